"""A simulated log is drawn in parts, each from its own seed, so any cluster gives the same rows."""

from collections.abc import Callable

import numpy as np

from score_spark.matrix import DriverShards, Shards
from score_spark.result import Result
from score_spark.results.kind import Kind

ROWS_PER_PART = 1_000_000

# Gives the numbers from 0 up to a count as shards of some engine.
Numbering = Callable[[int], Shards[int]]


class Simulation(Result):
    """A log and its truth."""

    kind = Kind.SIMULATION

    def _headline(self) -> str:
        sizes = ", ".join(f"{count:,} {name}" for name, count in self.details["counts"].items())
        return f"Simulated {sizes} with K = {self.k}, in the tables {', '.join(self.tables)}"


def on_driver(count: int) -> Shards[int]:
    return DriverShards(range(count))


def part_sizes(n_rows: int, at_least: int = 1) -> np.ndarray:
    """Nearly equal sizes that add up to `n_rows`, in a multiple of `at_least` parts."""
    n_parts = at_least * -(-n_rows // (at_least * ROWS_PER_PART))
    return np.diff(np.arange(n_parts + 1) * n_rows // n_parts)
