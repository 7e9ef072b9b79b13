"""Parquet, ORC and catalog tables: inputs that know their own types."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import pyarrow as pa
from py4j.protocol import Py4JJavaError
from pyspark.errors import AnalysisException, PySparkException
from pyspark.sql import Column, DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql import types as T
from pyspark.sql.pandas.types import from_arrow_type

from score_spark.errors import InputError
from score_spark.io.reading.columns import choose
from score_spark.io.reading.conditions import condition, is_whole_number, mentioned, quoted
from score_spark.io.reading.content import File
from score_spark.io.reading.failures import explain
from score_spark.io.reading.footers import common_schema, schema_with_nanoseconds
from score_spark.io.reading.listing import Listing, is_hidden
from score_spark.io.reading.numbers import Numbers
from score_spark.io.reading.parser import BROKEN, Field, convert, marked_batch
from score_spark.io.reading.parts import Part, utc_time
from score_spark.io.reading.source import Column as Wanted
from score_spark.io.reading.source import Source
from score_spark.io.reading.text_files import STRICT
from score_spark.io.reading.times import Times
from score_spark.options import flag

_SAMPLE_ROWS = 10_000


def table_part(
    spark: SparkSession, name: str, columns: Sequence[Wanted], source: Source
) -> tuple[Part, dict[str, Any]]:
    """A catalog table, whose partitions Spark prunes itself."""
    try:
        frame = spark.table(name)
    except AnalysisException as error:
        raise InputError(
            f"The catalog has no table {name!r}. Check the name and the session's catalog."
        ) from error
    part, guess = _typed(frame, f"The table {name}", columns, source, source.where)
    return part, {"format": "table", **guess}


def columnar_parts(
    spark: SparkSession,
    listing: Listing,
    files: list[File],
    form: str,
    columns: Sequence[Wanted],
    source: Source,
    where: str | None,
) -> Iterator[tuple[Part, dict[str, Any]]]:
    """A part, and its guesses, for each run of files whose schemas agree."""
    if hidden := next((file for file in files if is_hidden(file.name)), None):
        raise InputError(
            f"Spark does not read {form} files whose names start with _ or a dot. Rename {hidden}."
        )
    groups = list(_load(spark, listing, files, form))
    keys = list(dict.fromkeys(key for file in files for key in file.partition))
    needed = mentioned(where, {name.casefold() for frame, _ in groups for name in frame.columns})
    for frame, members in groups:
        own = {name.casefold() for name in frame.columns}
        extra = {key: _partition_value(key, files) for key in keys if key.casefold() not in own}
        extra |= {name: F.lit(None) for name in needed if name not in own}
        if extra:
            frame = frame.select("*", *(value.alias(name) for name, value in extra.items()))
        part, guess = _typed(frame, str(members[0]), columns, source, where)
        yield part, {"format": form, **guess, "files": len(members), "first_file": str(members[0])}


def _load(
    spark: SparkSession, listing: Listing, files: list[File], form: str
) -> Iterator[tuple[DataFrame, list[File]]]:
    """Halve the files until their footers agree. A type drifts at some date, so few halvings are needed."""
    reader = spark.read.options(**STRICT, mergeSchema=True).format(form)
    paths = listing.paths_for_spark(files)
    try:
        yield reader.load(paths, schema=common_schema(files) if form == "parquet" else None), files
    except (PySparkException, Py4JJavaError) as error:
        if failure := explain(error):
            raise failure from error
        if "TIMESTAMP(NANOS" in str(error):
            schemas = [schema_with_nanoseconds(file) for file in files]
            for schema in dict.fromkeys(schemas):
                members = [file for file, own in zip(files, schemas, strict=True) if own == schema]
                yield reader.schema(schema).load(listing.paths_for_spark(members)), members
        elif len(files) > 1:
            yield from _load(spark, listing, files[: len(files) // 2], form)
            yield from _load(spark, listing, files[len(files) // 2 :], form)
        else:
            cause = str(getattr(error, "java_exception", error)).splitlines()[0][:200]
            raise InputError(f"{files[0]} cannot be read as {form}: {cause}") from error


def _partition_value(key: str, files: list[File]) -> Column:
    """A partition column from the file's URI, in which Hive's escapes are escaped once more."""
    folder = F.col("_metadata.file_path")
    folder = F.url_decode(F.replace(folder, F.lit("+"), F.lit("%2B")))
    value = F.regexp_extract(folder, f".*/{re.escape(key)}=([^/]*)/", 1)
    value = F.coalesce(F.try_url_decode(F.replace(value, F.lit("+"), F.lit("%2B"))), value)
    value = F.when(~value.isin("", "__HIVE_DEFAULT_PARTITION__"), value)
    return value.cast("long") if is_whole_number(files, key) else value


def _leaves(
    schema: T.StructType, parent: Column | None = None, above: str = ""
) -> Iterator[tuple[str, Column, T.DataType]]:
    for field in sorted(schema, key=lambda field: isinstance(field.dataType, T.StructType)):
        value = quoted(field.name) if parent is None else parent.getField(field.name)
        if isinstance(field.dataType, T.StructType):
            yield from _leaves(field.dataType, value, f"{above}{field.name}.")
        else:
            yield above + field.name, value, field.dataType


def _typed(
    frame: DataFrame, place: str, columns: Sequence[Wanted], source: Source, where: str | None
) -> tuple[Part, dict[str, Any]]:
    leaves = list(_leaves(frame.schema))
    names = [name for name, _, _ in leaves]
    found = choose(names, columns, place)
    if where:
        frame = frame.where(condition(frame, where, names))
    guess: dict[str, Any] = {"columns": {role: names[at] for role, at in found.items()}}
    values, fields = [], {}
    for column in (column for column in columns if column.role in found):
        name, value, kind = leaves[found[column.role]]
        typed = _cast(value, kind, column, f"{name!r} in {place}")
        if typed is None:
            conversion = _conversion(frame.select(value.cast("string")).dropna(), name, column, source, place)
            if isinstance(conversion, Times):
                guess["time_format"] = conversion.style
            else:
                guess["decimal"] = conversion.decimal or "point"
            if conversion == Times("integer") and isinstance(kind, T.IntegralType):
                typed = value.cast("long")
            else:
                typed, fields[column.role] = value.cast("string"), Field(name, conversion=conversion)
        values.append(typed.alias(column.role))
    frame = frame.select(*values)
    if fields:
        types = {f.name: f.dataType for f in frame.schema} | {BROKEN: T.StringType()}
        types |= {
            role: from_arrow_type(f.conversion.type, True) for role, f in fields.items() if f.conversion
        }
        schema = T.StructType([T.StructField(name, kind) for name, kind in types.items()])
        frame = frame.mapInArrow(partial(_convert_batches, fields=fields, place=place), schema)
    return Part(frame), guess


def _cast(value: Column, kind: T.DataType, column: Wanted, place: str) -> Column | None:
    """The value in the type that its role needs, or None if it has to be parsed."""
    is_text, is_plain = isinstance(kind, T.StringType), isinstance(kind, T.AtomicType | T.NullType)
    if column.kind == "any" or (column.kind == "id" and is_plain):
        return value
    if column.kind == "text" and not isinstance(kind, T.MapType):
        return value.cast("string") if is_plain else value
    if column.kind == "number" and isinstance(kind, T.NumericType | T.BooleanType | T.NullType):
        return value.cast("double")
    if column.kind == "time" and isinstance(kind, T.TimestampType):
        return utc_time(value)
    if column.kind == "time" and kind.typeName().startswith(("date", "timestamp", "void")):
        return value.cast("timestamp_ntz")
    if (column.kind == "number" and is_text) or (
        column.kind == "time" and (is_text or isinstance(kind, T.NumericType))
    ):
        return None
    raise InputError(
        f"{place} holds {kind.simpleString()[:80]}. Name another column with {flag(column.role)}."
    )


def _conversion(texts: DataFrame, name: str, column: Wanted, source: Source, place: str) -> Numbers | Times:
    if column.kind == "time" and source.time_format:
        return Times(source.time_format)
    if column.kind == "number" and source.decimal != "auto":
        return Numbers(source.decimal)
    sample = list(dict.fromkeys(row[0].strip() for row in texts.take(_SAMPLE_ROWS)))
    return Times.guess(sample, name, place) if column.kind == "time" else Numbers.guess(sample, None, place)


def _convert_batches(
    batches: Iterable[pa.RecordBatch], fields: Mapping[str, Field], place: str
) -> Iterator[pa.RecordBatch]:
    for batch in batches:
        columns, failures = convert(dict(zip(batch.schema.names, batch.columns, strict=True)), fields)
        marks = {
            row: broken._replace(file=place, row=str(batch.slice(row, 1).to_pylist()[0]))
            for row, broken in failures.items()
        }
        schema = pa.schema({name: array.type for name, array in columns.items()} | {BROKEN: pa.string()})
        yield marked_batch(columns, marks, schema, len(batch))
