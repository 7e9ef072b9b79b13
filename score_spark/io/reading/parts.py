"""Frames read in different ways, made into one; and the rule for their broken rows."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T

from score_spark.errors import InputError, warn
from score_spark.io.reading.cells import Broken
from score_spark.io.reading.failures import CLOSE, OPEN
from score_spark.io.reading.parser import BROKEN
from score_spark.io.reading.source import Column as Wanted


@dataclass(frozen=True)
class Part:
    """Rows with a column for each role found, and `BROKEN` if any might be. `local` rows are in memory."""

    frame: DataFrame
    local: bool = False


def utc_time(instant: Column) -> Column:
    """An instant as timestamp_ntz in UTC. A cast would use the session's zone."""
    microsecond = F.expr("INTERVAL '0.000001' SECOND")
    return F.expr("TIMESTAMP_NTZ '1970-01-01 00:00:00'") + microsecond * F.unix_micros(instant)


def combine(parts: Sequence[Part], columns: Sequence[Wanted]) -> DataFrame:
    """The union of the parts. Integers of several widths become long; other differing ids become text."""
    frames = [part.frame for part in parts]
    for column in columns:
        roles = ("src", "dst") if column.role in ("src", "dst") else (column.role,)
        types = {f.dataType for frame in frames for f in frame.schema if f.name in roles} - {T.NullType()}
        if len({kind.simpleString() for kind in types}) < 2:
            continue
        if column.kind == "time" or not all(isinstance(kind, T.AtomicType) for kind in types):
            found = " and ".join(sorted(kind.simpleString() for kind in types))
            raise InputError(f"The inputs hold {column.role} as {found}. Read one kind at a time.")
        whole = all(isinstance(kind, T.IntegralType) for kind in types)
        for at, frame in enumerate(frames):
            for role in set(roles) & set(frame.columns):
                value = (
                    F.col(role).cast("long") if whole else _as_text(F.col(role), frame.schema[role].dataType)
                )
                frames[at] = frames[at].withColumn(role, value)
    return reduce(lambda a, b: a.unionByName(b, allowMissingColumns=True), frames)


def _as_text(value: Column, kind: T.DataType) -> Column:
    if isinstance(kind, T.TimestampType):
        value = utc_time(value)
    elif isinstance(kind, T.FractionalType):  # integers that a missing value once turned into floats
        whole = value.try_cast("long")
        return F.when(whole == value, whole.cast("string")).otherwise(value.cast("string"))
    return value.cast("string")


def settle(frame: DataFrame, tolerance: int, *, local: bool) -> tuple[DataFrame, int, DataFrame | None]:
    """The good rows, the number of broken ones, and a table of those.

    Counting costs a pass. With no tolerance it is spared: the first broken row stops the scan.
    """
    if BROKEN not in frame.columns:
        return frame, 0, None
    mark = F.col(BROKEN)
    if not tolerance and not local:
        stop = F.raise_error(F.concat(F.lit(OPEN), mark, F.lit(CLOSE)))
        return frame.where(F.when(mark.isNull(), True).otherwise(stop.isNull())).drop(BROKEN), 0, None
    broken = frame.where(mark.isNotNull()).select(
        mark, F.from_json(mark, "file string, line long, problem string, row string").alias("it")
    )
    count, example = broken.agg(F.count("*"), F.min_by(mark, F.struct("it.file", "it.line"))).collect()[0]
    good = frame.where(mark.isNull()).drop(BROKEN)
    if not count:
        return good, 0, None
    first = Broken.from_json(example)
    if count > tolerance:
        allowed = f", more than the {tolerance} allowed" * bool(tolerance)
        raise InputError(first.message(f"{count} rows are broken{allowed}. " * (count > 1)))
    warn(f"{count} broken row(s) were set aside and listed as rejects. One in {first.file} {first.problem}.")
    return good, count, broken.select("it.*")
