"""Mixed memberships: each node in several communities, at one time or over many."""

from score_spark.networks.memberships.estimate import Memberships, estimate_memberships
from score_spark.networks.memberships.options import MembershipRequest, PairOptions, TrajectoryOptions
from score_spark.networks.memberships.pairs import Comparisons, compare_nodes
from score_spark.networks.memberships.trajectories import Trajectories, track_memberships

__all__ = [
    "Comparisons",
    "MembershipRequest",
    "Memberships",
    "PairOptions",
    "Trajectories",
    "TrajectoryOptions",
    "compare_nodes",
    "estimate_memberships",
    "track_memberships",
]
