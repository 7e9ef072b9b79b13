"""Chunks in a DataFrame, for sessions that have no RDDs or broadcast variables."""

import itertools
import os
import re
import shutil
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import pyarrow as pa
from pyspark import StorageLevel
from pyspark.errors import PySparkException
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from score_spark.errors import InputError
from score_spark.matrix.spark.chunks import Chunk, pack, unpack
from score_spark.matrix.spark.partitions import (
    CHUNK_COLUMNS,
    BroadcastRef,
    Partitions,
    Task,
    from_batches,
    to_batches,
)
from score_spark.spark_versions import collect_arrow, create_frame

# A Connect message holds 128 MiB, and the plan of a cache carries the closures of all the steps before it.
# So shared values travel in a closure only within these sizes, for one step and for a whole lineage.
CLOSURE_BYTES = 48 * 2**20
LINEAGE_BYTES = 96 * 2**20
_SMALL_BYTES = 10_000  # not worth a join, however long the lineage
_TOO_LARGE = re.compile(r"RESOURCE_EXHAUSTED|exceeds maximum size|larger than max|PLAN_SIZE")
_REFUSED = re.compile(r"(?i)not[ _](supported|allowed)|unsupported")

# Connect does not tell how many cores there are. Serverless platforms refuse unknown Spark properties,
# so these two settings are variables of the client's environment.
SLOTS_VARIABLE = "SCORE_SPARK_SLOTS"
SCRATCH_VARIABLE = "SCORE_SPARK_SCRATCH"

# Each partition starts with a chunk of this size, to which larger shared values are joined.
_HEAD = -1


def assumed_slots() -> int:
    text = os.environ.get(SLOTS_VARIABLE) or "8"
    if not text.isdecimal() or not int(text):
        raise InputError(f"{SLOTS_VARIABLE} must be the number of cores in the cluster, not {text!r}.")
    return int(text)


def with_head(chunks: Iterable[Chunk]) -> Iterator[Chunk]:
    """The chunks of one partition, as a DataFrame holds them."""
    yield 0, 0, _HEAD, 0, b""
    yield from chunks


def without_head(chunks: Iterable[Chunk]) -> Iterator[Chunk]:
    return (chunk for chunk in chunks if chunk[2] != _HEAD)


class FramePartitions(Partitions):
    """A client sends the whole plan with each query, and a plan holds the ids and all else that was shared.

    So a pass asks for `brief`, in which a view's name stands for the cached part of the plan.
    `n_carried` counts the bytes of the shared values in the whole plan.
    """

    def __init__(
        self, frame: DataFrame, n_partitions: int, brief: DataFrame | None = None, n_carried: int = 0
    ) -> None:
        self.spark = frame.sparkSession
        self._frame = frame
        self._brief = frame if brief is None else brief
        self._view: str | None = None
        self._n_carried = n_carried
        self.n_partitions = n_partitions

    def _then(
        self, step: Callable[[DataFrame], DataFrame], n_partitions: int, n_bytes: int = 0
    ) -> "FramePartitions":
        return FramePartitions(step(self._frame), n_partitions, step(self._brief), self._n_carried + n_bytes)

    def run(self, task: Task, shared: list[Any], broadcasts: list[BroadcastRef]) -> "FramePartitions":
        parcel = list(pack(shared))
        n_bytes = parcel[0][2]
        if n_bytes > max(min(CLOSURE_BYTES, LINEAGE_BYTES - self._n_carried), _SMALL_BYTES):
            return self._run_joined(task, parcel, broadcasts)

        def run_task(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
            chunks = without_head(from_batches(batches))
            return to_batches(with_head(task(chunks, next(unpack(parcel)))))

        return self._then(lambda frame: frame.mapInArrow(run_task, CHUNK_COLUMNS), self.n_partitions, n_bytes)

    def _run_joined(
        self, task: Task, parcel: list[Chunk], broadcasts: list[BroadcastRef]
    ) -> "FramePartitions":
        """Upload the shared values as a view, and hand it to each partition by a broadcast join.

        A plan holds only the name of a view, whereas it may hold all the rows of a local table.
        """
        view = _new_view(create_frame(self.spark, pa.Table.from_batches(list(to_batches(parcel)))))
        broadcasts.append(BroadcastRef(partial(_drop_view, self.spark, view)))
        table = self.spark.table(view)
        sent = table.select(F.lit(_HEAD).cast("long").alias("head"), F.struct(*table.columns).alias("sent"))
        columns = [F.coalesce(F.col("sent")[name], F.col(name)).alias(name) for name in table.columns]
        n_sent = len(parcel)

        def run_task(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
            chunks = from_batches(batches)
            for shared in unpack(itertools.islice(chunks, n_sent)):
                yield from to_batches(with_head(task(chunks, shared)))

        def step(frame: DataFrame) -> DataFrame:
            joined = frame.join(F.broadcast(sent), F.col("size") == F.col("head"), "left")
            return joined.select(columns).mapInArrow(run_task, CHUNK_COLUMNS)

        return self._then(step, self.n_partitions)

    def shuffle(self, n_partitions: int, others: Sequence[Partitions] = ()) -> "FramePartitions":
        # Spark places a row by the hash of a column, so look up a value that hashes to each partition.
        candidates = self.spark.range(0, 50 * n_partitions, 1, 1)
        found = candidates.groupBy(F.pmod(F.hash("id"), F.lit(n_partitions)).alias("key")).agg(F.min("id"))
        routes = F.array(*(F.lit(value).cast("long") for _, value in sorted(found.collect())))
        # A head for each partition makes its task run, even if nothing else goes there.
        heads = self.spark.range(0, n_partitions, 1, 1).select(
            F.col("id").alias("key"), "id", F.lit(_HEAD), F.lit(0), F.lit(b"")
        )

        def step(frame: DataFrame) -> DataFrame:
            chunks = _without_heads(frame).union(heads)
            return chunks.repartition(n_partitions, F.get(routes, F.col("key").cast("int")))

        whole = self
        for other in others:
            assert isinstance(other, FramePartitions)
            frame, brief = whole._frame.union(other._frame), whole._brief.union(other._brief)
            whole = FramePartitions(frame, 0, brief, whole._n_carried + other._n_carried)
        return whole._then(step, n_partitions).run(_unchanged, [], [])

    def persist(self) -> Partitions:
        scratch = os.environ.get(SCRATCH_VARIABLE)
        if scratch:
            return StoredPartitions(self, f"{scratch.rstrip('/')}/score-spark-{uuid.uuid4().hex}")
        try:
            self._frame.persist(StorageLevel.MEMORY_AND_DISK_DESER)
        except PySparkException as error:
            if _TOO_LARGE.search(str(error)):
                raise InputError(
                    "The query is larger than a message of Spark Connect may be. Read the data from a file "
                    "or a table, not from memory, or use a classic session."
                ) from error
            if not _REFUSED.search(str(error)):
                raise
            raise InputError(
                f"This platform does not cache DataFrames. Set the environment variable {SCRATCH_VARIABLE} "
                "to a folder that the cluster can write."
            ) from error
        try:
            self._view = _new_view(self._frame)
            self._brief = self.spark.table(self._view)
            self.n_partitions = self._brief.where(F.col("size") == _HEAD).count()
        except BaseException:
            self.unpersist()
            raise
        return self

    def unpersist(self) -> None:
        self._brief = self._frame
        self._frame.unpersist(blocking=True)
        if self._view:
            _drop_view(self.spark, self._view)

    def collect(self) -> list[Any]:
        return list(unpack(from_batches(collect_arrow(_without_heads(self._brief)).to_batches())))

    def frame(self) -> DataFrame:
        return _without_heads(self._frame)  # it may outlive the view


class StoredPartitions(FramePartitions):
    """Chunks in Parquet files, where caching is refused. A pass shuffles them back into place."""

    def __init__(self, source: FramePartitions, folder: str) -> None:
        self.spark, self._source, self._folder = source.spark, source, folder
        numbered = source._brief.withColumn("key", F.spark_partition_id().cast("long"))
        try:
            numbered.write.parquet(folder, compression="none")
            files = self.spark.read.schema(CHUNK_COLUMNS).parquet(folder)
            n_partitions = files.agg(F.max("key") + 1).collect()[0][0] or 0
        except BaseException:
            with suppress(Exception):
                self.unpersist()
            raise
        super().__init__(FramePartitions(files, 0).shuffle(max(n_partitions, 1))._frame, n_partitions)

    def unpersist(self) -> None:
        """As after a cache is dropped, the chunks are computed again if they are wanted."""
        self._frame = self._brief = self._source._frame
        self._n_carried = self._source._n_carried
        # A client cannot delete the cluster's files, but it can write nothing over them.
        self.spark.range(0, 0, 1, 1).write.parquet(self._folder, mode="overwrite")
        shutil.rmtree(self._folder, ignore_errors=True)


def _new_view(frame: DataFrame) -> str:
    name = f"score_spark_{uuid.uuid4().hex}"
    frame.createTempView(name)
    return name


def _drop_view(spark: SparkSession, name: str) -> None:
    spark.catalog.dropTempView(name)


def _without_heads(frame: DataFrame) -> DataFrame:
    return frame.where(F.col("size") != _HEAD)


def _unchanged(chunks: Iterator[Chunk], shared: list[Any]) -> Iterator[Chunk]:
    return chunks
