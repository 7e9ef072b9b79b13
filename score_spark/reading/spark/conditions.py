"""The user's --where: the columns that it names, and the part of it that folder names can answer."""

import re
from collections.abc import Mapping, Sequence

import pyarrow as pa
from pyspark.errors import AnalysisException, PySparkException
from pyspark.sql import Column, DataFrame, SparkSession
from pyspark.sql import functions as F

from score_spark.data.rows import LISTED
from score_spark.errors import InputError, named
from score_spark.reading.file import File
from score_spark.reading.listing import is_whole_number
from score_spark.reading.plan import BROKEN, WHERE
from score_spark.reading.planning import SQL_TOKEN, mentioned
from score_spark.spark_versions import create_frame

_BY_ROW = ("rand", "randn", "random", "uniform", "uuid", "input_file_name")


def quoted(name: str) -> Column:
    """The column of exactly this name, whatever dots or backticks it holds."""
    return F.col("`" + name.replace("`", "``") + "`")


def analysed(frame: DataFrame) -> DataFrame:
    """`frame`, or its `AnalysisException` now. Spark Connect would raise it only on first use."""
    frame.schema  # noqa: B018
    return frame


def conjuncts(where: str) -> list[str]:
    """The conditions that AND joins at the top level; the whole of it where that is not plain to see."""
    parts = []
    start = depth = 0
    in_between = False  # the next AND then belongs to a BETWEEN
    for token in SQL_TOKEN.finditer(where):
        word = token[0].upper()
        depth += (word == "(") - (word == ")")
        if word in ("--", "/*") or (depth == 0 and word in ("OR", "CASE")):
            return [where]
        if depth == 0 and word in ("AND", "BETWEEN"):
            if word == "AND" and not in_between:
                parts.append(where[start : token.start()].strip())
                start = token.end()
            in_between = word == "BETWEEN"
    return [*parts, where[start:].strip()]


def condition(frame: DataFrame, where: str, names: Sequence[str]) -> Column:
    """The condition, once it is known to make sense on `frame`. `names` are the columns to suggest."""
    try:
        analysed(frame.where(F.expr(where)))
    except AnalysisException as error:
        cause = re.sub(r"^\s*\[[\w.]+\] |\s*(Did you mean|SQLSTATE).*", "", str(error), flags=re.DOTALL)
        listed = ""
        if "UNRESOLVED_COLUMN" in str(error):
            listed = f" The columns are {', '.join(map(repr, names[:40]))}."
        raise InputError(
            f"{named('where')} {where!r} cannot be used: {cause.rstrip('.')}.{listed}"
        ) from error
    return F.expr(where)


def prune(spark: SparkSession, files: list[File], where: str | None) -> tuple[list[File], str | None]:
    """The files whose partitions can meet the condition, and what is left of it to check on their rows."""
    keys = mentioned(where, dict.fromkeys(key for file in files for key in file.partition))
    keys = [key for key in keys if all(key in file.partition for file in files)]
    if not where or not keys:
        return files, where
    values = {
        key: pa.array([file.partition[key] for file in files], pa.string()).cast(
            pa.int64() if is_whole_number(files, key) else pa.string()
        )
        for key in keys
    }
    kept, left = passing(spark, values, conjuncts(where), where)
    return [files[at] for at in kept], " AND ".join(f"({part}\n)" for part in left) or None


def passing(
    spark: SparkSession, columns: Mapping[str, pa.Array], tests: Sequence[str], where: str
) -> tuple[list[int], list[str]]:
    """The places at which `columns` pass the tests, and those tests that they alone cannot answer."""
    places = range(len(next(iter(columns.values()))))
    frame = create_frame(spark, pa.table({**columns, "file number": places}))
    left = []
    for test in tests:
        try:
            if mentioned(test, columns) and not mentioned(test, _BY_ROW):
                frame = analysed(frame.where(F.expr(test)))
                continue
        except AnalysisException:
            pass  # it also needs the rows
        left.append(test)
    try:
        return sorted(row[0] for row in frame.select("file number").collect()), left
    except PySparkException as error:
        raise InputError(
            f"{named('where')} {where!r} cannot be used: {str(error).splitlines()[0]}"
        ) from error


def filtered(frame: DataFrame, where: str, names: list[str]) -> DataFrame:
    """Of rows that a `Plan` made, those that meet the condition, and those too malformed to tell."""
    kept = [name for name in frame.columns if not name.startswith(WHERE)]
    inputs = {name.removeprefix(WHERE): quoted(name) for name in frame.columns if name.startswith(WHERE)}
    inputs = _nested({name: value for name, value in inputs.items() if "." in name}) | inputs
    frame = frame.select(
        F.struct(*kept).alias("kept columns"), *(v.alias(name) for name, v in inputs.items())
    )
    meets, own = condition(frame, where, names), F.col("kept columns")
    if LISTED in kept:
        meets = F.coalesce(meets, own[LISTED])
    meets = meets | (F.get_json_object(own[BROKEN], "$.malformed") == "true")
    return frame.where(meets).select("`kept columns`.*")


def _nested(values: dict[str, Column]) -> dict[str, Column]:
    """Columns named by path as structs, so that `user.country` means what it would in Spark's own JSON."""
    children: dict[str, dict[str, Column]] = {}
    for path, value in values.items():
        if "." in path:
            parent, rest = path.split(".", 1)
            children.setdefault(parent, {})[rest] = value
    structs = {
        top: F.struct(*(v.alias(n) for n, v in _nested(below).items())) for top, below in children.items()
    }
    return structs | {name: value for name, value in values.items() if "." not in name}
