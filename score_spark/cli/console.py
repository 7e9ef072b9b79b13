"""A job's progress and warnings, on standard error and for the manifest."""

import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from tqdm import tqdm

from score_spark.errors import ScoreWarning, for_command_line
from score_spark.progress import Observer, observed_by

# Off a terminal, a long phase reports at most this often.
_LOG_SECONDS = 10


class Console(Observer):
    """One live line on a terminal; plain lines, which suit a scheduler's log, anywhere else."""

    def __init__(self, on_phase: Callable[[str], None]) -> None:
        self.timings: dict[str, float] = {}
        self.warnings: list[str] = []
        self._on_phase = on_phase
        self._current: str | None = None
        self._line: tqdm | None = None
        self._last_logged = 0.0

    @contextmanager
    def listening(self) -> Iterator[None]:
        with observed_by(self), warnings.catch_warnings():
            warnings.simplefilter("always", ScoreWarning)
            show_other = warnings.showwarning

            def show(message: Warning | str, category: type[Warning], *where: Any) -> None:
                if not issubclass(category, ScoreWarning):
                    show_other(message, category, *where)
                    return
                text = for_command_line(message)
                if text not in self.warnings:
                    self.warnings.append(text)
                    self.note(f"Warning: {text}")

            warnings.showwarning = show  # type: ignore[assignment]
            yield

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        """A phase within a phase counts as part of the outer one."""
        if self._current is not None:
            yield
            return
        self._current = name
        started = time.perf_counter()
        self._last_logged = started
        self._on_phase(name)
        line = "{desc}: {elapsed}{postfix}"
        try:
            with tqdm(desc=name, bar_format=line, leave=False, file=sys.stderr, disable=None) as self._line:
                yield
        finally:
            self._current = self._line = None
        seconds = time.perf_counter() - started
        self.timings[name] = round(self.timings.get(name, 0) + seconds, 3)
        if seconds >= 1:
            self.note(f"{name}: done in {seconds:.1f} s")

    def step(self, text: str) -> None:
        if self._line is not None and not self._line.disable:
            self._line.set_postfix_str(text)
        elif time.perf_counter() - self._last_logged >= _LOG_SECONDS:
            self._last_logged = time.perf_counter()
            self.note(f"{self._current}: {text}")

    def note(self, text: str) -> None:
        tqdm.write(text, file=sys.stderr)
