"""How the package tells its user that something is wrong."""

import warnings


class InputError(ValueError):
    """The options or the data are wrong. The message names the cause and the remedy."""


class ScoreWarning(UserWarning):
    """The result stands, but the user should know something about it."""


class ConvergenceWarning(ScoreWarning):
    """A solve gave up before it had converged."""


def warn(message: str, category: type[ScoreWarning] = ScoreWarning) -> None:
    """Issue a `ScoreWarning`. A job prints it and records it in the manifest."""
    warnings.warn(message, category, stacklevel=2)
