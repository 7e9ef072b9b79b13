"""The seam: sparse matrices in row blocks, on the driver or on Spark."""

from score_spark.matrix.assembly import Entries
from score_spark.matrix.block import Block
from score_spark.matrix.matrix import Matrix
from score_spark.matrix.shards import DriverShards, Engine, Shards, add

__all__ = ["Block", "DriverShards", "Engine", "Entries", "Matrix", "Shards", "add"]
