"""Where the work on some data will run."""

from collections.abc import Callable
from typing import TypeVar

from score_spark.errors import InputError
from score_spark.machine import available_memory
from score_spark.matrix import DriverShards, Shards

T = TypeVar("T")

# Beyond this many rows, `auto` keeps the data on the cluster, however much memory the driver has.
DRIVER_ROWS = 30_000_000
# The driver's peak while it builds a matrix, which may take up a third of its free memory.
BYTES_PER_ROW = 100


def choose_engine(shards: Shards[T], n_rows: Callable[[T], int], engine: str) -> Shards[T]:
    """Cached Spark shards as they are, or a copy on the driver. `n_rows` is a kernel that sizes one."""
    if engine not in ("auto", "spark", "driver"):
        raise InputError(f"The engine must be auto, spark or driver, not {engine!r}.")
    sizes = shards.map(n_rows).collect()
    if not sizes:
        raise InputError("The input has no rows. Check the path, and the filter if there is one.")
    need, free = sum(sizes) * BYTES_PER_ROW, available_memory()
    if engine == "driver" and need > free:
        raise InputError(
            f"{sum(sizes):,} rows need about {need / 2**30:.1f} GiB on the driver, which has "
            f"{free / 2**30:.1f} GiB free. Use --engine spark."
        )
    if engine == "spark" or (engine == "auto" and (sum(sizes) > DRIVER_ROWS or 3 * need > free)):
        return shards
    return DriverShards(shards.collect())
