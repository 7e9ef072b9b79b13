"""Communities, mixed memberships and topics in large, skewed data: the SCORE methods on Spark."""

from score_spark.data.dynamic_graph import DynamicGraph
from score_spark.data.graph import Graph
from score_spark.data.result import Result
from score_spark.errors import InputError, ScoreWarning
from score_spark.networks.communities import Communities, detect_communities
from score_spark.networks.memberships import (
    Comparisons,
    Memberships,
    Trajectories,
    compare_nodes,
    estimate_memberships,
    track_memberships,
)
from score_spark.report import plot
from score_spark.version import VERSION as __version__  # noqa: N811

__all__ = [
    "Communities",
    "Comparisons",
    "DynamicGraph",
    "Graph",
    "InputError",
    "Memberships",
    "Result",
    "ScoreWarning",
    "Trajectories",
    "__version__",
    "compare_nodes",
    "detect_communities",
    "estimate_memberships",
    "plot",
    "track_memberships",
]
