"""Communities in directed and bipartite networks."""

from score_spark.networks.communities.directed.auto import auto_directed
from score_spark.networks.communities.directed.dscore import DScore

__all__ = ["DScore", "auto_directed"]
