"""Text files as frames: small ones parsed on the driver, large ones by the executors."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import pyarrow as pa
from pyspark.sql import Column, DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql import types as T
from pyspark.sql.pandas.types import from_arrow_schema

from score_spark.io.reading.conditions import condition, quoted
from score_spark.io.reading.content import DRIVER_LIMIT, LINE_LIMIT, MB, SAMPLE_BYTES, File, too_large
from score_spark.io.reading.detection import Text
from score_spark.io.reading.listing import Listing, is_hidden
from score_spark.io.reading.parser import BROKEN, WHERE, Plan, file_key, in_chunks, parse_lines
from score_spark.io.reading.parts import Part
from score_spark.io.reading.planning import Planned

STRICT = {"recursiveFileLookup": True, "ignoreCorruptFiles": False, "ignoreMissingFiles": False}

# Spark's CSV reader is the only one that streams a file unsplit. These options make it return whole lines.
_UNSPLIT: dict[str, Any] = {
    "multiLine": True,
    "encoding": "ISO-8859-1",
    "sep": "\x1f\x1e\x1d\x1c",
    "quote": "",
    "escape": "",
    "maxCharsPerColumn": LINE_LIMIT + 1,
}


def text_parts(
    spark: SparkSession, listing: Listing, texts: Sequence[Text], planned: Planned, where: str | None
) -> list[Part]:
    """One frame for each way in which these files have to be read."""
    small = len(texts) <= 200 and sum(text.file.size for text in texts) <= SAMPLE_BYTES
    small = small and all(text.complete for text in texts)
    routes: dict[str, list[tuple[Text, Plan]]] = {}
    for text, plan in zip(texts, planned.plans, strict=True):
        routes.setdefault("driver" if small else _route(text, spark), []).append((text, plan))
    names = list(dict.fromkeys([*texts[0].layout.names, *texts[0].file.partition]))
    parts = []
    for route, members in routes.items():
        if route == "driver":
            table = parse_on_driver(members, planned.schema)
            table = table if table[BROKEN].null_count < len(table) else table.drop_columns(BROKEN)
            frame = spark.createDataFrame(table, _spark_schema(table.schema))
        else:
            plans = {
                file_key(plan.path): _without_empty_lines(text, plan) if route == "unsplit" else plan
                for text, plan in members
            }
            lines = _lines(spark, listing, [text.file for text, _ in members], route)
            kernel = partial(parse_lines, plans=plans, schema=planned.schema)
            frame = lines.mapInArrow(kernel, _spark_schema(planned.schema))
        parts.append(Part(_filtered(frame, where, names) if where else frame, local=route == "driver"))
    return parts


def parse_on_driver(members: Sequence[tuple[Text, Plan]], schema: pa.Schema) -> pa.Table:
    batches: list[pa.RecordBatch] = []
    n_bytes = 0
    for text, plan in members:
        lines = text.whole()
        if (n_bytes := n_bytes + sum(map(len, lines))) > DRIVER_LIMIT:
            raise too_large(f"The input up to {text.file}", DRIVER_LIMIT)
        batches += plan.batches(in_chunks(lines), schema)
    return pa.Table.from_batches(batches, schema).combine_chunks()


def _route(text: Text, spark: SparkSession) -> str:
    """Spark knows a compression only by its suffix, and passes over hidden and empty files."""
    file, packing = text.file, text.notes.get("compression")
    known = ("gz", "bz2") if spark.version.startswith("4.0") else ("gz", "bz2", "zst")
    by_suffix = next((name for name in ("gz", "bz2", "zst") if file.name.endswith(f".{name}")), None)
    unpacks = packing in (None, *known) and (packing == by_suffix or text.format == "documents")
    if text.needs_driver or not unpacks or is_hidden(file.name) or not file.size:
        return "driver"
    if by_suffix == "bz2":
        file.check_bzip2_end()
    if text.format == "documents":
        return "whole"
    return "unsplit" if getattr(text.layout, "multiline", False) and by_suffix in (None, "bz2") else "split"


def _without_empty_lines(text: Text, plan: Plan) -> Plan:
    """The plan for a file read unsplit, whose empty lines Spark drops."""
    layout: Any = plan.layout
    skip = sum(map(bool, text.lines[: layout.skip]))
    return replace(plan, layout=replace(layout, skip=skip), numbered=False)


def _lines(spark: SparkSession, listing: Listing, files: list[File], route: str) -> DataFrame:
    reader, paths = spark.read.options(**STRICT), listing.paths_for_spark(files)
    if route == "unsplit":
        frame = reader.options(**_UNSPLIT).schema("value string").csv(paths)
        line = F.encode(F.rtrim(F.coalesce("value", F.lit("")), F.lit("\r")), "ISO-8859-1")
    else:
        frame, line = reader.text(paths, wholetext=route == "whole"), F.col("value").cast("binary")
    frame = frame.select("_metadata.file_path", "_metadata.file_block_start", line.alias("line"))
    # Spark charges 4 MB for each file, which for thousands of small ones makes tasks with nothing to do.
    tasks = max(spark.sparkContext.defaultParallelism, sum(file.size for file in files) // (8 * MB))
    return frame.coalesce(tasks) if len(files) > 32 else frame


def _spark_schema(schema: pa.Schema) -> T.StructType:
    return from_arrow_schema(schema, prefer_timestamp_ntz=True)


def _filtered(frame: DataFrame, where: str, names: list[str]) -> DataFrame:
    """The rows that meet the condition, and those too malformed to tell."""
    kept = [name for name in frame.columns if not name.startswith(WHERE)]
    inputs = {name.removeprefix(WHERE): quoted(name) for name in frame.columns if name.startswith(WHERE)}
    inputs = _nested({name: value for name, value in inputs.items() if "." in name}) | inputs
    frame = frame.select(
        F.struct(*kept).alias("kept columns"), *(v.alias(name) for name, v in inputs.items())
    )
    meets = condition(frame, where, names)
    if BROKEN in kept:
        meets = meets | (F.get_json_object(F.col("kept columns")[BROKEN], "$.malformed") == "true")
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
