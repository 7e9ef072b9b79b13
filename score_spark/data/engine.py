"""Where the work on some data will run."""

from collections.abc import Callable
from typing import TYPE_CHECKING, TypeVar

from score_spark.errors import InputError, named
from score_spark.machine import available_memory
from score_spark.matrix import DriverShards, Engine, Shards

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

T = TypeVar("T")
Session = Callable[[], "SparkSession"]  # which may have to start one

# Beyond this many rows, `auto` keeps the data on the cluster, however much memory the driver has.
DRIVER_ROWS = 30_000_000
# The driver's peak while it builds a matrix, which may take up a third of its free memory.
BYTES_PER_ROW = 100

NO_ROWS = "The input has no rows. Check the path, and the filter if there is one."


class NoRowsError(InputError):
    """There is nothing to build from."""


def settle_engine(shards: Shards[T], n_rows: Callable[[T], int], engine: str) -> Shards[T]:
    """Call `choose_engine`, and release `shards` if it has copied them or has failed."""
    chosen = None
    try:
        chosen = choose_engine(shards, n_rows, engine)
        return chosen
    finally:
        if chosen is not shards:
            shards.release()


def choose_engine(shards: Shards[T], n_rows: Callable[[T], int], engine: str) -> Shards[T]:
    """The cached `shards`, or a copy on the driver if that suits. The kernel `n_rows` sizes a shard."""
    sizes = shards.map(n_rows).collect()
    if not sizes:
        raise NoRowsError(NO_ROWS)
    stays = shards.engine == "driver" or engine_for(sum(sizes), engine) == "spark"
    return shards if stays else DriverShards(shards.collect())


def engine_for(n_rows: int, engine: str) -> Engine:
    """What `auto` means for so many rows. The driver is refused if they cannot fit there."""
    check_engine(engine)
    need = n_rows * BYTES_PER_ROW
    free = available_memory()
    if engine == "driver" and need > free:
        raise InputError(
            f"{n_rows:,} rows need about {need / 2**30:.1f} GiB on the driver, which has {free / 2**30:.1f} "
            f"GiB free. Use {named('engine', 'spark')}."
        )
    is_large = n_rows > DRIVER_ROWS or 3 * need > free
    return "spark" if engine == "spark" or (engine == "auto" and is_large) else "driver"


def check_engine(engine: str) -> None:
    if engine not in ("auto", "spark", "driver"):
        raise InputError(f"The engine must be auto, spark or driver, not {engine!r}.")
