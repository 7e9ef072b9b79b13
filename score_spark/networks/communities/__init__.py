"""Community detection: each node in one community."""

from score_spark.networks.communities.detect import Communities, CommunityOptions, detect_communities

__all__ = ["Communities", "CommunityOptions", "detect_communities"]
