"""The command line."""

from score_spark.cli.app import main

__all__ = ["main"]
