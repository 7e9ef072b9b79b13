"""What more executors cannot speed up, the constants of `plan`'s time, and a check of it on a larger run."""

import time
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.optimize import nnls

from score_spark.cli.costs import duration, executors_worth_having, traffic
from score_spark.cli.size import GraphSize
from score_spark.cli.sizing import GIB, Cluster, Work, estimate, gib
from score_spark.matrix.assembly import count_blocks
from score_spark.matrix.spark.shards import numbers
from scripts.benchmarks.harness import Measurement, markdown, measure, publish
from scripts.benchmarks.label_runs import CORES, by_labels, planned, size_of, with_events
from scripts.benchmarks.networks import (
    DENSE,
    LARGE_MANY,
    LARGER_UUIDS,
    LARGEST,
    MANY,
    MIDDLE,
    MIDDLE_UUIDS,
    SMALL_MANY,
    Network,
)

FITTED = (SMALL_MANY, MANY, DENSE, MIDDLE, LARGE_MANY)
PROJECTED = GraphSize(10**9, 30 * 10**9)
MANY_SLOTS, EMPTY_TASKS, EMPTY_JOBS = 64, 20_000, 200


def run_of(network: Network) -> Measurement:
    return by_labels(network) if network is MANY else by_labels(network, repeats=1)


def idle(run: Measurement) -> float:
    return run.seconds - run.facts["busy"]


def empty_tasks(spark: Any) -> dict[str, float]:
    """A contender. The executor's part is timed too, so this is more than it takes to launch a task."""
    for _ in range(2):  # the first time, the JVM compiles
        tasks = spark.sparkContext._jsc.parallelize(spark._jvm.java.util.ArrayList(), EMPTY_TASKS)
        started = time.perf_counter()
        tasks.count()
    return {"each": (time.perf_counter() - started) / EMPTY_TASKS}


def between_empty_jobs() -> float:
    """The seconds in which no task runs, for each of a run's worth of jobs that do nothing."""
    return idle(with_events(empty_jobs, repeats=1)) / EMPTY_JOBS


def empty_jobs(spark: Any) -> None:
    """A contender."""
    with numbers(spark, CORES) as shards:
        for _ in range(EMPTY_JOBS):
            shards.map(abs).collect()


def serial_table() -> str:
    def growth(small: Network, large: Network) -> str:
        more = (run_of(large).driver_memory - run_of(small).driver_memory) * GIB
        return f"{more / (large.nodes - small.nodes):.0f} bytes"

    large, middle, cut = run_of(LARGE_MANY), run_of(MIDDLE), by_labels(MIDDLE, repeats=1, slots=MANY_SLOTS)
    rows = [
        [f"{LARGE_MANY.size}: the time in which no task is running", f"{idle(large) / large.seconds:.1%}"],
        [
            f"{MIDDLE.size}: the driver's share of all Python's CPU time",
            f"{middle.driver_cpu / (middle.driver_cpu + middle.workers_cpu):.1%}",
        ],
        [
            f"The same: the workers' CPU time with {MANY_SLOTS} slots, over that with {CORES}",
            f"{cut.workers_cpu / middle.workers_cpu:.2f}x",
        ],
        [
            "The driver's Python for each further node, from 3M to 9M UUIDs",
            growth(MIDDLE_UUIDS, LARGER_UUIDS),
        ],
        ["The same, from 10M to 20M integers", growth(LARGE_MANY, LARGEST)],
    ]
    return markdown(["Measure", "Figure"], rows)


def fit(measured: Sequence[float], *terms: str) -> str:
    """Constants that are not negative, with the least relative error."""
    columns = np.array(
        [[{"": 1, " n": own.nodes, " m": own.edges}[term] for term in terms] for own in FITTED]
    )
    scale = columns.max(axis=0)
    constants = nnls(columns / scale / np.array(measured)[:, None], np.ones(len(measured)))[0] / scale
    return " + ".join(f"{constant:.3g}{term}" for constant, term in zip(constants, terms, strict=True))


def constants_table() -> str:
    facts = [run_of(network).facts for network in FITTED]
    per_job, n_blocks = between_empty_jobs(), sum(count_blocks(2 * own.edges, CORES) for own in FITTED)
    besides = [idle(run) - per_job * run.facts["jobs"] for run in map(run_of, FITTED)]
    rows = [
        ["Jobs, on average", f"{np.mean([own['jobs'] for own in facts]):.0f}"],
        ["Seconds between jobs that do nothing", f"{per_job:.2g}"],
        ["Further seconds in which no task runs", fit(besides, "", " n")],
        ["Seconds of one core in tasks", fit([CORES * own["busy"] for own in facts], "", " n", " m")],
        ["Bytes that are broadcast", fit([own["broadcast"] for own in facts], "", " n")],
        ["Bytes that are collected", fit([own["collected"] for own in facts], "", " n")],
        ["Bytes that are shuffled", fit([own["shuffled"] for own in facts], " m")],
        ["Tasks for each block of the matrix", f"{sum(own['tasks'] for own in facts) / n_blocks:.0f}"],
        ["Seconds for a task that does nothing", f"{measure(empty_tasks, repeats=1).facts['each']:.2g}"],
    ]
    return markdown(["In a run", "Fitted"], rows)


def check_table() -> str:
    def beside(estimated: float, measured: float, form: str) -> str:
        return f"{estimated:{form}} against {measured:{form}} ({estimated / measured - 1:+.0%})"

    rows = []
    for network in (*FITTED, LARGEST):
        run, needs = run_of(network), planned(network, by_default=True)
        rows.append(
            [
                network.size if network in FITTED else f"**{network.size}**",
                f"{run.facts['ari']:.3f}",
                beside(duration(size_of(network), Cluster(0, CORES)).total, run.seconds, ".0f"),
                beside(needs.driver_python / GIB, run.driver_memory, ".2f"),
                beside(needs.on_one_machine / GIB, run.total_memory, ".1f"),
            ]
        )
    return markdown(
        ["Graph", "ARI", "Seconds: `plan` against the run", "Driver's Python, GiB", "All processes, GiB"],
        rows,
    )


def projection_table() -> str:
    cluster = Cluster.suiting(PROJECTED)
    needs, seconds = estimate(PROJECTED, Work(1, labels=True), cluster), duration(PROJECTED, cluster)
    worth_having = Cluster(executors_worth_having(PROJECTED, cluster.cores), cluster.cores)
    rows = [
        [
            "Executors",
            f"{cluster.executors}, of {cluster.cores} cores, with {gib(needs.heap)} of heap and "
            f"{gib(needs.workers)} for Python each",
        ],
        ["The driver", f"{gib(needs.driver_python)} for Python, and {gib(needs.driver_heap)} of heap"],
        ["The driver's own work", f"{seconds.driver / 60:.1f} min"],
        ["Launching tasks", f"{seconds.launching / 60:.1f} min"],
        [
            f"The network, with {gib(traffic(PROJECTED, cluster.executors).broadcast)} of broadcasts",
            f"{seconds.network / 60:.1f} min",
        ],
        ["Tasks, from reading the log to writing the tables", f"{seconds.tasks / 60:.1f} min"],
        ["In all", f"**{seconds.total / 60:.0f} min**"],
        [
            f"With the {worth_having.executors} executors that are worth having for speed",
            f"{duration(PROJECTED, worth_having).total / 60:.0f} min",
        ],
    ]
    return markdown(["What", "Size"], rows)


def main() -> None:
    publish("performance.md", "constants", constants_table())
    publish("performance.md", "serial", serial_table())
    publish("performance.md", "check", check_table())
    publish("performance.md", "projection", projection_table())
