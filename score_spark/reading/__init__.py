"""The one reader: files and tables, as people have them, to Arrow batches of the wanted columns."""

from score_spark.reading.reader import Input, read
from score_spark.reading.source import Column, NotFoundError, Request, Source
from score_spark.reading.spark.failures import explain, explaining

__all__ = ["Column", "Input", "NotFoundError", "Request", "Source", "explain", "explaining", "read"]
