"""A summary of each group of a partition."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from score_spark.data.ids import Ids
from score_spark.matrix import group_sums
from score_spark.results.members import leading_members
from score_spark.results.table import Table
from score_spark.results.totals import Totals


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
