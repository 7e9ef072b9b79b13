"""A mixed membership for each new node, from the landmarks of its known neighbours."""

import numpy as np
import pyarrow as pa

from score_spark import progress
from score_spark.data.graph import Graph
from score_spark.matrix import Block
from score_spark.networks.memberships.model import SimplexModel
from score_spark.networks.memberships.two_sided import CHARTS, LANDMARKS, degrees_of, pooled, sides_of
from score_spark.networks.placing.placement import Placement, check_direction, placement_of, rows_in
from score_spark.result import Result
from score_spark.results.continuity import model_table
from score_spark.results.table import gather, spread


def place_in_simplex(model: Result, graph: Graph) -> Placement:
    """Give each new node the membership that the sum of its known neighbours' landmarks has."""
    nodes, stored = model_table(model, "nodes", "node", "landmark"), model.tables["memberships"].to_arrow()
    check_direction(model, graph)
    rows = rows_in(nodes, graph)
    known = rows >= 0
    with progress.phase("place"):
        memberships = (_by_two_simplices if graph.directed else _by_one_simplex)(model, nodes, rows, graph)
    memberships[known] = gather(stored["membership"].take(rows_in(stored, graph)[known]))
    placed = memberships.sum(axis=1) > 0
    columns = {
        "membership": spread(memberships[placed], placed),
        "community": spread(memberships[placed].argmax(axis=1).astype(np.int32), placed),
    }
    return placement_of("memberships", columns, model, graph, known, placed)


def _by_one_simplex(model: Result, nodes: pa.Table, rows: np.ndarray, graph: Graph) -> np.ndarray:
    """The memberships of the new nodes that have a known neighbour, and zeros for all others."""
    known = rows >= 0
    sums = graph.adjacency @ (gather(nodes["landmark"])[rows] * known[:, None])
    neighbours = graph.adjacency.stack(_known_neighbours, known)
    memberships, is_new = np.zeros(sums.shape), ~known & (neighbours > 0)
    if is_new.any():
        chart = SimplexModel.from_table(model.model["chart"])
        memberships[is_new] = chart.memberships(sums[is_new], neighbours[is_new])
    return memberships


def _by_two_simplices(model: Result, nodes: pa.Table, rows: np.ndarray, graph: Graph) -> np.ndarray:
    landmarks = [gather(nodes[name])[rows] * (rows >= 0)[:, None] for name in LANDMARKS]
    charts = [SimplexModel.from_table(model.model[name]) for name in CHARTS]
    sides = sides_of(graph.adjacency, charts, landmarks, rows < 0)
    return pooled(sides, [side.shares() for side in sides], degrees_of(graph.adjacency))


def _known_neighbours(block: Block, known: np.ndarray) -> np.ndarray:
    return np.bincount(block.rows[known[block.columns]], minlength=block.shape[0])
