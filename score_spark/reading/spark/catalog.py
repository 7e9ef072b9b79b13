"""Tables of Spark's catalog, whose partitions Spark prunes itself."""

from contextlib import suppress

from pyspark.errors import AnalysisException
from pyspark.sql import DataFrame, SparkSession

from score_spark.errors import InputError, named
from score_spark.files import Files
from score_spark.reading.file import File
from score_spark.reading.source import NotFoundError, Source
from score_spark.reading.spark.conditions import analysed
from score_spark.reading.spark.frames import Frame
from score_spark.spark_versions import spark_errors

_LATEST = {
    "delta": "DESCRIBE HISTORY {} LIMIT 1",
    "iceberg": "SELECT snapshot_id FROM {}.refs WHERE name = 'main'",
}


def open_table(files: Files, name: str, source: Source) -> Frame:
    """A table that has versions is held at one, so that a task which runs again meets the same rows."""
    spark = files.require_spark()
    whole = File(f"table:{name}", 0, files)
    try:
        frame = analysed(spark.table(name))  # this also shows that the name is nothing but a name
    except AnalysisException as error:
        raise NotFoundError(
            f"The catalog has no table {name!r}. Check the name and the session's catalog."
        ) from error
    version = _latest_version(spark, name) if source.table_version is None else source.table_version
    try:
        frame = frame if version is None else _as_of(spark, name, version)
    except spark_errors() as error:
        if source.table_version is not None:
            cause = str(getattr(error, "java_exception", error)).strip().splitlines()[0][:300]
            raise InputError(
                f"{named('table_version', version)} cannot be read from {name}: {cause}"
            ) from error
        version = None  # a platform may forbid time travel, as under a row filter
    record = {} if version is None else {"table_version": version}
    return Frame(frame, whole, source.where, format="table", **record)


def _as_of(spark: SparkSession, name: str, version: int) -> DataFrame:
    return analysed(spark.sql(f"SELECT * FROM {name} VERSION AS OF {version}"))


def _latest_version(spark: SparkSession, name: str) -> int | None:
    with suppress(*spark_errors()):  # the user may have the right to read rows and no more
        facts = {row[0]: row[1] for row in spark.sql(f"DESCRIBE TABLE EXTENDED {name}").collect()}
        query = _LATEST.get(str(facts.get("Provider")).lower())
        if query:
            return next((row[0] for row in spark.sql(query.format(name)).collect()), None)
    return None
