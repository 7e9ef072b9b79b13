"""One run of a command: its options, its session, its input and its output."""

import dataclasses
import datetime
import re
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self, TypeVar

import pyarrow as pa

from score_spark import progress
from score_spark.cli.console import Console
from score_spark.cli.gates import Gates, check_gates
from score_spark.cli.names import NameOptions, read_names, with_names
from score_spark.cli.previous import PreviousOptions, load_previous
from score_spark.cli.report import REPORT, ExportOptions, ReportOptions, draw_report, export
from score_spark.cli.session import (
    SessionOptions,
    has_remote_executors,
    is_on_cluster,
    name_jobs,
    spark_session,
)
from score_spark.cli.status import StatusOptions, reporting
from score_spark.data.rows import Rows
from score_spark.errors import InputError
from score_spark.files import Files, is_local
from score_spark.linalg.resuming import checkpointed
from score_spark.options import Options
from score_spark.reading import Column, Input, Request, Source, explain, read, read_for_option
from score_spark.reading.rejects import REJECTS, as_rejects
from score_spark.result import Result
from score_spark.results.table import Table
from score_spark.runs import Destination, OutputOptions, Run
from score_spark.runs.catalog import CatalogOptions, check_table, save_table
from score_spark.runs.checkpoints import CheckpointFolder, CheckpointOptions
from score_spark.spark_versions import active_session

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

Group = TypeVar("Group", bound=Options)


class Job:
    """Spark starts only when something needs it, and the output is checked before any file is read."""

    def __init__(self, command: str, groups: Iterable[Options], properties: Mapping[str, str]) -> None:
        self.command = command
        self.cleanup = ExitStack()  # for whatever must be released when the job ends
        self._session = ExitStack()
        self._groups = {type(group): group for group in groups}
        self._properties = properties
        self._console = Console(self._name_spark_jobs)
        self._read: list[Input] = []
        self._input_record: dict[str, Any] | None = None
        self._checkpoints: CheckpointFolder | None = None
        self._names: pa.Table | None = None
        self._started = datetime.datetime.now(datetime.UTC)
        self._clock = time.perf_counter()
        self._status = {
            "command": command,
            "output": self.all_options.get("output"),
            "run_id": None,
            "started": self._started.isoformat(timespec="seconds"),
        }

    @contextmanager
    def running(self) -> Iterator[Self]:
        """The session outlasts the rest: it may be needed to explain an error, and to write the status."""
        with self._console.listening(), self._session, self._reporting(), _in_plain_words(), self.cleanup:
            yield self

    def options(self, group: type[Group]) -> Group:
        """The values of one of the command's groups of options."""
        return self._groups.get(group) or next(own for own in self._groups.values() if isinstance(own, group))  # type: ignore[return-value]

    @property
    def all_options(self) -> dict[str, Any]:
        return {k: v for group in self._groups.values() for k, v in dataclasses.asdict(group).items()}

    def arguments(self, group: type[Options]) -> dict[str, Any]:
        """The same, as keyword arguments for the Python API."""
        return {name: getattr(self._groups[group], name) for name in group.names()}

    @property
    def is_on_cluster(self) -> bool:
        return is_on_cluster(self.options(SessionOptions).master, self._properties)

    @cached_property
    def spark(self) -> "SparkSession":
        with progress.phase("start"):
            master, started = self.options(SessionOptions).master, time.perf_counter()
            spark = self._session.enter_context(spark_session(self.command, master, self._properties))
            self._session.callback(name_jobs, spark, None)
            self._clock += time.perf_counter() - started
        return spark

    def session(self) -> "SparkSession":
        """`spark`, for whatever may or may not need it."""
        return self.spark

    @cached_property
    def files(self) -> Files:
        """The first use claims the output, if there is one."""
        files = Files(self.spark if self.is_on_cluster else None, self.session)
        if OutputOptions in self._groups:
            output = self.options(OutputOptions)
            inputs = [path for group in self._groups.values() for path in group.input_paths()]
            self._destination = self.cleanup.enter_context(Destination(files, output, inputs))
            if self._engine != "driver" and has_remote_executors(active_session()):
                self._destination.check_shared()
            if table := self._shared(CatalogOptions).save_as_table:
                check_table(self.spark, table, output.overwrite)
        if self._engine == "spark" or self.all_options.get("where"):
            self.session()  # now, so that its start is not timed as part of another phase
        if (saving := self._shared(CheckpointOptions)).checkpoint:
            self._checkpoints = CheckpointFolder(files, saving.checkpoint, saving.checkpoint_seconds)
            self.cleanup.enter_context(checkpointed(self._checkpoints))
        if path := self._shared(NameOptions).nodes:
            self._names = read_names(files, path, self._folding)
        return files

    def previous(self) -> Result | None:
        """The result that `--previous` names."""
        return load_previous(self.files, self.options(PreviousOptions), self.command)

    def read(
        self,
        columns: Sequence[Column],
        option: str | None = None,
        *,
        directed: bool = False,
        bipartite: bool = False,
    ) -> Rows:
        """The rows of `--input`, or of the path in another `option`, under the names of their roles."""
        given = self.all_options
        if option is None:
            is_weighable = "weight" in given and not (given.get("derive") or given.get("count_as_weight"))
            request = Request(self.options(Source), columns, directed, bipartite, self._engine, is_weighable)
            found = read(self.files, request)
        else:
            ids = {name: given[name] for name in ("split_ids", "fold_ids")}
            found = read_for_option(self.files, option, given[option], columns, **ids)
        self._read.append(found)
        if found.rejects is not None:
            self.cleanup.enter_context(found.rejects)
        self._input_record = self._input_record or found.record
        taken = ", ".join(f"{name!r} as {role}" for role, name in found.record["columns"].items())
        self.say(f"Reading {found.record['format']}: {taken}")
        if "names" in found.record and "nodes" in given and not given["nodes"]:
            self.say(f"The file names its nodes too. To show the names, add --nodes {given['input'][0]}")
        return found.rows

    def read_aside(self, option: str, columns: Sequence[Column]) -> Rows:
        """The rows of a file that is no part of the input's account, such as known labels."""
        return read_for_option(
            self.files, option, self.all_options[option], columns, fold_ids=self._folding
        ).rows

    def say(self, text: str) -> None:
        """Tell the user something, on standard error."""
        self._console.say(text)

    def publish(self, result: Result) -> str:
        """Write `result` to `--output`, and return its summary."""
        files, output = self.files, self.options(OutputOptions).output
        result = result if self._names is None else with_names(result, self._names)
        check_gates(self._shared(Gates), self._shared(PreviousOptions).max_change, self._facts(result))
        with progress.phase("write"):
            self._destination.write_result(result)
            if self._read and (rejects := self._read[0].rejects) is not None:  # only --input may have any
                self._destination.write_table("rejects", Table(REJECTS, rejects.map(as_rejects)))
        exports = export(result) if self._shared(ExportOptions).graphml else {}
        for name, text in exports.items():
            self._destination.write_text(name, text)
        is_wanted = ReportOptions in self._groups and self.options(ReportOptions).report
        page = draw_report(result, self._facts(result)) if is_wanted else None
        if page is not None:
            self._destination.write_text(REPORT, page)
        self._destination.publish(self._facts(result))
        self._status["run_id"] = self._destination.run_id
        if self._checkpoints is not None:
            self._checkpoints.clear()
        main = next(iter(result.tables))
        if copy := self._shared(CatalogOptions).save_as_table:
            save_table(Run(files, output).table(main), copy)
        folder = output.rstrip("/")
        lines = [result.summary(), f"Results: {output}, with the main table in {folder}/{main}"]
        lines += [f"GraphML: {folder}/{name}" for name in exports]
        return "\n".join(lines + [f"Report: {folder}/{REPORT}"] * bool(page))

    def _reporting(self) -> AbstractContextManager[None]:
        if (path := self.options(StatusOptions).status_file) is None:
            return nullcontext()
        files = Files(self.spark if self.is_on_cluster and not is_local(path) else None, self.session)
        return reporting(files, path, self._status)

    def _shared(self, group: type[Group]) -> Group:
        """A group that only some commands have. For the others, its defaults."""
        return self.options(group) if group in self._groups else group()

    @property
    def _folding(self) -> str:
        return self.all_options.get("fold_ids", "none")

    @property
    def _engine(self) -> str:
        return self.all_options.get("engine", "auto")

    def _facts(self, result: Result) -> dict[str, Any]:
        counts = dict(result.details.get("counts", {}))
        if n_broken := sum(found.n_broken for found in self._read):
            counts["rows"] = counts.get("rows", 0) + n_broken
            counts["set_aside"] = {"broken": n_broken} | counts.get("set_aside", {})
        return {
            "command": self.command,
            "k": result.k,
            "started": self._started.isoformat(timespec="seconds"),
            "options": self.all_options,
            **({"input": self._input_record} if self._input_record else {}),
            **result.details,
            "counts": counts,
            "timings": self._console.timings | {"total": round(time.perf_counter() - self._clock, 3)},
            "converged": result.converged,
            **({"solves_resumed": self._checkpoints.resumed} if self._checkpoints else {}),
            "warnings": self._console.warnings,
        }

    def _name_spark_jobs(self, phase: str) -> None:
        if "spark" in self.__dict__:
            name_jobs(self.spark, f"score-spark {self.command}: {phase}")


@contextmanager
def _in_plain_words() -> Iterator[None]:
    """An executor's `InputError`, a full disk or an unreadable file, without the stack around it."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        if full := re.search(r"No space left on device|Disk quota exceeded|DiskSpace quota", str(error)):
            raise OSError(
                f"{full[0]}. Free some in --output or spark.local.dir; an earlier result is kept."
            ) from None
        if explained := explain(error):
            raise explained from None
        raise
