"""Where long work says what it is doing.

The library logs to the `score_spark` logger. A job installs its own `Observer`, which draws the
progress and records the time of each phase.
"""

import logging
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

logger = logging.getLogger("score_spark")


class Observer:
    """Hears of each phase of the work, and of each step within it."""

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        logger.info("%s", name)
        yield

    def step(self, text: str) -> None:
        logger.debug("%s", text)

    def note(self, text: str) -> None:
        logger.info("%s", text)


_observer: ContextVar[Observer | None] = ContextVar("observer", default=None)


def phase(name: str) -> AbstractContextManager[None]:
    """Mark a named part of the work."""
    return (_observer.get() or Observer()).phase(name)


def step(text: str) -> None:
    """Mark one step of the current phase, such as a pass over the matrix."""
    (_observer.get() or Observer()).step(text)


def note(text: str) -> None:
    """Tell the user a fact that calls for no action. One that does is a warning."""
    (_observer.get() or Observer()).note(text)


@contextmanager
def observed_by(observer: Observer) -> Iterator[None]:
    """Send the progress of the enclosed work to `observer`."""
    token = _observer.set(observer)
    try:
        yield
    finally:
        _observer.reset(token)
