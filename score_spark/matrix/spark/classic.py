"""Cells in an RDD. A pass needs no query plan and no Arrow conversion, and shares arrays by broadcast."""

from collections.abc import Iterable, Iterator
from typing import Any

from py4j.protocol import Py4JJavaError
from pyspark import RDD, StorageLevel
from pyspark.sql import DataFrame, SparkSession

from score_spark.errors import InputError
from score_spark.matrix.spark.carrier import CELL_COLUMNS, Carrier, Loan, Task
from score_spark.matrix.spark.cells import Cell

_RESULT_LIMIT = "spark.driver.maxResultSize"


class RddCarrier(Carrier):
    def __init__(self, spark: SparkSession, rdd: RDD, overflows: set[int] | None = None) -> None:
        self.spark = spark
        self._rdd = rdd
        # Shared along a lineage: the partition counts at which a result has passed Spark's limit.
        self._overflows = set() if overflows is None else overflows
        self.n_partitions = rdd.getNumPartitions()

    def _with(self, rdd: RDD) -> "RddCarrier":
        return RddCarrier(self.spark, rdd, self._overflows)

    def run(self, task: Task, shared: list[Any], loans: list[Loan]) -> Carrier:
        if not any(shared):
            return self._with(self._rdd.mapPartitions(lambda cells: task(iter(cells), shared)))
        broadcast = self.spark.sparkContext.broadcast(shared)
        loans.append(Loan(broadcast.destroy))
        return self._with(self._rdd.mapPartitions(lambda cells: task(iter(cells), broadcast.value)))

    def shuffle(self, n_partitions: int) -> Carrier:
        keyed = self._rdd.map(lambda cell: (cell[0], tuple(cell)))
        return self._with(keyed.partitionBy(n_partitions, int).values())

    def persist(self) -> Carrier:
        self._rdd.persist(StorageLevel.MEMORY_AND_DISK_DESER)
        try:
            self._rdd.count()
        except BaseException:
            self.unpersist()
            raise
        return self

    def unpersist(self) -> None:
        self._rdd.unpersist(blocking=True)

    def collect(self) -> Iterable[Cell]:
        if self.n_partitions not in self._overflows:
            try:
                return _drain(self._rdd.collect())
            except Py4JJavaError as error:
                if _RESULT_LIMIT not in str(error):
                    raise
                self._overflows.add(self.n_partitions)
        return self._collect_in_turn()

    def _collect_in_turn(self) -> Iterator[Cell]:
        """Compute in parallel, then fetch a partition at a time: Spark's limit applies to each job."""
        staged = self._with(self._rdd.map(tuple))
        staged.persist()
        try:
            for partition in range(self.n_partitions):
                yield from self.spark.sparkContext.runJob(staged._rdd, iter, [partition])
        except Py4JJavaError as error:
            if _RESULT_LIMIT not in str(error):
                raise
            raise InputError(
                f"One task's result is larger than {_RESULT_LIMIT}. "
                f"Start Spark with --conf {_RESULT_LIMIT}=0, which lifts the limit."
            ) from None
        finally:
            staged.unpersist()

    def frame(self) -> DataFrame:
        return self.spark.createDataFrame(self._rdd, CELL_COLUMNS, verifySchema=False)


def _drain(cells: list[Cell]) -> Iterator[Cell]:
    """Hand over the cells one by one, so that the driver never holds a result twice."""
    cells.reverse()
    while cells:
        yield cells.pop()
