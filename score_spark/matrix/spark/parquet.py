"""Plain Parquet files, read by Arrow where they are needed.

Spark decodes such a file to rows and encodes the rows to Arrow again, which takes longer than all
the rest of building a matrix. So files that need no work by Spark go around it.
"""

import dataclasses
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from pyspark.sql import SparkSession

from score_spark.errors import InputError
from score_spark.matrix.shards import DriverShards, Engine, Shards, T
from score_spark.matrix.spark.shards import generate, slots_of

ROWS_PER_TASK = 5_000_000


class RowGroup(NamedTuple):
    path: str  # the same on the driver and on every executor
    number: int
    n_rows: int


@dataclasses.dataclass(frozen=True)
class ParquetRows:
    """Stands in for a DataFrame with the columns of `schema`, which `names` maps to those of the files."""

    spark: SparkSession
    groups: list[RowGroup]
    names: Mapping[str, str]
    schema: pa.Schema

    @property
    def columns(self) -> list[str]:
        return self.schema.names

    @property
    def n_rows(self) -> int:
        return sum(group.n_rows for group in self.groups)

    def scan(self, kernel: Callable[[Iterator[pa.RecordBatch]], Iterable[T]], engine: Engine) -> Shards[T]:
        """As `scan` does for a DataFrame, on either engine."""
        slots = slots_of(self.spark) if engine == "spark" else DriverShards([]).slots
        read = partial(_read, kernel, dict(self.names), self.schema)
        tasks = self._tasks(slots)
        return generate(self.spark, tasks, read) if engine == "spark" else DriverShards(tasks).flat_map(read)

    def _tasks(self, slots: int) -> list[list[RowGroup]]:
        """Runs of row groups with about equal numbers of rows."""
        n_tasks = slots * -(-self.n_rows // (slots * ROWS_PER_TASK))
        sizes = np.array([group.n_rows for group in self.groups])
        owners = (np.cumsum(sizes) - sizes / 2) * n_tasks // self.n_rows
        starts = np.flatnonzero(np.diff(owners, prepend=-1))
        return [self.groups[start:stop] for start, stop in zip(starts, [*starts[1:], None], strict=True)]


def _read(
    kernel: Callable[[Iterator[pa.RecordBatch]], Iterable[T]],
    names: dict[str, str],
    schema: pa.Schema,
    groups: list[RowGroup],
) -> Iterable[T]:
    return kernel(batch for group in groups for batch in _batches(group, names, schema))


def _batches(group: RowGroup, names: dict[str, str], schema: pa.Schema) -> Iterator[pa.RecordBatch]:
    try:
        with pq.ParquetFile(group.path, page_checksum_verification=True) as file:
            wanted = list(set(names.values()))
            for batch in file.iter_batches(2**18, [group.number], wanted, use_threads=False):
                columns = [batch[names[field.name]].cast(field.type, safe=False) for field in schema]
                yield pa.record_batch(columns, schema=schema)
    except (OSError, pa.ArrowException) as error:
        cause = " ".join(str(error).split())[:200]
        raise InputError(f"{group.path} cannot be read ({cause}). Restore it, or leave it out.") from None
