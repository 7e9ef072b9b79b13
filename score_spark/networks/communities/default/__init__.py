"""The default method, `auto`, on a graph, with its known nodes, its words and its previous run."""

from score_spark.networks.communities.default.divide import divide_by_default

__all__ = ["divide_by_default"]
