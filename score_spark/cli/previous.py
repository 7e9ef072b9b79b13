"""`--previous`: the run that this one continues."""

import dataclasses

from score_spark.errors import InputError, warn
from score_spark.files import Files
from score_spark.options import Options, option
from score_spark.result import Result, as_result
from score_spark.runs import MissingRunError, Run


@dataclasses.dataclass(frozen=True)
class PreviousOptions(Options):
    """Continuing an earlier run."""

    previous: str | None = option(
        None, "Keep the numbering of this run, start from its vectors, and report changes.", metavar="DIR"
    )
    allow_missing_previous: bool = option(False, "Start afresh if --previous holds no result yet.")
    max_change: float | None = option(
        None, "A gate: the largest share that may have moved since --previous.", at_least=0, at_most=1
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.previous is None and self.max_change is not None:
            raise InputError("--max-change compares with an earlier run. Name it with --previous.")


def load_previous(files: Files, options: PreviousOptions, command: str) -> Result | None:
    """The earlier result, read whole, so that this run may go on to replace it."""
    if options.previous is None:
        return None
    try:
        run = Run(files, options.previous)
    except MissingRunError:
        if not options.allow_missing_previous:
            raise InputError(
                f"--previous {options.previous} holds no result. "
                "For a first run, add --allow-missing-previous."
            ) from None
        warn(f"--previous {options.previous} holds no result, so the numbering starts afresh.")
        return None
    if run.command != command:
        raise InputError(f"--previous {options.previous} is a run of {run.command}. Name a run of {command}.")
    return as_result(run.load())
