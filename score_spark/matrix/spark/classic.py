"""Chunks in an RDD. A pass needs no query plan and no Arrow conversion, and shares arrays by broadcast."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import Any, BinaryIO

from py4j.protocol import Py4JJavaError
from pyspark import RDD, Broadcast, StorageLevel
from pyspark.serializers import Serializer
from pyspark.sql import DataFrame, SparkSession

from score_spark.errors import InputError
from score_spark.matrix.replica import Replica
from score_spark.matrix.spark.broadcasts import SentReplica, broadcast, value_of
from score_spark.matrix.spark.chunks import Chunk, laid_out, load, unpack
from score_spark.matrix.spark.partitions import CHUNK_COLUMNS, BroadcastRef, Partitions, Task

_RESULT_LIMIT = "spark.driver.maxResultSize"
# Spark counts these bytes against the limit too: a chunk's pickle around its data, and a task's metrics.
_FRAMING = 256
_PER_TASK = 16 << 10
# Shared values of at most this size travel with the tasks, which is quicker than a broadcast.
_CLOSURE_BYTES = 100_000


class _Unpacking(Serializer):
    """Reads chunks into their objects as they arrive, so that each chunk takes the memory of the last."""

    def __init__(self, of_chunks: Serializer) -> None:
        self._of_chunks = of_chunks

    def load_stream(self, stream: BinaryIO) -> Iterator[Any]:
        return unpack(self._of_chunks.load_stream(stream))


class RddPartitions(Partitions):
    def __init__(self, spark: SparkSession, rdd: RDD, overflows: set[int] | None = None) -> None:
        self.spark = spark
        self._rdd = rdd
        # Shared along a lineage: the partition counts at which a result has passed Spark's limit.
        self._overflows = set() if overflows is None else overflows
        self.n_partitions = rdd.getNumPartitions()

    def _with(self, rdd: RDD) -> "RddPartitions":
        return RddPartitions(self.spark, rdd, self._overflows)

    def run(self, task: Task, shared: list[Any], broadcasts: list[BroadcastRef]) -> Partitions:
        context, replicas = self.spark.sparkContext, {}
        shared = [list(values) for values in shared]
        for step, values in enumerate(shared):
            for place, value in enumerate(values):
                if isinstance(value, Replica):
                    replicas[step, place], values[place] = SentReplica.of(value, context), None
        parts = laid_out(shared)
        if sum(part.nbytes for part in parts) <= _CLOSURE_BYTES:
            sent: Broadcast | bytes = b"".join(parts)
        else:
            sent = broadcast(context, parts)
            broadcasts.append(BroadcastRef(sent.destroy))
        return self._with(self._rdd.mapPartitions(partial(_with_shared, task, sent, replicas)))

    def shuffle(self, n_partitions: int, others: Sequence[Partitions] = ()) -> Partitions:
        keyed = self._rdd.map(_keyed)
        for other in others:
            assert isinstance(other, RddPartitions)
            keyed = keyed.union(other._rdd.map(_keyed))
        return self._with(keyed.partitionBy(n_partitions, int).values())

    def persist(self) -> Partitions:
        self._rdd.persist(StorageLevel.MEMORY_AND_DISK_DESER)
        try:
            self._rdd._jrdd.count()  # `count` would send every chunk to Python again
        except BaseException:
            self.unpersist()
            raise
        return self

    def unpersist(self) -> None:
        self._rdd.unpersist()

    def collect(self) -> list[Any]:
        if self.n_partitions not in self._overflows:
            try:
                return RDD(self._rdd._jrdd, self._rdd.ctx, _Unpacking(self._rdd._jrdd_deserializer)).collect()
            except Py4JJavaError as error:
                if _RESULT_LIMIT not in str(error):  # Spark has no class of error for this
                    raise
                self._overflows.add(self.n_partitions)
        return list(unpack(self._collect_in_turn()))

    def _collect_in_turn(self) -> Iterator[Chunk]:
        """Compute in parallel, then fetch as much at once as the limit allows for one job."""
        staged = self._rdd.map(tuple).persist(StorageLevel.MEMORY_AND_DISK_DESER)
        try:
            sizes = staged.mapPartitions(
                lambda chunks: [[len(own[-1]) + _FRAMING for own in chunks]]
            ).collect()
            limit, run_job = self._result_limit(), self.spark.sparkContext.runJob
            for partitions in _runs_within([sum(own) + _PER_TASK for own in sizes], limit):
                if len(partitions) > 1:
                    yield from _drain(run_job(staged, iter, partitions))
                    continue
                for run in _runs_within(sizes[partitions[0]], limit - _PER_TASK):  # it may be too large
                    yield from _drain(run_job(staged, partial(_between, run[0], run[-1]), partitions))
        except Py4JJavaError as error:
            if _RESULT_LIMIT not in str(error):
                raise
            raise InputError(
                f"The smallest piece of a result is larger than {_RESULT_LIMIT}. "
                f"Start Spark with --conf {_RESULT_LIMIT}=0, which lifts the limit."
            ) from None
        finally:
            staged.unpersist(blocking=True)

    def _result_limit(self) -> int:
        found = re.match(
            r"(\d+)([kmgtp]?)", self.spark.sparkContext.getConf().get(_RESULT_LIMIT, "1g").lower().strip()
        )
        assert found, "Spark has checked its own settings"
        return int(found[1]) * 1024 ** " kmgtp".index(found[2] or " ")

    def frame(self) -> DataFrame:
        return self.spark.createDataFrame(self._rdd, CHUNK_COLUMNS, verifySchema=False)


def _with_shared(
    task: Task, sent: Broadcast | bytes, replicas: dict[tuple[int, int], SentReplica], chunks: Iterable[Chunk]
) -> Iterator[Chunk]:
    values = load(memoryview(bytearray(sent))) if isinstance(sent, bytes) else value_of(sent)
    shared = [list(own) for own in values]
    for (step, place), replica in replicas.items():
        shared[step][place] = replica.current()
    return task(iter(chunks), shared)


def _keyed(chunk: Chunk) -> tuple[int, tuple]:
    return chunk[0], tuple(chunk)


def _runs_within(sizes: list[int], limit: int) -> Iterator[list[int]]:
    """Runs of places whose sizes fit the limit together. One that is too large comes alone."""
    run: list[int] = []
    total = 0
    for place, size in enumerate(sizes):
        if run and total + size > limit:
            yield run
            run, total = [], 0
        run.append(place)
        total += size
    if run:
        yield run


def _between(first: int, last: int, chunks: Iterable[Chunk]) -> Iterator[Chunk]:
    return (chunk for place, chunk in enumerate(chunks) if first <= place <= last)


def _drain(chunks: list[Chunk]) -> Iterator[Chunk]:
    """Hand over the chunks one by one, so that the driver never holds a result twice."""
    chunks.reverse()
    while chunks:
        yield chunks.pop()
