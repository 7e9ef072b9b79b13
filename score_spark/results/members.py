"""The members by which a group is shown."""

import numpy as np
import pyarrow as pa

from score_spark.data.ids import Ids
from score_spark.matrix import group_sums

TOP_NODES = 10


def leading_members(labels: np.ndarray, scores: np.ndarray, ids: Ids, count: int = TOP_NODES) -> pa.Array:
    """For each group, the ids of its members with the highest scores. Ties go to the smaller id."""
    sizes = group_sums(labels)
    # Sorting all nodes would be slow, so first find a floor for each group. Deal the nodes into `count`
    # piles, and take the group's best score in each. At least `count` members reach the lowest of those.
    highest = np.full((count, len(sizes)), -np.inf)
    for pile in range(count):
        np.maximum.at(highest[pile], labels[pile::count], scores[pile::count].astype(np.float64))
    nodes = np.flatnonzero(scores >= highest.min(axis=0)[labels])
    nodes = nodes[np.lexsort((-scores[nodes], labels[nodes]))]
    places = np.arange(len(nodes)) - np.searchsorted(labels[nodes], np.arange(len(sizes)))[labels[nodes]]
    ends = np.cumsum(np.append(0, np.minimum(sizes, count)))
    return pa.ListArray.from_arrays(ends, ids.values.take(nodes[places < count]))
