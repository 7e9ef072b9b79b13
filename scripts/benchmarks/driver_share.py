"""The driver's own time in a label pass, as the blocks become as many as on a large cluster.

The executors are simulated: their kernels run here, with the clock stopped. The driver still writes out what
it would broadcast, and unpacks every answer. Spark's scheduler and the network are left out.
"""

import pickle
import tempfile
import time
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from score_spark.clustering.multilevel.leiden import Leiden
from score_spark.matrix import DriverShards, Shards
from score_spark.matrix.labels import LabelMatrix
from score_spark.matrix.labels.rows import Rows
from score_spark.matrix.spark.chunks import pack, unpack
from scripts.benchmarks.harness import markdown, publish

PASSES, DEGREE, GROUP_SIZE = 10, 8, 200


class SimulatedCluster(DriverShards[Rows]):
    seconds = 0.0  # spent as the executors

    def flat_map(self, kernel: Callable[..., Iterable[Any]], *shared: Any) -> Shards[Any]:
        with tempfile.TemporaryFile() as broadcast:
            pickle.dump(shared, broadcast, protocol=5)
        started = time.perf_counter()
        chunks = [chunk for answer in super().flat_map(kernel, *shared).collect() for chunk in pack(answer)]
        self.seconds += time.perf_counter() - started
        return DriverShards(unpack(chunks))


def random_rows(start: int, stop: int) -> Rows:
    """Each node lists some random members of its own group."""
    firsts = np.repeat(np.arange(start, stop, dtype=np.int32) // GROUP_SIZE * GROUP_SIZE, DEGREE)
    columns = firsts + np.random.default_rng(start).integers(GROUP_SIZE, size=len(firsts), dtype=np.int32)
    n = stop - start
    return Rows(start, DEGREE * np.arange(n + 1), columns, np.zeros(0), np.full(n, float(DEGREE)))


def seconds_for_a_pass(n: int, n_blocks: int) -> float:
    """The labels of a group are scattered, as the ids in a real log are."""
    cuts, numbers = np.linspace(0, n, n_blocks + 1, dtype=int), np.random.default_rng(0).permutation(n)
    cluster = SimulatedCluster(map(random_rows, cuts[:-1].tolist(), cuts[1:].tolist()))
    matrix = LabelMatrix(cluster, np.full(n, float(DEGREE)), DEGREE * n, 1.0)
    started = time.perf_counter()
    Leiden(1.0, np.random.default_rng(0)).move(matrix, numbers.astype(np.int32), PASSES)
    return (time.perf_counter() - started - cluster.seconds) / PASSES


def main() -> None:
    rows = []
    for n in (10**6, 10**7, 3 * 10**7):
        few, many = (seconds_for_a_pass(n, n_blocks) for n_blocks in (10, 1000))
        rows.append([f"{n // 10**6}M", f"{few:.2f} s", f"{many:.2f} s", f"{many / n * 1e9:.0f} ns"])
    publish(
        "performance.md", "driver", markdown(["Nodes", "10 blocks", "1,000 blocks", "For each node"], rows)
    )
