"""A result that an earlier run wrote."""

from contextlib import suppress
from typing import TYPE_CHECKING, Any

from score_spark.data.rows import Rows, union
from score_spark.errors import InputError, StorageError
from score_spark.files import Files
from score_spark.results.record import Record
from score_spark.results.table import Table
from score_spark.runs.lock import locked
from score_spark.runs.manifest import MANIFEST, find_manifest, list_files
from score_spark.runs.publishing import committed, finish_publishing, staging_of
from score_spark.runs.tables import read_table

if TYPE_CHECKING:
    from pyspark.sql import DataFrame, SparkSession


class MissingRunError(InputError):
    """The folder holds no result."""


class Run:
    """The manifest and the tables in an output folder.

    If a run stopped while it was publishing, this finishes its work. Where it cannot, as without the right
    to write, it reads each file from where it lies.
    """

    def __init__(self, files: "Files | SparkSession", folder: str) -> None:
        self._files = files if isinstance(files, Files) else Files(files)
        self.folder = folder.rstrip("/")
        if committed(self._files, self.folder):
            with suppress(OSError), locked(self._files, self.folder) as renew:
                finish_publishing(self._files, self.folder, renew)
        self.manifest, self._staging = self._current()

    @property
    def command(self) -> str:
        return self.manifest["command"]

    def table(self, name: str) -> "DataFrame":
        return self.rows(name).frame()

    def load(self, *tables: str) -> Record:
        """The model and the named tables, on the driver. The manifest serves as the `details`."""
        stored = [name for name in self.manifest["tables"] if name.startswith("model/")]
        model = {name.removeprefix("model/"): Table.holding(self.rows(name).table()) for name in stored}
        wanted = {name: Table.holding(self.rows(name).table()) for name in tables}
        if self._current()[0].get("run_id") != self.manifest.get("run_id"):
            raise StorageError(f"The run in {self.folder} was replaced while it was being read. Try again.")
        return Record(k=self.manifest["k"], tables=wanted, details=self.manifest, model=model)

    def rows(self, name: str) -> Rows:
        """A table, such as `communities` or `model/nodes`, after a check that its files are all there."""
        if name not in self.manifest["tables"]:
            raise InputError(f"{self.folder} is a run of {self.command}, which has no table {name!r}.")
        prefix, folder = f"{name}/", f"{self.folder}/{name}"
        places = {folder: self._sizes(folder)}
        if self._staging is not None:
            aside = f"{self._staging}/{name}"
            waiting = self._sizes(aside)
            moved = {
                path: size for path, size in places[folder].items() if self._is_moved(name, path, waiting)
            }
            places = {folder: moved, aside: waiting}
        found = {prefix + path: size for sizes in places.values() for path, size in sizes.items()}
        written = {path: size for path, size in self.manifest["files"].items() if path.startswith(prefix)}
        changed = sorted(found.items() ^ written.items())
        if changed:
            raise InputError(
                f"The run in {self.folder} is damaged: {changed[0][0]} is missing, changed or added. "
                "Restore it, or run the job again."
            )
        record = self.manifest["tables"][name]
        parts = [read_table(self._files, self._files.qualify(at), own, record) for at, own in places.items()]
        return union(parts, alike=()) if len(parts) > 1 else parts[0]

    def _current(self) -> tuple[dict[str, Any], str | None]:
        """The manifest, and the staging folder if its files are still on their way from there."""
        manifest = find_manifest(self._files, f"{self.folder}/{MANIFEST}")
        if manifest:
            return manifest, None
        manifest = committed(self._files, self.folder)
        if manifest:
            return manifest, staging_of(self._files, self.folder, manifest)
        raise MissingRunError(f"{self.folder} has no {MANIFEST}. Give the output folder of a finished run.")

    def _sizes(self, folder: str) -> dict[str, int]:
        return list_files(self._files, folder) if self._files.exists(folder) else {}

    def _is_moved(self, table: str, path: str, waiting: dict[str, int]) -> bool:
        """Any other file in the table's folder is a leftover of the old run, or a second copy."""
        return path not in waiting and f"{table}/{path}" in self.manifest["files"]
