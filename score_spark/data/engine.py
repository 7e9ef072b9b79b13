"""Where the work on some data will run."""

from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, TypeVar

import pyarrow as pa

from score_spark import progress
from score_spark.errors import InputError
from score_spark.machine import available_memory
from score_spark.matrix import DriverShards, Engine, Shards

if TYPE_CHECKING:
    from pyspark.sql import DataFrame

    from score_spark.matrix.spark import ParquetRows

T = TypeVar("T")

# Beyond this many rows, `auto` keeps the data on the cluster, however much memory the driver has.
DRIVER_ROWS = 30_000_000
# The driver's peak while it builds a matrix, which may take up a third of its free memory.
BYTES_PER_ROW = 100


def read_shards(
    rows: "DataFrame | ParquetRows",
    kernel: Callable[[Iterator[pa.RecordBatch]], Iterable[T]],
    n_rows: Callable[[T], int],
    engine: str,
    *,
    rows_are_small: bool = True,
) -> Shards[T]:
    """Read `rows` once, into the cached shards that `kernel` makes of them, on the engine that suits.

    Unless `rows_are_small`, as documents are not, their number says nothing of their size.
    """
    from score_spark.matrix.spark import ParquetRows, scan

    _check_name(engine)
    with progress.phase("read"):
        if isinstance(rows, ParquetRows) and (rows_are_small or engine == "spark"):
            return rows.scan(kernel, engine_for(rows.n_rows, engine))
        scanned = rows.scan(kernel, "spark") if isinstance(rows, ParquetRows) else scan(rows, kernel)
        return settle_engine(scanned, n_rows, engine)


def settle_engine(shards: Shards[T], n_rows: Callable[[T], int], engine: str) -> Shards[T]:
    """`choose_engine`, which then releases `shards` unless they are what it chose."""
    chosen = None
    try:
        chosen = choose_engine(shards, n_rows, engine)
        return chosen
    finally:
        if chosen is not shards:
            shards.release()


def choose_engine(shards: Shards[T], n_rows: Callable[[T], int], engine: str) -> Shards[T]:
    """Cached Spark shards as they are, or a copy on the driver. `n_rows` is a kernel that sizes one."""
    sizes = shards.map(n_rows).collect()
    if not sizes:
        raise InputError("The input has no rows. Check the path, and the filter if there is one.")
    return shards if engine_for(sum(sizes), engine) == "spark" else DriverShards(shards.collect())


def engine_for(n_rows: int, engine: str) -> Engine:
    """What `auto` means for so many rows. The driver is refused if they cannot fit there."""
    _check_name(engine)
    need, free = n_rows * BYTES_PER_ROW, available_memory()
    if engine == "driver" and need > free:
        raise InputError(
            f"{n_rows:,} rows need about {need / 2**30:.1f} GiB on the driver, which has "
            f"{free / 2**30:.1f} GiB free. Use --engine spark."
        )
    is_large = n_rows > DRIVER_ROWS or 3 * need > free
    return "spark" if engine == "spark" or (engine == "auto" and is_large) else "driver"


def _check_name(engine: str) -> None:
    if engine not in ("auto", "spark", "driver"):
        raise InputError(f"The engine must be auto, spark or driver, not {engine!r}.")
