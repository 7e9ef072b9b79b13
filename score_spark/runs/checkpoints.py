"""The vectors of long solves, saved as they go so that a job which was stopped can resume."""

import dataclasses
import io
import re
import time
from collections.abc import Callable

import numpy as np

from score_spark import progress
from score_spark.errors import InputError, named, raise_if_passing, warn
from score_spark.files import Files
from score_spark.options import Options, option

_OURS = re.compile(r"solve-\d+-\d+x\d+\.npy(\.part)?")


@dataclasses.dataclass(frozen=True)
class CheckpointOptions(Options):
    """Resuming a long run."""

    checkpoint: str | None = option(
        None, "A folder in which a solve saves its state, and from which a rerun resumes.", metavar="DIR"
    )
    checkpoint_seconds: float = option(300.0, "The time between two checkpoints.", at_least=0)


class CheckpointFolder:
    """A file for each solve of a job, named by its place in the job and its shape."""

    def __init__(self, files: Files, folder: str, seconds: float) -> None:
        self._files, self._folder, self._seconds = files, folder.rstrip("/"), seconds
        self._solves, self._name, self._saved_at = 0, "", 0.0
        self.resumed = 0
        try:
            files.mkdirs(folder)
            self._found = self._names()
        except OSError as error:
            raise_if_passing(error)
            raise InputError(
                f"Cannot use {named('checkpoint')} ({error}). Choose a writable folder."
            ) from None

    def resume(self, shape: tuple[int, int]) -> np.ndarray | None:
        self._solves, self._saved_at = self._solves + 1, time.monotonic()
        self._name = f"solve-{self._solves}-{shape[0]}x{shape[1]}.npy"
        if self._name not in self._found:
            return None
        try:
            with self._files.open(f"{self._folder}/{self._name}") as stream:
                vectors = np.load(io.BytesIO(stream.read()), allow_pickle=False)
            if vectors.shape != shape or not np.isfinite(vectors).all():
                raise ValueError("it holds other vectors")
        except (OSError, ValueError, EOFError, TypeError) as error:
            warn(f"The checkpoint {self._name} cannot be read ({error}), so the solve starts afresh.")
            return None
        self.resumed += 1
        return vectors

    def offer(self, vectors: Callable[[], np.ndarray]) -> None:
        if time.monotonic() - self._saved_at < self._seconds:
            return
        progress.step("saving a checkpoint")
        target = f"{self._folder}/{self._name}"
        try:
            saved = io.BytesIO()
            np.save(saved, vectors())
            with self._files.create(f"{target}.part") as stream:
                stream.write(saved.getbuffer())
            self._files.delete(target)
            self._files.rename(f"{target}.part", target)
        except OSError as error:
            warn(f"A checkpoint could not be saved ({error}). The solve goes on.")
        self._saved_at = time.monotonic()

    def clear(self) -> None:
        """Remove the checkpoints, and nothing else."""
        for name in self._names():
            self._files.delete(f"{self._folder}/{name}")

    def _names(self) -> set[str]:
        return {entry.name for entry in self._files.list(self._folder) if _OURS.fullmatch(entry.name)}
