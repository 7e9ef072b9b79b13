"""Runs of the default method on Spark, with an account of where the time and the bytes went."""

import contextlib
import functools
import json
import os
import re
import shutil
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np

from score_spark.cli.size import GraphSize
from score_spark.cli.sizing import Cluster, Estimate, Work, estimate
from scripts.benchmarks.harness import REPEATS, WORK, Measurement, command, measure
from scripts.benchmarks.networks import K, Network, scored

CORES = len(os.sched_getaffinity(0))


def size_of(network: Network) -> GraphSize:
    return GraphSize(network.nodes, network.edges, 44 if network.ids == "uuid" else 8)


def planned(network: Network, *, by_default: bool, cores: int = CORES) -> Estimate:
    size = size_of(network)
    return estimate(size, Work.of_default(size, None) if by_default else Work(K), Cluster(0, cores))


@functools.cache
def by_labels(network: Network, cores: int = CORES, repeats: int = REPEATS, slots: int = 0) -> Measurement:
    """The default without K, with the settings of `plan`, and all processes pinned to so many cores.

    With `slots`, the work is cut up as for a cluster of so many cores.
    """
    properties = planned(network, by_default=True, cores=cores).settings()
    if slots:
        properties["spark.default.parallelism"] = str(slots)
    output, source = WORK / "run", network.folder / "edges"
    shutil.rmtree(output, ignore_errors=True)  # a peer may have written there
    with _pinned(cores):
        arguments = "communities", "--input", source, "--engine", "spark"
        run = with_events(counting_broadcasts, output, *arguments, repeats=repeats, properties=properties)
    return scored(run, network.folder, output)


def with_events(
    contender: Callable[..., Any], *arguments: Any, repeats: int, properties: dict[str, str] | None = None
) -> Measurement:
    """`measure`, with the facts of Spark's event log."""
    shutil.rmtree(events := WORK / "events", ignore_errors=True)
    events.mkdir(parents=True)
    logging = {"enabled": "true", "dir": events.as_uri(), "compress": "false", "rolling.enabled": "false"}
    properties = (properties or {}) | {f"spark.eventLog.{name}": value for name, value in logging.items()}
    run = measure(contender, *arguments, repeats=repeats, properties=properties)
    run.facts.update(_of_tasks(max(events.iterdir(), key=os.path.getmtime)))
    return run


def counting_broadcasts(spark: Any, output: Path, *arguments: Any) -> dict[str, Any]:
    """A contender that also gives the bytes that it broadcast."""
    from score_spark.matrix.spark.broadcasts import _Aligned

    sizes, dump = [], _Aligned.dump

    def counting(self: Any, parts: list[memoryview], file: Any) -> None:
        sizes.append(sum(part.nbytes for part in parts))
        dump(self, parts, file)

    with mock.patch.object(_Aligned, "dump", counting):
        return command(spark, output, *arguments) | {"broadcast": sum(sizes)}


counting_broadcasts.libraries = ()  # type: ignore[attr-defined]  # they would count as the driver's memory


@contextlib.contextmanager
def _pinned(cores: int) -> Iterator[None]:
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, sorted(allowed)[:cores])
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)


def _of_tasks(event_log: Path) -> dict[str, float]:
    """`busy` is the seconds in which some task ran."""
    with event_log.open() as lines:
        events = [json.loads(line) for line in lines if re.search('"SparkListener(Task|Job)End"', line)]
    tasks = [event for event in events if "Task Info" in event]
    times = sorted((task["Task Info"]["Launch Time"], task["Task Info"]["Finish Time"]) for task in tasks)
    starts, ends = np.array(times).T
    reached, metrics = np.maximum.accumulate(ends), [task["Task Metrics"] for task in tasks]
    return {
        "busy": float(reached[-1] - starts[0] - np.maximum(starts[1:] - reached[:-1], 0).sum()) / 1000,
        "jobs": len(events) - len(tasks),
        "tasks": len(tasks),
        "collected": sum(own["Result Size"] for own in metrics),
        "shuffled": sum(own["Shuffle Write Metrics"]["Shuffle Bytes Written"] for own in metrics),
    }
