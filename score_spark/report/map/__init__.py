"""The map of a result's communities or topics."""

from score_spark.report.map.groups import Groups
from score_spark.report.map.networks import groups_of_network
from score_spark.report.map.topics import groups_of_topics
from score_spark.results.kind import Kind
from score_spark.results.record import Record

_GROUPS = {
    Kind.COMMUNITIES: groups_of_network,
    Kind.HIERARCHY: groups_of_network,
    Kind.MEMBERSHIPS: groups_of_network,
    Kind.TOPICS: groups_of_topics,
}


def groups_of(result: Record) -> Groups | None:
    """None for a kind of result that has no map."""
    return _GROUPS[result.kind](result) if result.kind in _GROUPS else None
