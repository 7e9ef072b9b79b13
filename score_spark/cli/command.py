"""What a command is: its options, and a function of a job."""

import dataclasses
from collections.abc import Callable

from score_spark.cli.job import Job
from score_spark.options import Options


@dataclasses.dataclass(frozen=True)
class Command:
    """Each module in `commands` has one, named `COMMAND`.

    All `groups` of options are checked before Spark starts, and `run` finds them in `job.options`.
    It returns the summary to print.
    """

    help: str
    example: str
    groups: tuple[type[Options], ...]
    run: Callable[[Job], str]
