"""A result as a picture: one HTML page, or a figure for a notebook."""

from score_spark.report.figure import plot

__all__ = ["plot"]
