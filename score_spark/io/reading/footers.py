"""Parquet schemas from footers read on the driver, which spares the Spark job that would infer them."""

import json
import re
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import pyarrow as pa
import pyarrow.parquet as pq
from pyspark.sql import types as T
from pyspark.sql.pandas.types import from_arrow_schema

from score_spark.io.reading.content import File

_MOST_FILES = 256  # beyond this, the executors are faster
_AT_ONCE = 8
_TAIL = 64 << 10
_SPARKS_OWN = b"org.apache.spark.sql.parquet.row.metadata"
_PLAIN = re.compile(r"int\d+|float|double|bool|(large_)?string|date32.*")


def common_schema(files: Sequence[File]) -> T.StructType | None:
    """The schema that all files have, or None wherever Spark might see it otherwise."""
    if len(files) > _MOST_FILES:
        return None
    try:
        with ThreadPoolExecutor(_AT_ONCE) as pool:
            schemas = list(pool.map(_footer_schema, files))
        written = {(schema.metadata or {}).get(_SPARKS_OWN) for schema in schemas}
        if len(written) > 1 or any(schema != schemas[0] for schema in schemas):
            return None
        if text := written.pop():
            return T.StructType.fromJson(json.loads(text))
    except (OSError, ValueError, KeyError, ImportError, pa.ArrowException):
        return None  # Spark will say what is wrong
    is_plain = all(_PLAIN.fullmatch(str(kind)) for kind in schemas[0].types)
    return from_arrow_schema(schemas[0]) if is_plain else None


def schema_with_nanoseconds(file: File) -> T.StructType:
    """pandas writes times in nanoseconds, which Spark reads only as integers, and only when told to."""
    fields = [
        field.with_type(pa.int64()) if getattr(field.type, "unit", None) == "ns" else field
        for field in _footer_schema(file)
    ]
    return from_arrow_schema(pa.schema(fields), prefer_timestamp_ntz=True)


def _footer_schema(file: File) -> pa.Schema:
    tail = file.tail(_TAIL)
    length = int.from_bytes(tail[-8:-4], "little") + 8
    if tail.endswith(b"PAR1") and length > len(tail):
        tail = file.tail(length)
    return pq.read_schema(pa.BufferReader(b"PAR1" + tail))
