"""The graphs, labelled matrices and collections of texts of other libraries, as tables."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from score_spark.data.frames import to_arrow
from score_spark.data.links import with_nodes
from score_spark.data.matrices import matrix_links
from score_spark.errors import InputError, named, warn


def networkx_links(graph: Any, weight: Hashable | None, directed: bool) -> pa.Table:
    if not hasattr(graph, "adj"):
        remedy = "Graph.from_igraph" if hasattr(graph, "vs") else "another from_ method"
        raise InputError(f"Expected a networkx graph, not {type_name(graph)}. Use {remedy}.")
    if {"name", "_igraph_index"} <= set(next(iter(graph.nodes.values()), ())):
        warn("This graph came from igraph, and its nodes go by number. Graph.from_igraph keeps their names.")
    if weight is not None:
        _check_attribute(weight, edge_attributes(graph))
    places = {node: at for at, node in enumerate(graph)}
    edges = list(graph.edges(data=True))
    ends = [(places[src], places[dst]) for src, dst, _ in edges]
    weights = None if weight is None else [own.get(weight, 1) for *_, own in edges]
    return _links(list(graph), ends, weights, both_ways=directed and not graph.is_directed())


def igraph_links(graph: Any, weight: Hashable | None, directed: bool) -> pa.Table:
    if not hasattr(graph, "vs"):
        raise InputError(f"Expected an igraph graph, not {type_name(graph)}. Use another from_ method.")
    _check_attribute(weight, graph.edge_attributes())
    nodes = graph.vs["name"] if "name" in graph.vertex_attributes() else range(graph.vcount())
    weights = None if weight is None else [_or_one(edge.attributes().get(weight)) for edge in graph.es]
    return _links(nodes, graph.get_edgelist(), weights, both_ways=directed and not graph.is_directed())


def edge_attributes(graph: Any) -> set[Hashable]:
    """The names of the attributes that the edges of a networkx graph have."""
    return {key for *_, own in graph.edges(data=True) for key in own}


def is_labelled_matrix(frame: Any) -> bool:
    """Whether a pandas DataFrame has the same labels on its rows and columns, as an adjacency matrix has."""
    is_square = len(frame) == len(frame.columns) > 2 and frame.index.is_unique
    could_be_edges = list(frame.columns) == [0, 1, 2]  # three unnamed rows of (src, dst, weight)
    return is_square and not could_be_edges and set(frame.index) == set(frame.columns)


def labelled_links(frame: Any, directed: bool) -> pa.Table:
    try:
        entries = frame[frame.index].fillna(0).to_numpy(np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"This looks like an adjacency matrix, but holds more than numbers: {error}."
        ) from None
    links, labels = matrix_links(entries, directed), to_arrow(list(frame.index))
    return links.set_column(0, "src", labels.take(links["src"])).set_column(
        1, "dst", labels.take(links["dst"])
    )


def table_of_texts(texts: Any) -> pa.Table:
    """`doc` and `text`, of a collection of texts or of lists of tokens."""
    if isinstance(texts, str | bytes) or not isinstance(texts, Iterable) or hasattr(texts, "columns"):
        raise InputError(f"Expected a collection of texts, not {type_name(texts)}.")
    items = getattr(texts, "items", None)  # of a dict or a Series
    pairs = list(items() if items else enumerate(texts))
    if not pairs:
        raise InputError("The collection of texts is empty.")
    ids: Sequence[Any] = [doc for doc, _ in pairs]
    if len(set(ids)) < len(ids):
        warn("The index repeats, so the documents are numbered from 0 instead. Reset it to silence this.")
        ids = range(len(ids))
    values = [
        list(own) if isinstance(own, Iterable) and not isinstance(own, str | bytes) else own
        for _, own in pairs
    ]
    column = to_arrow(values, nested=True)
    if pa.types.is_integer(column.type) or pa.types.is_floating(column.type):
        raise InputError("Expected texts or lists of tokens, not numbers.")
    if pa.types.is_list(column.type) and pa.types.is_nested(column.type.value_type):
        raise InputError("Expected texts or lists of tokens. Give (word, count) pairs to Corpus.from_scipy.")
    return pa.table({"doc": to_arrow(ids), "text": column})


def _links(
    nodes: Sequence[Any], pairs: Sequence[Any], weights: list[Any] | None, *, both_ways: bool
) -> pa.Table:
    """`pairs` are places in `nodes`."""
    ids = to_arrow(nodes)
    ends = np.array(pairs, np.int64).reshape(-1, 2)
    rows = np.arange(len(pairs))
    if len(ids.unique()) < len(ids):
        raise InputError("Two nodes have the same name when written as text. Rename them.")
    if both_ways:
        back = np.flatnonzero(ends[:, 0] != ends[:, 1])
        ends, rows = np.vstack([ends, ends[back, ::-1]]), np.append(rows, back)
    columns = {"src": ids.take(ends[:, 0]), "dst": ids.take(ends[:, 1])}
    if weights is not None:
        columns["weight"] = to_arrow(weights).take(rows)
    return with_nodes(pa.table(columns), ids)


def _or_one(weight: Any) -> Any:
    return 1 if weight is None else weight


def _check_attribute(weight: Hashable | None, present: Iterable[Hashable]) -> None:
    if weight is not None and weight not in present:
        others = ", ".join(sorted(map(repr, present))) or "none"
        warn(
            f"No edge has the attribute {weight!r}, so each counts 1. Set {named('weight')} to one they "
            f"have: {others}."
        )


def type_name(given: object) -> str:
    """Such as `networkx.Graph` or `int`."""
    return f"{type(given).__module__.partition('.')[0]}.{type(given).__name__}".removeprefix("builtins.")
