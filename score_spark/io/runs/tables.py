"""One table in one folder, as Parquet or CSV."""

import tempfile
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql.pandas.types import from_arrow_schema
from pyspark.sql.types import StructType

from score_spark.data.table import Table
from score_spark.io.files import Files, escape_glob
from score_spark.io.spreadsheet import read_csv, write_csv

_ROWS_PER_FILE = 2_000_000


def write_table(spark: SparkSession, table: Table | DataFrame, folder: str, format: str) -> dict[str, Any]:
    """Write a new folder, and return what `read_table` must be told about it."""
    if isinstance(table, Table) and table.shards.engine == "driver" and format == "parquet":
        _write_from_driver(Files(spark), table, folder)
        schema = from_arrow_schema(table.plain_schema, prefer_timestamp_ntz=True)
    else:
        frame = table.to_spark(spark) if isinstance(table, Table) else table
        if format == "csv":
            write_csv(frame, folder)
        else:
            frame.write.partitionBy(*(table.partition_by if isinstance(table, Table) else ())).parquet(folder)
        schema = frame.schema
    return {"format": format, "schema": schema.jsonValue()}


def read_table(spark: SparkSession, folder: str, record: dict[str, Any]) -> DataFrame:
    """A table with the types that it had when written."""
    schema = StructType.fromJson(record["schema"])
    if record["format"] == "csv":
        return read_csv(spark, folder, schema)
    return spark.read.schema(schema).parquet(escape_glob(folder))


def _write_from_driver(files: Files, table: Table, folder: str) -> None:
    """What is already on the driver is written from there: sending it out first is far slower."""
    files.mkdirs(folder)
    whole, schema = table.to_arrow(), table.plain_schema
    repetitive = [name for name in ("status", "community", "word") if name in schema.names]
    with tempfile.TemporaryDirectory(prefix="score-spark-") as scratch:
        for part, first in enumerate(range(0, max(len(whole), 1), _ROWS_PER_FILE)):
            rows = whole.slice(first, _ROWS_PER_FILE)
            if whole.nbytes >= 2**31:  # 32-bit offsets must count from the start of the piece
                rows = rows.take(pa.array(range(len(rows))))
            local = Path(scratch, f"part-{part:05}.parquet")
            pq.write_table(rows.cast(schema), local, use_dictionary=repetitive, store_schema=False)
            files.upload(str(local), f"{folder}/{local.name}")
