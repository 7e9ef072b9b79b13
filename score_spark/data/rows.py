"""Rows on their way to an engine: Arrow batches from files or from memory, or a Spark DataFrame."""

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial, reduce
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np
import pyarrow as pa

from score_spark import progress
from score_spark.data.engine import Session, check_engine, engine_for, settle_engine
from score_spark.errors import InputError, named
from score_spark.matrix import DriverShards, Shards
from score_spark.spark_versions import arrow_type, collect_arrow, spark_schema

if TYPE_CHECKING:
    from pyspark.sql import DataFrame

T = TypeVar("T")
Kernel = Callable[[Iterator[pa.RecordBatch]], Iterable[T]]

# A column that is true in the rows which only list an id, such as a node without edges. They are not counted.
LISTED = "_listed"
ROWS_PER_TASK = 5_000_000


class Rows(ABC):
    """Rows whose columns are named by their roles. Nothing is read until they are scanned."""

    session: Session | None

    @property
    @abstractmethod
    def schema(self) -> pa.Schema: ...

    @property
    def columns(self) -> list[str]:
        return self.schema.names

    @abstractmethod
    def mapped(self, kernel: Kernel[pa.RecordBatch], schema: pa.Schema) -> "Rows":
        """The rows that `kernel` makes of these."""

    @abstractmethod
    def numbered(self, name: str) -> "Rows":
        """With a column of numbers that rise with the rows, though not by 1."""

    @abstractmethod
    def frame(self) -> "DataFrame": ...

    @abstractmethod
    def table(self, limit: int | None = None) -> pa.Table:
        """All the rows on the driver, or the first `limit`."""

    @abstractmethod
    def on_driver(self, engine: str) -> bool:
        """Whether a scan for this engine runs without Spark."""

    @abstractmethod
    def scan(self, kernel: Kernel[T], engine: str) -> Shards[T]:
        """Read the rows once, into the cached shards that `kernel` makes of each task's batches."""

    def read(self, kernel: Kernel[T], size: Callable[[T], int], engine: str) -> Shards[T]:
        """`scan`, and then a move to the engine that suits the true `size` of the shards."""
        check_engine(engine)
        with progress.phase("read"):
            return settle_engine(self.scan(kernel, engine), size, engine)

    def conformed(self, schema: pa.Schema) -> "Rows":
        """With the columns and types of `schema`. A column that these rows lack is null."""
        return self if self.schema == schema else self.mapped(partial(_conform, schema), schema)

    def renamed(self, **names: str) -> "Rows":
        """With new names for some columns, given as old=new."""
        schema = pa.schema(field.with_name(names.get(field.name, field.name)) for field in self.schema)
        return self.mapped(partial(_rename, schema.names), schema)

    def counted(self) -> "Rows":
        """Without the rows that only list an id."""
        return self.mapped(_counted, self.without(LISTED).schema) if LISTED in self.columns else self

    def without(self, *names: str) -> "Rows":
        return self.conformed(pa.schema(field for field in self.schema if field.name not in names))


class Split(NamedTuple):
    """What one thread or task can read by itself, and about how many rows or entries that is."""

    batches: Callable[[], Iterable[pa.RecordBatch]]
    size: int


class ArrowRows(Rows):
    """Rows that either engine can read. Without a `session`, they stay on the driver."""

    def __init__(self, schema: pa.Schema, splits: Sequence[Split], session: Session | None = None) -> None:
        self._schema, self.splits, self.session = schema, splits, session

    @classmethod
    def of(
        cls, table: pa.Table, session: Session | None = None, rows_per_split: int = ROWS_PER_TASK
    ) -> "ArrowRows":
        parts = (table.slice(first, rows_per_split) for first in range(0, len(table), rows_per_split))
        return cls(
            table.schema, [Split(partial(iter, part.to_batches()), len(part)) for part in parts], session
        )

    @property
    def schema(self) -> pa.Schema:
        return self._schema

    @property
    def size(self) -> int:
        return sum(split.size for split in self.splits)

    def mapped(self, kernel: Kernel[pa.RecordBatch], schema: pa.Schema) -> "ArrowRows":
        splits = [Split(partial(_run, kernel, [split]), split.size) for split in self.splits]
        return ArrowRows(schema, splits, self.session)

    def numbered(self, name: str) -> "ArrowRows":
        splits = [
            Split(partial(_number, name, at << 33, own), own.size) for at, own in enumerate(self.splits)
        ]
        return ArrowRows(self.schema.append(pa.field(name, pa.int64())), splits, self.session)

    def frame(self) -> "DataFrame":
        from score_spark.matrix.spark import slots_of

        assert self.session is not None
        spark = self.session()
        tasks = self._tasks(slots_of(spark))
        places = spark.range(0, len(tasks), 1, max(len(tasks), 1))
        return places.mapInArrow(partial(_at_places, tasks), spark_schema(self.schema))

    def table(self, limit: int | None = None) -> pa.Table:
        batches, n_rows = [], 0
        for batch in _run(iter, self.splits):
            batches.append(batch)
            n_rows += len(batch)
            if limit is not None and n_rows >= limit:
                break
        return pa.Table.from_batches(batches, self.schema)[:limit]

    def on_driver(self, engine: str) -> bool:
        if self.session is None and engine == "spark":
            raise InputError(f"{named('engine', 'spark')} needs a session. Start a SparkSession first.")
        return self.session is None or engine_for(self.size, engine) == "driver"

    def scan(self, kernel: Kernel[T], engine: str) -> Shards[T]:
        if self.on_driver(engine) or not self.splits:
            return DriverShards(self._tasks(DriverShards([]).slots)).flat_map(partial(_run, kernel))
        from score_spark.matrix.spark import generate, slots_of

        assert self.session is not None
        spark = self.session()
        return generate(spark, self._tasks(slots_of(spark)), partial(_run, kernel))

    def _tasks(self, slots: int) -> list[Sequence[Split]]:
        """Runs of splits of about equal size."""
        sizes = np.array([max(split.size, 1) for split in self.splits], np.int64)
        n_tasks = slots * -(-sizes.sum() // (slots * ROWS_PER_TASK))
        starts = np.flatnonzero(np.diff((np.cumsum(sizes) - sizes / 2) * n_tasks // sizes.sum(), prepend=-1))
        return [self.splits[start:stop] for start, stop in pairwise([*starts.tolist(), len(sizes)])]


@dataclasses.dataclass
class SparkRows(Rows):
    """A DataFrame. A `step` runs in the same Python task as the scan, which spares a trip through the JVM."""

    source: "DataFrame"
    step: tuple[Kernel[pa.RecordBatch], pa.Schema] | None = None

    def __post_init__(self) -> None:
        from pyspark.sql import functions as F
        from pyspark.sql.types import UserDefinedType

        vectors = [own.name for own in self.source.schema if isinstance(own.dataType, UserDefinedType)]
        if vectors:
            self.source = self.source.withColumns({name: F.unwrap_udt(name) for name in vectors})
        self.session = lambda: self.source.sparkSession

    @property
    def schema(self) -> pa.Schema:
        return self.step[1] if self.step else arrow_schema(self.source.schema)

    def mapped(self, kernel: Kernel[pa.RecordBatch], schema: pa.Schema) -> "SparkRows":
        return SparkRows(self.source, (self._then(kernel), schema))

    def numbered(self, name: str) -> "SparkRows":
        from pyspark.sql import functions as F

        return SparkRows(self.frame().withColumn(name, F.monotonically_increasing_id()))

    def frame(self) -> "DataFrame":
        return (
            self.source.mapInArrow(self._then(iter), spark_schema(self.schema)) if self.step else self.source
        )

    def table(self, limit: int | None = None) -> pa.Table:
        return collect_arrow(self.frame() if limit is None else self.frame().limit(limit))

    def on_driver(self, engine: str) -> bool:
        return False

    def scan(self, kernel: Kernel[T], engine: str) -> Shards[T]:
        from score_spark.matrix.spark import scan

        return scan(self.source, self._then(kernel))

    def _then(self, kernel: Kernel[Any]) -> Any:
        return partial(_chain, self.step[0], kernel) if self.step else kernel


def union(parts: Sequence[Rows], alike: Iterable[str] = ("src", "dst")) -> Rows:
    """The rows of all parts, with one type for each column and one for all the columns that are `alike`.

    Integers of different widths become long, and any other mixture of types becomes text.
    """
    fields = [field for part in parts for field in part.schema]
    alike = set(alike)
    types = {}
    for name in dict.fromkeys(field.name for field in fields):
        found = {field.type for field in fields if field.name in (alike if name in alike else {name})}
        types[name] = _common_type(found - {pa.null()}, name)
    parts = [part.conformed(pa.schema(types)) for part in parts]
    if len(parts) == 1:
        return parts[0]
    arrow = [part for part in parts if isinstance(part, ArrowRows)]
    if len(arrow) == len(parts):
        return ArrowRows(
            pa.schema(types), [split for part in arrow for split in part.splits], arrow[0].session
        )
    return SparkRows(reduce(lambda first, second: first.union(second), (part.frame() for part in parts)))


def arrow_schema(fields: Iterable[Any]) -> pa.Schema:
    """The Arrow schema for Spark's fields. A type that Arrow lacks becomes a map, which no role accepts."""

    def converted(kind: Any) -> pa.DataType:
        try:
            return arrow_type(kind)
        except TypeError:
            return pa.map_(pa.string(), pa.string())

    return pa.schema([(field.name, converted(field.dataType)) for field in fields])


def apart_from_listed(table: pa.Table) -> tuple[pa.Table, pa.Table]:
    """The rows that count, and those that only list an id."""
    if LISTED not in table.column_names:
        return table, table[:0]
    is_listed = table[LISTED].fill_null(False).to_numpy()
    table = table.drop_columns(LISTED)
    return table.filter(~is_listed), table.filter(is_listed)


def _common_type(types: set[pa.DataType], name: str) -> pa.DataType:
    if len(types) < 2:
        return next(iter(types), pa.string())
    if all(pa.types.is_integer(kind) and kind != pa.uint64() for kind in types):
        return pa.int64()
    if name == "time" or any(map(pa.types.is_nested, types)):
        found = " and ".join(sorted(map(str, types)))
        raise InputError(f"The inputs hold {name} as {found}. Read one kind at a time.")
    return pa.string()


def _rename(names: list[str], batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    return (pa.record_batch(batch.columns, names=names) for batch in batches)


def _conform(schema: pa.Schema, batches: Iterator[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    for batch in batches:
        own = dict(zip(batch.schema.names, batch.columns, strict=True))
        columns = [_cast(own.get(field.name, pa.nulls(len(batch))), field.type) for field in schema]
        yield pa.record_batch(columns, schema=schema)


def _cast(values: pa.Array, kind: pa.DataType) -> pa.Array:
    if pa.types.is_floating(values.type) and kind == pa.string():
        with suppress(pa.ArrowInvalid):  # integers that a missing value once turned into floats
            values = pa.array(values.to_numpy(zero_copy_only=False), from_pandas=True).cast(pa.int64())
    return values.cast(kind)


def _counted(batches: Iterator[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    for batch in batches:
        yield from apart_from_listed(pa.table(batch))[0].to_batches()


def _chain(first: Kernel[pa.RecordBatch], then: Kernel[T], batches: Iterator[pa.RecordBatch]) -> Iterable[T]:
    return then(iter(first(batches)))


def _run(kernel: Kernel[T], splits: Sequence[Split]) -> Iterable[T]:
    return kernel(batch for split in splits for batch in split.batches())


def _number(name: str, first: int, split: Split) -> Iterator[pa.RecordBatch]:
    for batch in split.batches():
        numbers = pa.array(np.arange(first, first + len(batch)))
        first += len(batch)
        yield pa.record_batch([*batch.columns, numbers], names=[*batch.schema.names, name])


def _at_places(tasks: list[Sequence[Split]], places: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    yield from _run(iter, [split for batch in places for at in batch[0].to_pylist() for split in tasks[at]])
