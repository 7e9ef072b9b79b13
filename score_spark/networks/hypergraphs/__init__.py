"""Communities in hypergraphs."""

from score_spark.networks.hypergraphs.cluster import HypergraphOptions, cluster_hypergraph

__all__ = ["HypergraphOptions", "cluster_hypergraph"]
