"""The time and the traffic of the default method on Spark, without K or weights.

docs/performance.md says how the constants were fitted, and how well they suit the runs.
"""

import math
from typing import NamedTuple

from score_spark.cli.size import GraphSize
from score_spark.cli.sizing import Cluster
from score_spark.matrix.assembly import count_blocks

# The jobs of a run, and the seconds between two that do nothing.
_JOBS, _BETWEEN_JOBS = 108, 0.017
# Further seconds in which no task runs: in any run, and for each node.
_IDLE, _IDLE_PER_NODE = 2.6, 0.53e-6
# Seconds of one core in tasks: in any run, for each node, and for each edge.
_WORK, _WORK_PER_NODE, _WORK_PER_EDGE = 0.8, 13.6e-6, 0.87e-6
# The tasks of a run for each block of the matrix, and the seconds that it takes to launch one.
_TASKS, _LAUNCH = 110, 0.00022
# Bytes for each node: broadcast, and collected. A contracted matrix and some samples are collected besides.
_BROADCAST, _COLLECTED, _ALSO_COLLECTED = 160, 88, 134e6
# Bytes for each edge: read from Parquet, and shuffled.
_READ, _SHUFFLED = 8, 16.8
# The bytes that a link carries in a second, at 10 Gb/s.
_BANDWIDTH = 1.25e9
# Twice as many executors are worth having if they save this share of the time.
_WORTH = 0.1


class Traffic(NamedTuple):
    """The bytes of a whole run."""

    broadcast: float  # which leaves the driver at least once, and reaches each executor
    to_driver: float
    to_executor: float  # the broadcasts, and its part of the input and of the shuffles


class Time(NamedTuple):
    """The seconds of a whole run, by where they go."""

    driver: float
    launching: float
    network: float
    tasks: float

    @property
    def total(self) -> float:
        return sum(self)


def traffic(size: GraphSize, n_executors: int) -> Traffic:
    broadcast = _BROADCAST * size.nodes
    own = size.rows * (_READ + _SHUFFLED * (1 - 1 / n_executors)) / n_executors
    return Traffic(broadcast, _COLLECTED * size.nodes + _ALSO_COLLECTED, broadcast + own)


def duration(size: GraphSize, cluster: Cluster) -> Time:
    """Nothing is taken to overlap. On one machine, the tasks' own time includes their launch."""
    slots = max(cluster.executors, 1) * cluster.cores
    n_blocks = count_blocks(2 * size.rows, slots)
    driver = _JOBS * _BETWEEN_JOBS + _IDLE + _IDLE_PER_NODE * size.nodes
    tasks = (_WORK + _WORK_PER_NODE * size.nodes + _WORK_PER_EDGE * size.rows) / min(slots, n_blocks)
    if not cluster.executors:
        return Time(driver, 0, 0, tasks)
    return Time(
        driver, _TASKS * n_blocks * _LAUNCH, sum(traffic(size, cluster.executors)) / _BANDWIDTH, tasks
    )


def executors_worth_having(size: GraphSize, cores: int) -> int:
    """So many that twice as many would save less than a tenth of the time."""

    def seconds(executors: int) -> float:
        return duration(size, Cluster(executors, cores)).total

    executors = 1
    while seconds(2 * executors) < (1 - _WORTH) * seconds(executors):
        executors = math.ceil(1.1 * executors)
    return executors
