"""A summary of each group of a partition."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from score_spark.data.ids import Ids
from score_spark.matrix import group_sums
from score_spark.networks.totals import Totals
from score_spark.results.table import Table

TOP_NODES = 10


def summary_table(
    totals: Totals,
    labels: np.ndarray,
    degrees: np.ndarray,
    names: dict[str, pa.Array],
    placed: np.ndarray,
    **first: object,
) -> Table:
    """A row for each community. The `top_nodes` of a bipartite network are those of its dst side.

    `degrees` and `names` are of all nodes, and `labels` of those that the mask `placed` marks.
    """
    if "side" in names:
        degrees = degrees + degrees.max() * pc.equal(names["side"], "dst").to_numpy(zero_copy_only=False)
    within, sent = totals.within[0].astype(np.int64), totals.sent[0].astype(np.int64)
    return Table.of(
        **first,
        size=group_sums(labels),
        internal_edges=within // 2,
        external_edges=sent - within,
        conductance=totals.conductance,
        top_nodes=leading_members(labels, degrees[placed], Ids(names["node"].filter(placed))),
    )


def leading_members(labels: np.ndarray, scores: np.ndarray, ids: Ids, count: int = TOP_NODES) -> pa.Array:
    """For each group, the ids of its members with the highest scores. Ties go to the smaller id."""
    sizes = group_sums(labels)
    # Of `count` lots of a group's members, each has one with at least the least of their highest scores.
    highest = np.full((count, len(sizes)), -np.inf)
    for lot in range(count):
        np.maximum.at(highest[lot], labels[lot::count], scores[lot::count].astype(np.float64))
    nodes = np.flatnonzero(scores >= highest.min(axis=0)[labels])
    nodes = nodes[np.lexsort((-scores[nodes], labels[nodes]))]
    places = np.arange(len(nodes)) - np.searchsorted(labels[nodes], np.arange(len(sizes)))[labels[nodes]]
    ends = np.cumsum(np.append(0, np.minimum(sizes, count)))
    return pa.ListArray.from_arrays(ends, ids.values.take(nodes[places < count]))
