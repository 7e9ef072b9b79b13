"""How many nodes are in several communities, which communities share them, and which nodes they are."""

from collections.abc import Iterator

import numpy as np

from score_spark.report.overlaps import Overlaps
from score_spark.report.parts import Bars, Listing, Panel
from score_spark.report.sampling import GROUPS, node_names
from score_spark.results.record import Record

_PARTNERS = 6


def overlaps(result: Record) -> Iterator[Panel]:
    if "overlaps" not in result.tables:
        return
    found = Overlaps.of(result)
    counts = np.diff(found.shares.indptr)
    nodes = {"In 1": int(found.members.sum()) - found.shares.nnz}
    nodes |= {f"In {count}": int(n) for count, n in enumerate(np.bincount(counts)) if count and n}
    yield Bars("Overlap", "The nodes, by the number of communities that they are in.", nodes)
    if found.shares.nnz:
        yield _communities(found)
        yield _nodes(result, found, counts)


def _communities(found: Overlaps) -> Listing:
    shared = found.shared
    places = np.argsort(-shared, kind="stable")[: min(GROUPS, np.count_nonzero(shared))]
    cells = [
        [
            *(int(column[place]) for column in (found.keys, found.members, shared)),
            [f"#{key} ({count:,})" for key, count in found.partners(place, _PARTNERS)],
        ]
        for place in places
    ]
    caption = (
        "Members include the nodes whose own community is another. Shared members are those in several "
        "communities, and the brackets say how many are in both."
    )
    if np.count_nonzero(shared) > GROUPS:
        caption += f" The {GROUPS} that share the most are shown."
    header = ["community", "members", "shared", "shares the most with"]
    return Listing("Shared members", caption, header, cells, found.keys[places].tolist())


def _nodes(result: Record, found: Overlaps, counts: np.ndarray) -> Listing:
    table, rows = next(iter(result.tables.values())).to_arrow(), np.flatnonzero(counts)
    order = np.lexsort((-table["degree"].to_numpy()[rows], -counts[rows]))[:GROUPS]
    shown = table.take(rows[order])
    cells = [
        [name, links, [f"#{key} ({_percent(share)})" for key, share in found.communities(row)]]
        for row, name, links in zip(rows[order], node_names(shown), shown["degree"].to_pylist(), strict=True)
    ]
    caption = "Those in the most communities come first, and among them the best connected."
    if len(rows) > GROUPS:
        caption += f" The first {GROUPS} of {len(rows):,} are shown."
    return Listing(
        "Nodes in several communities", caption, ["node", "links", "communities and shares"], cells
    )


def _percent(share: float) -> str:
    return "<1%" if share < 0.01 else f"{share:.0%}"
