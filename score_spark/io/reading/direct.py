"""Recognises the input that can go around Spark's reader: uniform Parquet on a mounted file system."""

from collections.abc import Sequence
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq
from pyspark.sql import SparkSession

from score_spark.io.files import Files
from score_spark.io.reading.columns import find_by_name
from score_spark.io.reading.conditions import prune
from score_spark.io.reading.content import File, shown
from score_spark.io.reading.detection import format_by_name
from score_spark.io.reading.listing import is_hidden, list_input
from score_spark.io.reading.source import Column, Source
from score_spark.matrix.spark.parquet import ParquetRows, RowGroup

_TEXT = (pa.string(), pa.large_string())


def read_directly(
    spark: SparkSession, source: Source, columns: Sequence[Column]
) -> tuple[ParquetRows, dict[str, Any]] | None:
    """The rows that `read` would give, and its record. Anything that is not plain gets None."""
    if source.format not in ("auto", "parquet") or any(name.startswith("table:") for name in source.input):
        return None
    storage = Files(spark)
    if not all(storage.qualify(pattern).startswith("file:") for pattern in source.input):
        return None
    listings = [list_input(storage, pattern) for pattern in source.input]
    listed = list({file.path: file for listing in listings for file in listing.files}.values())
    if any(listing.skipped for listing in listings) or not all(_is_parquet(f, source) for f in listed):
        return None
    files, left = prune(spark, listed, source.where)
    footers = [] if left else _footers(files)
    if not footers or not sum(footer.num_rows for footer in footers):
        return None

    schema = footers[0].schema.to_arrow_schema()
    keys = {key: None for file in files for key in file.partition if key not in schema.names}
    found = find_by_name([*schema.names, *keys], columns)
    columns = [column for column in columns if column.required or column.name or column.role in found]
    if not found or len(set(found.values())) < len(columns) or max(found.values()) >= len(schema):
        return None
    fields = {column.role: schema[found[column.role]] for column in columns}
    types = {column.role: _plain_type(fields[column.role].type, column) for column in columns}
    is_ambiguous = len({name.casefold() for name in schema.names}) < len(schema)
    if is_ambiguous or any(kind is None for kind in types.values()):
        return None

    groups = [
        RowGroup(shown(file.path), number, footer.row_group(number).num_rows)
        for file, footer in zip(files, footers, strict=True)
        for number in range(footer.num_row_groups)
    ]
    names = {role: field.name for role, field in fields.items()}
    record = {"format": "parquet", "columns": names, "direct": True, "files": len(files)}
    record |= {"files_pruned": len(listed) - len(files), "bytes": sum(file.size for file in files)}
    return ParquetRows(spark, groups, names, pa.schema(types)), record


def _is_parquet(file: File, source: Source) -> bool:
    return format_by_name(file, source) == "parquet" and not is_hidden(file.name)


def _footers(files: list[File]) -> list[pq.FileMetaData]:
    """The footers, if all can be read and they have one schema."""
    try:
        footers = [pq.read_metadata(shown(file.path)) for file in files]
    except (OSError, pa.ArrowException):
        return []
    return footers if all(footer.schema.equals(footers[0].schema) for footer in footers) else []


def _plain_type(stored: pa.DataType, column: Column) -> pa.DataType | None:
    """The type that Spark would deliver, where a cast is all that it takes."""
    if column.kind == "number":
        return pa.float64() if pa.types.is_signed_integer(stored) or stored in ("float", "double") else None
    if column.kind in ("id", "any") and pa.types.is_signed_integer(stored):
        return stored
    return pa.large_string() if column.kind in ("id", "any", "text") and stored in _TEXT else None
