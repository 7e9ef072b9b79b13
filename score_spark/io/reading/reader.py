"""From a source to rows."""

from collections.abc import Sequence

from pyspark.sql import SparkSession
from pyspark.sql import functions as F

from score_spark.errors import InputError
from score_spark.io.files import Files
from score_spark.io.reading.columns import choose
from score_spark.io.reading.source import Column, Rows, Source


def read(spark: SparkSession, source: Source, columns: Sequence[Column]) -> Rows:
    """Read the wanted columns of a source."""
    files, path, form = Files(spark), source.input[0], str(source.format)
    size = None
    if form == "table" or path.startswith("table:"):
        form, frame = "table", spark.table(path.removeprefix("table:"))
    else:
        entries = [entry for pattern in source.input for entry in files.glob(pattern)]
        if not entries:
            raise InputError(f"{path} does not exist. Check --input.")
        size = sum(files.size(entry.path) for entry in entries)
        if form == "auto":
            form = next((name for name in ("csv", "json", "orc") if f".{name}" in path), "parquet")
        reader = spark.read.options(header=True, escape='"', mode="FAILFAST")
        frame = reader.format(form.replace("jsonl", "json")).load(list(source.input))
    if source.where:
        frame = frame.where(source.where)
    names = frame.columns
    found = choose(names, columns, path)
    numbers = {column.role for column in columns if column.kind == "number"}
    frame = frame.toDF(*(f"c{at}" for at in range(len(names))))
    frame = frame.select([F.col(f"c{at}").alias(role) for role, at in found.items()])
    frame = frame.withColumns({role: F.col(role).cast("double") for role in numbers & set(found)})
    return Rows(frame, {"format": form, "columns": {r: names[at] for r, at in found.items()}}, {}, None, size)
