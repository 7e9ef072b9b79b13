"""The second kind of pass, which moves one label for each node, however many groups there are."""

from score_spark.matrix.labels.matrix import LabelMatrix, renumbered
from score_spark.matrix.labels.top_shares import TopShares

__all__ = ["LabelMatrix", "TopShares", "renumbered"]
