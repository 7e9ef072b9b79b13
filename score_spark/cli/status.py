"""`--status-file`. In cluster mode, spark-submit does not hand on the exit status of a job."""

import dataclasses
import datetime
import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from score_spark.cli.exits import DONE, ending_of
from score_spark.errors import InputError, raise_if_passing
from score_spark.files import Files
from score_spark.options import Options, option

_MESSAGE_LENGTH = 2000
_LARGEST_FILE = 64 << 10


@dataclasses.dataclass(frozen=True)
class StatusOptions(Options):
    """Telling a scheduler how the job went."""

    status_file: str | None = option(
        None, "A file or URI in which to keep the job's state and exit status, as JSON.", metavar="PATH"
    )


@contextmanager
def reporting(files: Files, path: str, facts: dict[str, Any]) -> Iterator[None]:
    """Write `facts` and the state when the block starts, and both again as they are when it ends."""

    def write(state: str, status: int | None = None, message: str | None = None) -> None:
        finished = None
        if status is not None:
            finished = datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds")
        record = {"state": state, "exit_status": status, "message": message, **facts, "finished": finished}
        files.write_text(path, json.dumps(record, indent=2) + "\n")

    try:
        if files.exists(path) and not _is_status(files, path):
            raise InputError(f"--status-file {path} exists, and is no status file. Name another path.")
        write("running")
    except OSError as error:
        raise_if_passing(error)
        raise InputError(f"Cannot write --status-file ({error}). Choose a writable path.") from None
    try:
        yield
    except BaseException as error:
        with suppress(Exception):  # the first error is the one to show
            status, message, _ = ending_of(error)
            write("failed", status, message[:_MESSAGE_LENGTH])
        raise
    write("succeeded", DONE)


def _is_status(files: Files, path: str) -> bool:
    """An empty file counts: a scheduler may make one, and so may a job that is killed while it writes."""
    entry = files.entry(path)
    if entry.is_dir or entry.size > _LARGEST_FILE:
        return False
    try:
        return not entry.size or "exit_status" in json.loads(files.read_text(path))
    except (ValueError, TypeError):
        return False
