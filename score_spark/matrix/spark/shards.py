"""Shards on the executors of a Spark session."""

import dataclasses
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, cast

import pyarrow as pa
from pyspark import TaskContext
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql.types import StructType

from score_spark.errors import InputError
from score_spark.machine import return_free_memory
from score_spark.matrix.shards import Shards, T, U
from score_spark.matrix.spark import connect
from score_spark.matrix.spark.chunks import CHUNK_BYTES, Chunk, pack, unpack
from score_spark.matrix.spark.environment import check_executors
from score_spark.matrix.spark.partitions import (
    CHUNK_COLUMNS,
    BroadcastRef,
    Partitions,
    from_batches,
    to_batches,
)
from score_spark.matrix.spark.worker import freeze_imports
from score_spark.spark_versions import is_connect

# `reduce` combines this many partitions in one task, until so few are left for the driver.
_FAN_IN = 8
_DRIVER_FAN_IN = 4
# After a pass of so many seconds, the cost of asking the system for memory again does not matter.
_LONG_PASS = 1.0


@dataclasses.dataclass(frozen=True)
class _Step:
    """A function of one partition's shards and some shared values."""

    function: Callable[..., Iterable[Any]]
    shared: tuple[Any, ...] = ()


@dataclasses.dataclass(frozen=True)
class _Shuffle:
    n_partitions: int
    others: tuple["SparkShards[Any]", ...] = ()


@dataclasses.dataclass
class _Store:
    """Cached chunks, and what their lineage needs if Spark has to compute them again."""

    partitions: Partitions
    broadcasts: list[BroadcastRef]
    released: bool = False


class SparkShards(Shards[T]):
    """A plan that starts from cached chunks: steps, which fuse into one task, and shuffles between them."""

    engine = "spark"

    def __init__(self, store: _Store, plan: tuple[_Step | _Shuffle, ...] = ()) -> None:
        self._store = store
        self._plan = plan

    @property
    def slots(self) -> int:
        return slots_of(self._store.partitions.spark)

    def _then(self, *plan: _Step | _Shuffle) -> "SparkShards[Any]":
        return SparkShards(self._store, self._plan + plan)

    def flat_map(self, kernel: Callable[..., Iterable[U]], *shared: Any) -> Shards[U]:
        return self._then(_Step(partial(_each, kernel), shared))

    def exchange(
        self: Shards[tuple[int, U]], n_targets: int, *others: Shards[tuple[int, Any]]
    ) -> Shards[tuple[int, list[U]]]:
        assert isinstance(self, SparkShards)
        return self._then(_Shuffle(n_targets, cast(tuple[SparkShards, ...], others)), _Step(_gather))

    def collect(self) -> list[T]:
        started = time.perf_counter()
        with self._lineage() as (partitions, _):
            shards = partitions.collect()
        if time.perf_counter() - started > _LONG_PASS:
            return_free_memory()
        return shards

    def reduce(self, combine: Callable[[list[T]], T]) -> T:
        fold = _Step(partial(_fold, combine))
        shards = self._then(fold)
        stages = [self._store.partitions, *(step for step in self._plan if isinstance(step, _Shuffle))]
        width = stages[-1].n_partitions  # type: ignore[attr-defined]
        while width > _DRIVER_FAN_IN:
            width = -(-width // _FAN_IN)
            shards = shards._then(_Step(_address), _Shuffle(width), fold)
        return combine(shards.collect())

    def cache(self) -> Shards[T]:
        with self._lineage() as (partitions, broadcasts):
            kept = partitions.persist()
            return SparkShards(_Store(kept, [broadcast.retain() for broadcast in broadcasts]))

    def release(self) -> None:
        if self._plan or self._store.released:
            return
        self._store.released = True
        # A session that has died holds nothing, and its error must not hide the one that is in flight.
        with suppress(Exception):
            self._store.partitions.unpersist()
        _drop(self._store.broadcasts)

    def lasting(self) -> Shards[T]:
        # These are left for Spark to free, as in `to_frame`.
        held = [broadcast.retain() for broadcast in self._store.broadcasts]
        return SparkShards(_Store(self._store.partitions, held), self._plan)

    def to_frame(self, schema: StructType) -> DataFrame:
        """Shards that are Arrow tables, as a lazy DataFrame. It stays usable after `release`."""

        def rows(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
            for table in unpack(from_batches(batches)):
                yield from table.to_batches(max_chunksize=100_000)

        with self._lineage() as (partitions, broadcasts):
            for broadcast in broadcasts:
                broadcast.retain()  # from here on, Spark frees it when the DataFrame is no longer referred to
            return partitions.frame().mapInArrow(rows, schema)

    @contextmanager
    def _lineage(self) -> Iterator[tuple[Partitions, list[BroadcastRef]]]:
        """Hand the plan to Spark. Its broadcasts are freed on leaving, unless someone holds them."""
        broadcasts: list[BroadcastRef] = []
        try:
            yield self._planned(broadcasts, keyed=False), broadcasts
        finally:
            _drop(broadcasts)

    def _planned(self, broadcasts: list[BroadcastRef], *, keyed: bool) -> Partitions:
        """Adds to `broadcasts` a reference to each one that the lineage needs."""
        if self._store.released:
            raise InputError("This data has been released from the cluster. Build it again to use it.")
        broadcasts += [broadcast.retain() for broadcast in self._store.broadcasts]
        partitions, steps = self._store.partitions, []
        for step in self._plan:
            if isinstance(step, _Step):
                steps.append(step)
            else:
                others = [other._planned(broadcasts, keyed=True) for other in step.others]
                partitions = _run(partitions, steps, broadcasts, keyed=True).shuffle(
                    step.n_partitions, others
                )
                steps = []
        return _run(partitions, steps, broadcasts, keyed=keyed)


def scan(frame: DataFrame, kernel: Callable[[Iterator[pa.RecordBatch]], Iterable[T]]) -> Shards[T]:
    """Read `frame` once, and cache the shards that `kernel` makes of each partition's Arrow batches."""
    spark = frame.sparkSession
    check_executors(spark)
    is_classic, chunk_bytes = has_rdds(spark), CHUNK_BYTES

    def read(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        freeze_imports()
        chunks = (chunk for shard in kernel(iter(batches)) for chunk in pack(shard, 0, chunk_bytes))
        return to_batches(chunks if is_classic else connect.with_head(chunks))

    chunks = frame.mapInArrow(read, CHUNK_COLUMNS)
    if is_classic:
        from score_spark.matrix.spark.classic import RddPartitions  # needs py4j, which a Connect client lacks

        partitions: Partitions = RddPartitions(spark, chunks.rdd)
    else:
        partitions = connect.FramePartitions(chunks, 0)
    return SparkShards(_Store(partitions.persist(), []))


def generate(spark: SparkSession, seeds: Sequence[U], kernel: Callable[[U], Iterable[T]]) -> Shards[T]:
    """Cache the shards that `kernel` makes of each of some small values, in a partition for each."""
    if not has_rdds(spark):
        places = spark.range(0, len(seeds), 1, len(seeds))
        return scan(places, partial(_at_places, kernel, seeds))
    from score_spark.matrix.spark.classic import RddPartitions

    check_executors(spark)
    chunk_bytes = CHUNK_BYTES
    chunks = spark.sparkContext.parallelize(seeds, len(seeds)).flatMap(
        lambda seed: (chunk for shard in kernel(seed) for chunk in pack(shard, 0, chunk_bytes))
    )
    return SparkShards(_Store(RddPartitions(spark, chunks).persist(), []))


def has_rdds(spark: SparkSession) -> bool:
    return not is_connect(spark)


def slots_of(spark: SparkSession) -> int:
    """How many tasks the cluster runs at once."""
    return spark.sparkContext.defaultParallelism if has_rdds(spark) else connect.assumed_slots()


def numbers(spark: SparkSession, count: int) -> Shards[int]:
    """The numbers from 0 up to `count`, each in its own partition, to start work that has no input."""
    return generate(spark, range(count), lambda number: [number])


def _at_places(
    kernel: Callable[[U], Iterable[T]], seeds: Sequence[U], batches: Iterator[pa.RecordBatch]
) -> Iterator[T]:
    for batch in batches:
        for place in batch.column(0).to_pylist():
            yield from kernel(seeds[place])


def _run(
    partitions: Partitions, steps: list[_Step], broadcasts: list[BroadcastRef], *, keyed: bool
) -> Partitions:
    functions, chunk_bytes = [step.function for step in steps], CHUNK_BYTES

    def task(chunks: Iterator[Chunk], shared: list[Any]) -> Iterator[Chunk]:
        freeze_imports()
        shards: Iterable[Any] = unpack(chunks)
        for function, values in zip(functions, shared, strict=True):
            shards = function(shards, *values)
        for shard in shards:
            key, value = shard if keyed else (0, shard)
            yield from pack(value, int(key), chunk_bytes)

    return partitions.run(task, [step.shared for step in steps], broadcasts)


def _drop(broadcasts: list[BroadcastRef]) -> None:
    for broadcast in broadcasts:
        with suppress(Exception):
            broadcast.drop()


def _partition() -> int:
    context = TaskContext.get()
    assert context is not None
    return context.partitionId()


def _each(kernel: Callable[..., Iterable[U]], shards: Iterable[Any], *shared: Any) -> Iterator[U]:
    for shard in shards:
        yield from kernel(shard, *shared)


def _gather(pieces: Iterable[U]) -> Iterator[tuple[int, list[U]]]:
    yield _partition(), list(pieces)


def _fold(combine: Callable[[list[T]], T], shards: Iterable[T]) -> list[T]:
    held: list[T] = []
    for shard in shards:
        held.append(shard)
        if len(held) == _DRIVER_FAN_IN:
            held = [combine(held)]
    return [combine(held)] if len(held) > 1 else held


def _address(shards: Iterable[T]) -> Iterator[tuple[int, T]]:
    return ((_partition() // _FAN_IN, shard) for shard in shards)
