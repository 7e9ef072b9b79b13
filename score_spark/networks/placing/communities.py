"""A community for each new node, from those of its neighbours and from its words."""

import dataclasses

import numpy as np
from scipy.special import softmax

from score_spark import progress
from score_spark.clustering.auto.partition import Source
from score_spark.clustering.multilevel.spreading import spread_labels
from score_spark.data.corpus import Corpus
from score_spark.data.graph import Graph
from score_spark.errors import named, warn
from score_spark.networks.communities.overlap import extend_overlaps
from score_spark.networks.communities.stored import StoredFit
from score_spark.networks.features.model import WordModel
from score_spark.networks.features.views import NodeWords
from score_spark.networks.placing.placement import Placement, check_direction, placement_of, rows_in
from score_spark.result import Result
from score_spark.results.continuity import locate_nodes, model_table
from score_spark.results.table import gather, spread

# A new node further than this many edges from every known one is not placed.
_REACH = 6


def place_in_communities(model: Result, graph: Graph, features: Corpus | None = None) -> Placement:
    """Give each new node the community under which its neighbours' communities, and its words, are likeliest.

    By links alone, that takes K numbers for each node. With many communities, the neighbours' labels spread.
    """
    if features is None:
        return _place(model, graph, None)
    if not features.n_usable:
        warn(f"The model knows none of the words of {named('features')}, so only the links were used.")
        return _place(model, graph, None)
    with NodeWords.of(graph, features, may_all_be_new=True) as words:
        return _place(model, words.graph, words)


def _place(model: Result, graph: Graph, words: NodeWords | None) -> Placement:
    nodes, blocks = model_table(model, "nodes", "node", "community"), model_table(model, "blocks", "links")
    check_direction(model, graph)
    rows = rows_in(nodes, graph) if words is None else locate_nodes(nodes, graph.names())
    known, numbers = rows >= 0, blocks["community"].to_numpy()
    order, labels = np.argsort(numbers), np.full(graph.n_nodes, -1, np.int32)
    labels[known] = order[np.searchsorted(numbers[order], nodes["community"].to_numpy()[rows[known]])]
    ranks = np.append(np.argsort(order), -1)  # each label's place among the sorted numbers; -1 stays -1
    has_rates = words is None and StoredFit.of(model).source is Source.BLOCK_MODEL
    with progress.phase("place"):
        if words is not None:
            with graph.label_matrix() as matrix:
                labels = np.append(order, -1)[WordModel.of(model).place(matrix, words, ranks[labels], _REACH)]
        elif has_rates:
            linked = blocks.filter(blocks["links"].is_valid())
            labels = _likeliest(graph, labels, gather(linked["links"]), linked["size"].to_numpy())
        if labels.min() < 0 and (not has_rates or blocks["links"].null_count):
            with graph.label_matrix() as matrix:
                labels = spread_labels(matrix, labels, _REACH)[0]
        further = {}
        if "standards" in model.model:
            further["overlaps"] = extend_overlaps(model, graph, ranks[labels], known)
    placed = labels >= 0
    others = [name for name in ("label", "path") if name in blocks.column_names]
    given = {name: blocks[name].take(spread(labels[placed], placed)) for name in others}
    columns = {"community": spread(numbers[labels[placed]], placed), **given}
    found = placement_of("communities", columns, model, graph, known, placed)
    facts = {} if words is None else {"features": {"counts": words.counts}}
    return dataclasses.replace(found, tables={**found.tables, **further}, details={**found.details, **facts})


def _likeliest(graph: Graph, labels: np.ndarray, links: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Fill in the labels that are -1, in a round for each step away from the known nodes, and one more.

    Under the degree-corrected block model, an edge from a node of community c leads to l with
    probability links(c, l) / sum of links(c, .), whatever the node's degree; and likewise an edge to it.
    """
    adjacency, known, n_reached = graph.adjacency, labels >= 0, 0
    beliefs = np.eye(len(links) + 1, len(links), dtype=np.float32)[np.minimum(labels, len(links))]
    links = links + 0.5 * links.sum() / sizes.sum() / len(sizes)  # so that no edge is impossible
    ways = [(adjacency.__matmul__, links)]
    if graph.directed:
        ways.append((adjacency.transposed_product, links.T))
    log_rates = np.hstack([np.log(own / own.sum(axis=1, keepdims=True)) for _, own in ways])
    edges_per_weight = adjacency.nnz / adjacency.row_sums.sum()
    for _ in range(_REACH):
        seen = np.hstack([multiply(beliefs) for multiply, _ in ways]) * edges_per_weight
        reached = ~known & seen.any(axis=1)
        if reached.any():
            beliefs[reached] = softmax(seen[reached] @ log_rates.T + np.log(sizes), axis=1)
        if reached.sum() == n_reached:
            break
        n_reached = reached.sum()
    return np.where(reached, beliefs.argmax(axis=1), labels).astype(np.int32)
