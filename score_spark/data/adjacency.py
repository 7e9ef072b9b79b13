"""From cleaned links to an adjacency matrix, with an account of every row."""

import dataclasses
from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from score_spark import progress
from score_spark.data.events.groups import warn_of_large_groups
from score_spark.data.ids import Ids, number_ids
from score_spark.data.links import Census, Links, Notes, account_for, merge_censuses
from score_spark.data.lists import IF_JOINED
from score_spark.data.lookalikes import warn_of_doubtful_ids
from score_spark.errors import InputError, describe_counts, named, warn
from score_spark.matrix import Block, Entries, Matrix, Shards, add
from score_spark.options import Options, option


@dataclasses.dataclass(frozen=True)
class EdgeRules(Options):
    """Which rows become edges."""

    min_count: int = option(1, "Keep only the pairs that at least so many rows name.", at_least=1)
    min_degree: int = option(
        1, "Leave out the nodes with fewer neighbours. Applied once, after --min-count.", at_least=1
    )
    drop_invalid_weights: bool = option(
        False, "Set aside rows whose weight is negative, infinite or missing, instead of stopping."
    )


class Adjacency(NamedTuple):
    ids: Ids
    matrix: Matrix
    low_degree: np.ndarray  # the nodes that `min_degree` left out
    rows: int
    set_aside: Counter[str]
    notes: Notes | None = None  # if the rows were derived from events
    n_sources: int | None = None  # if it is bipartite: the nodes of the src side, which come first


def take_census(links: Shards[Links], rules: EdgeRules) -> Census:
    """Count the rows and find the ids, refusing input that cannot make a network."""
    with progress.phase("ids"):
        census = links.map(Links.census).reduce(merge_censuses)
    invalid = census.set_aside["invalid_weight"]
    if invalid and not rules.drop_invalid_weights:
        raise InputError(
            f"{invalid:,} rows have a negative, infinite or missing weight; for example, "
            f"{census.invalid_weight}. Mend them, or set them aside with "
            f"{named('drop_invalid_weights', True)}."
        )
    warn_of_large_groups(census.notes)
    warn_of_doubtful_ids(census.tally.ids)
    if not census.usable and census.notes:
        raise InputError(
            f"The events link no two nodes. Check the columns, {named('max_group')} and "
            f"{named('min_count')}. {IF_JOINED}"
        )
    if not census.rows:
        raise InputError("The input has no edges.")
    if not census.usable:
        raise InputError(f"None of the {census.rows:,} rows is an edge: {describe_counts(census.set_aside)}.")
    missing = census.set_aside["missing_id"]
    if missing:
        warn(f"{missing:,} of {census.rows:,} rows have a missing id and were set aside.")
    return census


def build_adjacency(
    links: Shards[Links],
    census: Census,
    rules: EdgeRules,
    *,
    directed: bool,
    weighted: bool,
    bipartite: bool = False,
) -> Adjacency:
    """Number the ids, merge repeated rows, and apply `min_count` and `min_degree`."""
    ids, row_sizes = number_ids(census.tally)
    nodes = ids
    places = n_sources = None
    if bipartite:  # an id is a node of each side on which it occurs
        sizes = links.map(Links.count_by_side, ids).reduce(add)
        occurs = sizes > 0
        n_sources = int(np.count_nonzero(sizes[0]))
        nodes = Ids(ids.values.take(np.nonzero(occurs)[1]))
        places = (np.cumsum(occurs, dtype=np.int32) - 1).reshape(2, -1)  # the node of each side and id
        row_sizes = (sizes * [[1], [0]])[occurs]  # only the src side has entries in its rows
    n = len(nodes)
    set_aside = census.set_aside.copy()
    low_degree = np.zeros(n, bool)
    prune = rules.min_count > 1 or rules.min_degree > 1
    with progress.phase("build"):
        matrix = Matrix.from_entries(links.map(_entries, ids, places, directed, prune), (n, n), row_sizes)
        try:
            if prune:
                with matrix as counted:
                    neighbours = counted.sum(_neighbours, rules.min_count, directed)
                    low_degree = (neighbours > 0) & (neighbours < rules.min_degree)
                    rare, thin = counted.sum(_rows_lost, rules.min_count, low_degree)
                    matrix = counted.transform(_prune, rules.min_count, low_degree, weighted)
                copies = 1 if directed else 2
                set_aside += Counter(below_min_count=rare // copies, below_min_degree=thin // copies)
            if not matrix.nnz:
                raise InputError(
                    f"No edge is left after {named('min_count')} and {named('min_degree')}. Lower them."
                )
            return Adjacency(
                nodes, matrix.balanced(), low_degree, census.rows, set_aside, census.notes, n_sources
            )
        except BaseException:
            matrix.release()
            raise


def row_counts(rows: int, set_aside: Counter[str], notes: Notes | None) -> dict[str, Any]:
    """`rows` is `rows_used` plus those `set_aside`. Derived rows are counted under `derived`, as `links`."""
    own = {
        "rows": rows,
        "rows_used": rows - set_aside.total(),
        "set_aside": dict(sorted((+set_aside).items())),
    }
    if not notes:
        return own
    events = account_for(notes)
    return events | {"derived": events.get("derived", {}) | {"links": own}}


def _entries(links: Links, ids: Ids, places: np.ndarray | None, directed: bool, counted: bool) -> Entries:
    """With `counted`, the values are two columns: how many rows name the pair, and their weight."""
    src, dst = links.endpoints(ids)
    if places is not None:
        src, dst = places[0][src], places[1][dst]
    values = links.weights
    if counted:
        ones = np.ones(links.n_links)
        values = np.column_stack([ones, ones if values is None else values])
    if directed:
        return Entries(src, dst, values)
    # A self-loop, where they are kept, is its own mirror image.
    mirrored = slice(None) if np.all(src != dst) else src != dst
    values = None if values is None else np.concatenate([values, values[mirrored]])
    return Entries(np.concatenate([src, dst[mirrored]]), np.concatenate([dst, src[mirrored]]), values)


def _repeats(block: Block) -> np.ndarray:
    return np.zeros(0) if block.values is None else block.values[:, 0]


def _neighbours(block: Block, min_count: int, directed: bool) -> np.ndarray:
    frequent = block.where(_repeats(block) >= min_count)
    ends = [frequent.columns, frequent.rows + block.start] if directed else [frequent.columns]
    return np.bincount(np.concatenate(ends), minlength=block.n_columns)


def _faults(block: Block, min_count: int, low_degree: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    rare = _repeats(block) < min_count
    return rare, ~rare & (low_degree[block.span][block.rows] | low_degree[block.columns])


def _rows_lost(block: Block, min_count: int, low_degree: np.ndarray) -> tuple[int, ...]:
    return tuple(int(_repeats(block)[fault].sum()) for fault in _faults(block, min_count, low_degree))


def _prune(block: Block, min_count: int, low_degree: np.ndarray, weighted: bool) -> Block:
    rare, thin = _faults(block, min_count, low_degree)
    kept = block.where(~(rare | thin))
    return kept.with_values(kept.values[:, 1].copy() if weighted and kept.values is not None else None)
