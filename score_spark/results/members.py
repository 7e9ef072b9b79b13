"""The members by which a group is shown."""

from collections.abc import Collection
from itertools import pairwise

import numpy as np
import pyarrow as pa
from scipy import sparse

from score_spark.data.ids import Ids
from score_spark.machine import usable_cores
from score_spark.matrix import DriverShards, Shards, group_sums
from score_spark.matrix.hashing import scatter
from score_spark.matrix.ranges import expand
from score_spark.matrix.sums import sweeps

TOP_NODES = 10
# The weight of a member that is not typical at all. It still counts where no other is named.
_FAINT = 1e-9
_MEMBERS_PER_TASK = 2_000_000
_SCORED = pa.schema({"community": pa.int64(), "name": pa.string(), "score": pa.float32()})


def naming_column(columns: Collection[str]) -> tuple[str, str]:
    """Which of a table's columns names its groups, and a heading. The first two formats have only hubs."""
    if "typical_nodes" in columns:
        return "typical_names" if "typical_names" in columns else "typical_nodes", "typical members"
    return "top_names" if "top_names" in columns else "top_nodes", "best connected"


def leading_members(
    labels: np.ndarray, scores: np.ndarray, ids: Ids, count: int = TOP_NODES, among: np.ndarray | None = None
) -> pa.Array:
    """For each group, the ids of its members with the highest scores. Ties go to the smaller id.

    The `labels` are those of all the ids, or of those that the mask `among` marks.
    """
    ends, places = _leaders(labels, scores, count)
    return pa.ListArray.from_arrays(
        ends, ids.take(places if among is None else np.flatnonzero(among)[places])
    )


def leading_places(labels: np.ndarray, scores: np.ndarray, count: int) -> np.ndarray:
    """Group by group, the places of the `count` highest scores."""
    return _leaders(labels, scores, count)[1]


def _leaders(labels: np.ndarray, scores: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    ends = np.cumsum(np.append(0, np.minimum(group_sums(labels), count)))
    scores = np.ascontiguousarray(scores, np.float32 if scores.dtype == np.float32 else np.float64)
    cuts = np.linspace(0, len(ends) - 1, usable_cores() + 1).astype(int)
    found = DriverShards(pairwise(cuts)).map(_of_groups, np.ascontiguousarray(labels, np.int32), scores, ends)
    return ends, np.concatenate(found.collect())


def _of_groups(span: tuple[int, int], labels: np.ndarray, scores: np.ndarray, ends: np.ndarray) -> np.ndarray:
    first, stop = span
    return sweeps().leaders(labels, scores, first, ends[first : stop + 1] - ends[first])


def telling_names(members: Shards[pa.Table], numbers: np.ndarray, n_members: int) -> pa.Array:
    """For the community of each number, the distinct names that best tell it from the others.

    `members` has each node's `community`, `name` and `typicality`. A name weighs what its nodes' typicality
    adds up to there, times the square of the share of its whole weight that this is. So a name that is
    typical of many communities yields to one that is typical of this one alone.
    """
    n_targets = 1 if members.engine == "driver" else -(-n_members // _MEMBERS_PER_TASK)
    best = members.flat_map(_by_name, n_targets).exchange(n_targets).map(_scored_names).reduce(_best_names)
    communities = best["community"].to_numpy()
    starts, stops = (np.searchsorted(communities, numbers, side) for side in ("left", "right"))
    places = np.concatenate([own for _, own in expand(starts, stops - starts)])
    return pa.ListArray.from_arrays(
        np.append(0, np.cumsum(stops - starts)), best["name"].take(places).combine_chunks()
    )


def _by_name(members: pa.Table, n_targets: int) -> list[tuple[int, pa.Table]]:
    if n_targets == 1 or not len(members):
        return [(0, members)]
    return [
        (target, members.take(own)) for target, own in scatter(members["name"].combine_chunks(), n_targets)
    ]


def _scored_names(arrival: tuple[int, list[pa.Table]]) -> pa.Table:
    if not sum(map(len, arrival[1])):
        return _SCORED.empty_table()
    members = pa.concat_tables(arrival[1])
    names = members["name"].combine_chunks().dictionary_encode()
    numbers, labels = np.unique(members["community"].to_numpy(), return_inverse=True)
    weights = np.maximum(members["typicality"].to_numpy().astype(np.float64), _FAINT)
    sums = sparse.csr_array((weights, (labels, names.indices.to_numpy()))).tocoo()
    # In single precision, so that the order in which weights were added does not decide a tie.
    scores = (sums.data * (sums.data / sums.sum(axis=0)[sums.col]) ** 2).astype(np.float32)
    return _best_names(
        [pa.table([numbers[sums.row], names.dictionary.take(sums.col), scores], schema=_SCORED)]
    )


def _best_names(parts: list[pa.Table]) -> pa.Table:
    """The first few of each community, in order."""
    order = [("community", "ascending"), ("score", "descending"), ("name", "ascending")]
    scored = pa.concat_tables(parts).sort_by(order)
    communities = scored["community"].to_numpy()
    return scored.filter(np.arange(len(scored)) - np.searchsorted(communities, communities) < TOP_NODES)
