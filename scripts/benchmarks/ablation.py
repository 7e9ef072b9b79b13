"""The table of what each field of a dataclass of constants is worth."""

import functools
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from unittest import mock

import numpy as np

from scripts.benchmarks.harness import markdown

# A trial yields a function that scores each of its results, so that only the fits are timed.
Score = Callable[[], float]
Trial = Callable[[], Iterator[Score]]


def ablation(tuning: object, changes: Mapping[str, tuple[Trial, float]]) -> str:
    """`changes` has for each field the trial on which it should matter, and another value to try."""

    def measured(trial: Trial, **changed: float) -> tuple[float, float]:
        with mock.patch.dict(vars(tuning), changed):
            started = time.process_time()
            scores = list(trial())
            seconds = time.process_time() - started
        return float(np.mean([score() for score in scores])), seconds

    @functools.cache
    def usual(trial: Trial) -> tuple[float, float]:
        list(trial())  # which reads the data and loads the libraries
        return measured(trial)

    rows = []
    for name, value in list(vars(tuning).items()):
        trial, other = changes[name]
        score, seconds = usual(trial)
        other_score, other_seconds = measured(trial, **{name: other})
        setting = [f"`{name}`", f"{value:g}", f"{other:g}", trial.__name__.replace("_", " ")]
        rows.append(
            [*setting, f"{score:.3f}", f"{other_score - score:+.3f}", f"{other_seconds / seconds:.1f}x"]
        )
        print(*rows[-1], file=sys.stderr, flush=True)
    header = ["Constant", "Value", "Changed to", "Trial", "Score", "Change in the score", "CPU time"]
    return markdown(header, rows)
