"""What carries cells through Spark: an RDD on a classic session, a DataFrame under Connect."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from score_spark.matrix.spark.cells import Cell

if TYPE_CHECKING:
    from pyspark.sql import DataFrame, SparkSession

# One task: from a partition's cells and the shared values to new cells.
Task = Callable[[Iterator[Cell], list[Any]], Iterator[Cell]]

CELL_COLUMNS = "key long, id long, size long, offset long, data binary"
_CELL_SCHEMA = pa.schema(
    [*((name, pa.int64()) for name in ("key", "id", "size", "offset")), ("data", pa.binary())]
)


class Loan:
    """Something lent to a lineage, such as a broadcast, and freed when its last holder lets go."""

    def __init__(self, free: Callable[[], None]) -> None:
        self._free = free
        self._holders = 1

    def hold(self) -> "Loan":
        self._holders += 1
        return self

    def drop(self) -> None:
        self._holders -= 1
        if not self._holders:
            self._free()


class Carrier(ABC):
    """Partitions of cells."""

    spark: "SparkSession"
    n_partitions: int

    @abstractmethod
    def run(self, task: Task, shared: list[Any], loans: list[Loan]) -> "Carrier":
        """Apply `task` to each partition, lazily. Whatever must be freed later is added to `loans`."""

    @abstractmethod
    def shuffle(self, n_partitions: int) -> "Carrier":
        """Move each cell to the partition that its key names."""

    @abstractmethod
    def persist(self) -> "Carrier":
        """Compute the cells now and keep them, in memory or on disk."""

    @abstractmethod
    def unpersist(self) -> None:
        """Forget what `persist` kept."""

    @abstractmethod
    def collect(self) -> Iterable[Cell]:
        """All cells, in the order of their partitions."""

    @abstractmethod
    def frame(self) -> "DataFrame":
        """The cells as a DataFrame."""


def to_batches(cells: Iterable[Cell]) -> Iterator[pa.RecordBatch]:
    """One Arrow batch for each cell."""
    for *numbers, data in cells:
        ends = pa.py_buffer(np.array([0, len(data)], np.int32))
        content = pa.Array.from_buffers(pa.binary(), 1, [None, ends, pa.py_buffer(data)])
        yield pa.record_batch([*([number] for number in numbers), content], schema=_CELL_SCHEMA)


def from_batches(batches: Iterable[pa.RecordBatch]) -> Iterator[Cell]:
    """The cells of Arrow batches, without copying their data."""
    for batch in batches:
        numbers = (column.to_pylist() for column in batch.columns[:4])
        for key, identity, size, offset, data in zip(*numbers, batch.column(4), strict=True):
            yield key, identity, size, offset, data.as_buffer()
