"""What a command is: its options, and a function of a job."""

import dataclasses
from collections.abc import Callable

from score_spark.cli.dates import DateOptions
from score_spark.cli.gates import Gates
from score_spark.cli.job import Job
from score_spark.cli.report import ReportOptions
from score_spark.cli.session import SessionOptions
from score_spark.io.catalog import CatalogOptions
from score_spark.io.checkpoints import CheckpointOptions
from score_spark.io.reading import Source
from score_spark.io.runs import OutputOptions
from score_spark.linalg import SolverOptions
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

    @property
    def all_groups(self) -> tuple[type[Options], ...]:
        """With those that every command has, every analysis, and every command that solves."""
        is_analysis = OutputOptions in self.groups and any(issubclass(g, Source) for g in self.groups)
        solves = any(issubclass(group, SolverOptions) for group in self.groups)
        shared = (ReportOptions, Gates, CatalogOptions) * is_analysis + (CheckpointOptions,) * solves
        return (*self.groups, *shared, DateOptions, SessionOptions)
