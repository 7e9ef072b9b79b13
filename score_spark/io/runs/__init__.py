"""Results on disk: writing them safely, and opening them again."""

from score_spark.io.runs.destination import Destination, OutputOptions
from score_spark.io.runs.stored import Run

__all__ = ["Destination", "OutputOptions", "Run"]
