"""The memory that a run on a network needs. docs/performance.md derives the terms."""

import dataclasses
import math

from score_spark.cli.size import GraphSize
from score_spark.clustering.auto.counting import widths_for
from score_spark.clustering.blockmodel.scree import WIDENING
from score_spark.clustering.tuning import TUNING
from score_spark.data.engine import BYTES_PER_ROW
from score_spark.linalg.eigen import solver_shape
from score_spark.matrix import Engine
from score_spark.matrix.assembly import BLOCK_ENTRIES
from score_spark.matrix.labels.matrix import DRIVER_ENTRIES

MIB, GIB = 2**20, 2**30

# What a process takes before it holds any data.
_PYTHON = 220 * MIB
_KERNELS = 100 * MIB
_IDLE_HEAP = 600 * MIB
_OFF_HEAP = 400 * MIB
# Besides its basis, the solver holds about so many blocks of vectors, and the graph this much of a node.
_WORKING_BLOCKS = 5
_BYTES_PER_NODE = 20
_BYTES_PER_BUILT_ENTRY = 40
# Label passes, with the levels and the tables that follow them, take this much more of a node.
_BYTES_PER_LABEL = 35
# At another time they take this much of each entry of the contracted matrix.
_BYTES_PER_CONTRACTED_ENTRY = 34
# The matrix that suits one core: a pass over much less is all overhead.
_EDGES_PER_CORE = 25_000_000
_CORES_PER_EXECUTOR = 4


@dataclasses.dataclass(frozen=True)
class Cluster:
    """With no `executors`, the driver's own JVM runs the tasks."""

    executors: int
    cores: int

    @classmethod
    def suiting(cls, size: GraphSize) -> "Cluster":
        return cls(math.ceil(size.rows / _EDGES_PER_CORE / _CORES_PER_EXECUTOR), _CORES_PER_EXECUTOR)


@dataclasses.dataclass(frozen=True)
class Work:
    """The vectors that a run solves for, and whether it also makes label passes."""

    vectors: int
    labels: bool = False
    may_solve: bool = False  # only if label passes leave a doubt, and the spectrum has a few clear values

    @classmethod
    def of_solve(cls, k: int | None) -> "Work":
        """Choosing K takes at least its first solve."""
        return cls(k or WIDENING[0] + 1)

    @classmethod
    def of_default(cls, size: GraphSize, k: int | None, resolution: float | None = None) -> "Work":
        """That of the default method of community detection."""
        solves = k <= TUNING.most_blocks if k else resolution is None and bool(widths_for(size.nodes))
        is_rare = solves and not k and 2 * size.rows > DRIVER_ENTRIES
        return cls(cls.of_solve(k).vectors if solves and not is_rare else 1, labels=True, may_solve=is_rare)


@dataclasses.dataclass(frozen=True)
class Estimate:
    """Peak bytes. `heap` and `workers` are those of one executor, or of the one machine in local mode."""

    cluster: Cluster
    driver_python: float
    driver_heap: float
    heap: float
    workers: float
    vectors: float  # what a pass sends to each executor: a block of vectors, or the labels
    if_solving: "Estimate | None" = None

    @property
    def on_one_machine(self) -> float:
        return self.driver_python + self.heap + _OFF_HEAP + self.workers

    def settings(self) -> dict[str, str]:
        """Spark properties that provide this memory. Python lives in the overhead."""
        if not self.cluster.executors:
            return {
                "spark.master": f"local[{self.cluster.cores}]",
                "spark.driver.memory": _setting(self.heap),
            }
        most = self.if_solving or self
        return {
            "spark.driver.cores": str(self.cluster.cores),  # the solver's dense steps run there
            "spark.driver.memory": _setting(most.driver_heap),
            "spark.driver.memoryOverhead": _setting(1.3 * most.driver_python + _OFF_HEAP),
            "spark.driver.maxResultSize": "0",
            "spark.executor.instances": str(self.cluster.executors),
            "spark.executor.cores": str(self.cluster.cores),
            "spark.executor.memory": _setting(self.heap),
            "spark.executor.memoryOverhead": _setting(1.3 * most.workers + _OFF_HEAP),
        }


def estimate(size: GraphSize, work: Work, cluster: Cluster, engine: Engine = "spark") -> Estimate:
    """With vectors in single precision."""
    if work.may_solve:
        usual, most = (
            estimate(size, Work(k, True), cluster, engine) for k in (1, Work.of_solve(None).vectors)
        )
        return dataclasses.replace(usual, if_solving=most)
    width, capacity = solver_shape(size.nodes, work.vectors)
    vectors, ids = 4 * size.nodes * width, size.nodes * size.id_bytes
    solver = (4 * size.nodes * capacity + _WORKING_BLOCKS * vectors) * (work.vectors > 1)
    # Label passes hold the matrix in their own form, and again in folds. Weights are tried on a third copy.
    label_rows = (3 if size.weighted else 2) * size.label_bytes * work.labels
    labels = max(
        size.nodes * _BYTES_PER_LABEL, min(2 * size.rows, DRIVER_ENTRIES) * _BYTES_PER_CONTRACTED_ENTRY
    )
    driver = _PYTHON + max(solver, labels * work.labels) + size.nodes * _BYTES_PER_NODE + ids
    driver += _KERNELS * work.labels
    if engine == "driver":
        driver = max(driver + size.matrix_bytes + label_rows, _PYTHON + size.rows * BYTES_PER_ROW + ids)
        return Estimate(cluster, driver, _IDLE_HEAP, _IDLE_HEAP, 0, vectors)

    executors = max(cluster.executors, 1)
    block = min(2 * size.rows / (executors * cluster.cores), BLOCK_ENTRIES)
    building = block * _BYTES_PER_BUILT_ENTRY * (1 + size.weighted) + 3 * ids
    multiplying = 2 * vectors + size.matrix_bytes * block / max(2 * size.rows, 1)
    workers = cluster.cores * (_PYTHON + _KERNELS * work.labels + max(building, multiplying))

    # While the matrix is built, the links are cached beside it. Spark caches in 60% of the heap.
    cached = (size.matrix_bytes + max(size.links_bytes, label_rows)) / executors
    driver_heap = _IDLE_HEAP + 4 * vectors
    heap = _IDLE_HEAP + (cached + 2 * vectors) / 0.6
    return Estimate(cluster, driver, driver_heap, heap, workers, vectors)


def gib(n_bytes: float) -> str:
    return f"{n_bytes / GIB:,.1f} GiB"


def _setting(n_bytes: float) -> str:
    step = 256 * MIB if n_bytes < 8 * GIB else GIB
    return f"{max(math.ceil(n_bytes / step) * step, GIB) // MIB}m"
