"""Chunks in the partitions of an RDD on a classic session, or of a DataFrame under Connect."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from score_spark.matrix.spark.chunks import Chunk

if TYPE_CHECKING:
    from pyspark.sql import DataFrame, SparkSession

# One task: from a partition's chunks and the shared values to new chunks.
Task = Callable[[Iterator[Chunk], list[Any]], Iterator[Chunk]]

CHUNK_COLUMNS = "key long, id long, size long, offset long, data binary"
_CHUNK_SCHEMA = pa.schema(
    [*((name, pa.int64()) for name in ("key", "id", "size", "offset")), ("data", pa.binary())]
)


class BroadcastRef:
    """A counted reference to a broadcast variable, which is destroyed when no lineage needs it any more."""

    def __init__(self, free: Callable[[], None]) -> None:
        self._free = free
        self._holders = 1

    def retain(self) -> "BroadcastRef":
        self._holders += 1
        return self

    def drop(self) -> None:
        self._holders -= 1
        if not self._holders:
            self._free()


class Partitions(ABC):
    """Partitions of chunks."""

    spark: "SparkSession"
    n_partitions: int

    @abstractmethod
    def run(self, task: Task, shared: list[Any], broadcasts: list[BroadcastRef]) -> "Partitions":
        """Apply `task` to each partition, lazily. Any broadcast that it makes is added to `broadcasts`."""

    @abstractmethod
    def shuffle(self, n_partitions: int, others: Sequence["Partitions"] = ()) -> "Partitions":
        """Move each chunk, and each of the `others`, to the partition that its key names."""

    @abstractmethod
    def persist(self) -> "Partitions":
        """Compute the chunks now and keep them, in memory or on disk."""

    @abstractmethod
    def unpersist(self) -> None:
        """Forget what `persist` kept."""

    @abstractmethod
    def collect(self) -> list[Any]:
        """The objects that the chunks make up, in the order of their partitions."""

    @abstractmethod
    def frame(self) -> "DataFrame":
        """The chunks as a DataFrame."""


def to_batches(chunks: Iterable[Chunk]) -> Iterator[pa.RecordBatch]:
    """One Arrow batch for each chunk."""
    for *numbers, data in chunks:
        ends = pa.py_buffer(np.array([0, len(data)], np.int32))
        content = pa.Array.from_buffers(pa.binary(), 1, [None, ends, pa.py_buffer(data)])
        yield pa.record_batch([*([number] for number in numbers), content], schema=_CHUNK_SCHEMA)


def from_batches(batches: Iterable[pa.RecordBatch]) -> Iterator[Chunk]:
    """The chunks of Arrow batches, without copying their data."""
    for batch in batches:
        numbers = (column.to_pylist() for column in batch.columns[:4])
        for key, identity, size, offset, data in zip(*numbers, batch.column(4), strict=True):
            yield key, identity, size, offset, data.as_buffer()
