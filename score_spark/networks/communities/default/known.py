"""Nodes whose community is given."""

import dataclasses

import numpy as np
import pyarrow as pa

from score_spark.data.graph import Graph
from score_spark.data.ids import Ids, as_ids
from score_spark.errors import InputError, named, warn
from score_spark.results.continuity import locate_nodes


@dataclasses.dataclass(frozen=True)
class Known:
    """The `names` of the given groups, and for each node of a graph a place among them, or -1."""

    names: pa.Array
    groups: np.ndarray

    @classmethod
    def of(cls, rows: pa.Table, graph: Graph) -> "Known":
        """From the columns `node` and `community`, and for a bipartite graph perhaps `side`."""
        given = pa.table({name: as_ids(rows[name], name) for name in rows.column_names}).drop_null()
        nodes = _rows_of(given, graph)
        is_linked = (nodes >= 0) & ~graph.why_unplaced()["no_edges"][nodes]
        if not is_linked.any():
            raise InputError(
                f"{named('known')} names no node that has an edge. Check that both use the same ids."
            )
        unused = len(rows) - int(is_linked.sum())
        if unused:
            warn(
                f"{unused:,} of the {len(rows):,} rows of {named('known')} lack a value, or name no node "
                "that has an edge. They were not used."
            )
        nodes, communities = nodes[is_linked], given["community"].filter(is_linked).combine_chunks()
        names = communities.unique().sort()
        groups, places = np.full(graph.n_nodes, -1, np.int32), Ids(names).locate(communities)
        groups[nodes] = places
        clashes = np.flatnonzero(groups[nodes] != places)
        if len(clashes):
            node = graph.ids.values[nodes[clashes[0]]].as_py()
            raise InputError(
                f"{named('known')} puts the node {node!r} in more than one community. Keep one row for each "
                "node."
            )
        return cls(names, groups)


def _rows_of(given: pa.Table, graph: Graph) -> np.ndarray:
    """The node that each row names, or -1."""
    wanted, nodes = (
        {name: given[name].combine_chunks() for name in given.column_names},
        pa.table(graph.names()),
    )
    if graph.bipartite and "side" in wanted:
        return locate_nodes(nodes, {"node": wanted["node"], "side": wanted["side"]})
    if not graph.bipartite:
        return graph.ids.locate(wanted["node"])
    rows = [
        locate_nodes(nodes, {"node": wanted["node"], "side": pa.repeat(side, len(given))})
        for side in ("src", "dst")
    ]
    both = np.flatnonzero(np.minimum(*rows) >= 0)
    if len(both):
        raise InputError(
            f"{named('known')} names {wanted['node'][both[0]].as_py()!r}, which is a node on each side. Add "
            "a column side, with src or dst."
        )
    return np.maximum(*rows)
