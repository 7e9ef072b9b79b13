"""The links within and between communities, and a sample of the edges, at a fixed size."""

from collections import ChainMap
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from scipy import sparse

from score_spark import progress
from score_spark.data.graph import Graph
from score_spark.matrix import Block, add, group_sums
from score_spark.matrix.between import summed_by_pair
from score_spark.matrix.sums import Terms
from score_spark.results.inner_edges import inner_edges, precedence
from score_spark.results.table import Table, spread
from score_spark.results.totals import Totals

# The most pairs of communities that reach the driver, and about the most edges.
MOST_LINKS = MOST_EDGES = 250_000
# A model keeps all links between so many of the largest communities, or as many as there were vectors.
_FIRST = 100
# The figures of a community in `Totals`.
_N_TOTALS = 6

Entries = tuple[np.ndarray, np.ndarray, np.ndarray]  # rows, columns and weights


class Contraction(NamedTuple):
    totals: Totals
    column: pa.Array  # of `model/blocks`: the weight from each of the first communities to each
    tables: dict[str, Table]  # of the model, for the map


class _Sums(NamedTuple):
    """What is known of the communities of some parts."""

    links: tuple[np.ndarray, ...]
    shares: np.ndarray  # of the smaller community's volume, for each link
    edges: tuple[np.ndarray, ...]
    totals: dict[int, np.ndarray]  # by part, with a row for each of its communities
    first: np.ndarray


def links_of(
    graph: Graph, placed: np.ndarray, labels: np.ndarray, numbers: np.ndarray, n_vectors: int = 0
) -> Contraction:
    """`labels` are places in `numbers`, of the nodes that the mask `placed` marks.

    The table `links` has the exact weight between two communities. If too many pairs are linked, it keeps
    those that make up the largest share of the smaller one's volume. `edges` has each edge with one `chance`,
    which is 1 in a small network. Its ends are rows of the main table. If that is only a sample, a second
    pass finds `inner_edges`.
    """
    of_nodes, k = np.full(graph.n_nodes, -1, np.int32), len(numbers)
    of_nodes[placed] = labels
    blocks, chance = graph.adjacency.blocks, min(MOST_EDGES / max(graph.n_edges, 1), 1.0)
    volumes, n_first = group_sums(labels, graph.strengths[placed]), min(k, max(_FIRST, n_vectors))
    n_empty = k - len(volumes)  # the last communities may lead in no node
    volumes = np.pad(volumes, (0, n_empty))
    n_parts = min(graph.adjacency.n_blocks, k)
    with progress.phase("links"):
        pieces = blocks.flat_map(_send, of_nodes, k, graph.directed, chance, n_parts)
        parts = pieces.exchange(n_parts).map(_add_up, volumes, n_first, n_parts)
        whole = parts.reduce(_merge)
    links, edges, first = _sorted(whole.links), _sorted(whole.edges), whole.first
    figures = np.empty((k, _N_TOTALS))
    for part, own in whole.totals.items():
        figures[part::n_parts] = own
    totals = Totals(*np.ascontiguousarray(figures.T).reshape(3, 2, k))
    if not graph.directed:
        first = first + first.T
    first = first + np.diag(totals.within[1, :n_first])
    tables = {
        "links": Table.of(src=numbers[links[0]], dst=numbers[links[1]], weight=links[2]),
        "edges": Table.of(src=edges[0], dst=edges[1], weight=edges[2], chance=np.full(len(edges[0]), chance)),
    }
    if chance < 1:
        sizes, n_inside = (
            np.pad(group_sums(labels), (0, n_empty)),
            totals.within[0] / (1 if graph.directed else 2),
        )
        order = precedence(sizes, (totals.undirected() if graph.directed else totals).conductance, None)
        with progress.phase("links"):
            tables["inner_edges"] = inner_edges(graph, of_nodes, order, sizes, n_inside)
    return Contraction(totals, spread(first, np.arange(k) < n_first), tables)


def _send(
    block: Block, labels: np.ndarray, k: int, directed: bool, chance: float, n_parts: int
) -> Iterator[tuple[int, tuple[Entries, Entries, Terms]]]:
    """Part p adds up the communities p, p + n_parts, ... The sample of edges shares its shuffle."""
    rows, columns = block.rows + np.int32(block.start), block.columns

    def weights(places: np.ndarray) -> np.ndarray:
        return np.ones(len(places)) if block.values is None else block.values[places].astype(np.float64)

    senders, receivers = labels.take(rows), labels.take(columns)
    kept: slice | np.ndarray = slice(None)  # which saves copying every entry
    if min(senders.min(initial=0), receivers.min(initial=0)) < 0:
        kept = (senders >= 0) & (receivers >= 0)
    totals = Totals.of(
        senders[kept], receivers[kept], None if block.values is None else block.values[kept], k, directed
    )
    crosses = (senders != receivers) & (receivers >= 0) if directed else senders < receivers
    between = np.flatnonzero(crosses & (senders >= 0))
    links = summed_by_pair(senders[between], receivers[between], weights(between), k)
    drawn = np.flatnonzero(_hashes(rows, columns) <= np.uint32(chance * (2**32 - 1)))
    if not directed:
        drawn = drawn[rows[drawn] <= columns[drawn]]
    figures = np.concatenate([totals.within, totals.sent, totals.received]).T
    for part in range(n_parts):
        pairs, own = links[part::n_parts].tocoo(), drawn[part::n_parts]
        places = np.flatnonzero(figures[part::n_parts].any(axis=1))
        sample, sums = (rows[own], columns[own], weights(own)), (places, figures[part::n_parts][places])
        yield part, ((pairs.row, pairs.col, pairs.data), sample, sums)


def _hashes(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """The same for an entry in whichever block it lies."""
    mixed = rows.astype(np.uint32)
    mixed *= np.uint32(0x9E3779B1)
    mixed += columns.astype(np.uint32, copy=False)
    mixed *= np.uint32(0x85EBCA6B)
    mixed ^= mixed >> np.uint32(15)
    mixed *= np.uint32(0xC2B2AE35)
    return mixed


def _add_up(arrival: tuple[int, list[Any]], volumes: np.ndarray, n_first: int, n_parts: int) -> _Sums:
    part, pieces = arrival
    pairs, samples, sums = zip(*pieces, strict=True)
    totals = np.zeros((len(volumes[part::n_parts]), _N_TOTALS))
    for places, figures in sums:
        totals[places] += figures
    rows, columns, weights = _joined(pairs)
    total = sparse.csr_array((weights, (rows, columns)), (len(totals), len(volumes))).tocoo()
    rows, columns = (part + n_parts * total.row).astype(np.int32), total.col.astype(np.int32)
    # In single precision, so that the order in which weights were added does not decide a tie.
    shares = (total.data / np.minimum(volumes[rows], volumes[columns])).astype(np.float32)
    first, is_first = np.zeros((n_first, n_first)), (rows < n_first) & (columns < n_first)
    first[rows[is_first], columns[is_first]] = total.data[is_first]
    return _merge([_Sums((rows, columns, total.data), shares, _joined(samples), {part: totals}, first)])


def _merge(parts: list[_Sums]) -> _Sums:
    links, shares, edges, totals, firsts = zip(*parts, strict=True)
    pairs, scores = _joined(links), np.concatenate(shares)
    if len(scores) > MOST_LINKS:
        least = np.partition(scores, -MOST_LINKS)[-MOST_LINKS]
        above, tied = np.flatnonzero(scores > least), np.flatnonzero(scores == least)
        tied = tied[np.lexsort((pairs[1][tied], pairs[0][tied]))]
        kept = np.concatenate([above, tied])[:MOST_LINKS]
        pairs, scores = tuple(column[kept] for column in pairs), scores[kept]
    return _Sums(pairs, scores, _joined(edges), dict(ChainMap(*totals)), add(list(firsts)))


def _joined(parts: Any) -> tuple[np.ndarray, ...]:
    return tuple(np.concatenate(column) for column in zip(*parts, strict=True))


def _sorted(entries: tuple[np.ndarray, ...]) -> tuple[np.ndarray, ...]:
    order = np.argsort(entries[0].astype(np.int64) << 32 | entries[1])
    return tuple(column[order] for column in entries)
