"""The table of what each field of a dataclass of constants is worth."""

import multiprocessing
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from importlib import import_module
from unittest import mock

import numpy as np
from threadpoolctl import threadpool_limits

from score_spark.machine import usable_cores
from scripts.benchmarks.harness import markdown

# A trial yields a function that scores each of its results, so that only the fits are timed.
Score = Callable[[], float]
Trial = Callable[[], Iterator[Score]]


def ablation(tuning: object, changes: Mapping[str, tuple[Trial, float]]) -> str:
    """`changes` has for each field the trial on which it should matter, and another value to try.

    Each core takes one trial at a time. The times are those of the CPU, not of the clock.
    """
    by_trial: dict[Trial, dict[str, float]] = defaultdict(dict)
    for name in vars(tuning):
        trial, other = changes[name]
        by_trial[trial][name] = other
    trials = sorted(by_trial, key=lambda trial: -len(by_trial[trial]))
    rows: dict[str, list[str]] = {}
    with ProcessPoolExecutor(usable_cores(), multiprocessing.get_context("fork")) as pool:
        for own in pool.map(partial(_rows, type(tuning).__module__), trials, map(by_trial.get, trials)):
            rows |= own
    header = ["Constant", "Value", "Changed to", "Trial", "Score", "Change in the score", "CPU time"]
    return markdown(header, [rows[name] for name in vars(tuning)])


def _rows(module: str, trial: Trial, changes: Mapping[str, float]) -> dict[str, list[str]]:
    constants = vars(import_module(module).TUNING)
    list(trial())  # which reads the data and loads the libraries
    score, seconds = _measured(trial)
    rows = {}
    for name, other in changes.items():
        with mock.patch.dict(constants, {name: other}):
            other_score, other_seconds = _measured(trial)
        setting = [f"`{name}`", f"{constants[name]:g}", f"{other:g}", trial.__name__.replace("_", " ")]
        effect = [f"{other_score - score:+.3f}", f"{other_seconds / seconds:.1f}x"]
        rows[name] = [*setting, f"{score:.3f}", *effect]
        print(*rows[name], file=sys.stderr, flush=True)
    return rows


def _measured(trial: Trial) -> tuple[float, float]:
    """The mean score and the CPU seconds."""
    with threadpool_limits(1):
        started = time.process_time()
        scores = list(trial())
        seconds = time.process_time() - started
    return float(np.mean([score() for score in scores])), seconds
