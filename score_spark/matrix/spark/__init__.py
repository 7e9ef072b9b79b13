"""The Spark engine. `scan` is its entry: it turns a DataFrame into shards."""

from score_spark.matrix.spark.parquet import ParquetRows
from score_spark.matrix.spark.shards import SparkShards, numbers, scan

__all__ = ["ParquetRows", "SparkShards", "numbers", "scan"]
