"""Results on disk: writing them safely, and opening them again."""

from score_spark.io.runs.destination import Destination, OutputOptions
from score_spark.io.runs.stored import MissingRunError, Run

__all__ = ["Destination", "MissingRunError", "OutputOptions", "Run"]
