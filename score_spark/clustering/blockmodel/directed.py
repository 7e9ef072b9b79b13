"""A few communities of a directed or bipartite network: regularised D-SCORE, attachment, then EM."""

import dataclasses

import numpy as np

from score_spark import progress
from score_spark.clustering.blockmodel import fit_block_model
from score_spark.clustering.blockmodel.attachment import attach, either_way
from score_spark.clustering.blockmodel.em import Blocks, Candidate, refine
from score_spark.clustering.blockmodel.search import rough_solver
from score_spark.clustering.blockmodel.sides import Sides, cluster_core, cluster_each_side, matched
from score_spark.clustering.blockmodel.starts import earlier_beliefs
from score_spark.clustering.blockmodel.weights import Network
from score_spark.clustering.fit import Fit, WarmStart
from score_spark.clustering.options import MethodOptions
from score_spark.clustering.tuning import TUNING
from score_spark.geometry.normalise import unit_rows
from score_spark.linalg import inverse_power, leading_singular_triplets
from score_spark.linalg.eigen import SMALL
from score_spark.matrix import Matrix
from score_spark.matrix.between import links_between


def fit_directed_block_model(
    adjacency: Matrix,
    k: int,
    options: MethodOptions,
    start: WarmStart,
    *,
    tame: bool = True,
    search: bool = True,
) -> Fit:
    """Fit with the directions and without them, and keep the likelier fit.

    Where direction matters little, the undirected fit is better, since each node has twice the edges.
    """
    sends, receives = adjacency.row_sizes > 0, adjacency.column_sizes > 0
    is_bipartite = not (sends & receives).any()
    if k == 1:
        return Fit(
            np.zeros(len(sends), np.int32), np.ones((len(sends), 1)), placed_by={"vectors": sends | receives}
        )
    undirected = None
    if not is_bipartite:
        with adjacency.symmetrised() as symmetric:
            undirected = fit_block_model(symmetric, k, options, start, tame=tame, search=search)
    sides = (sends, receives) if is_bipartite else ()
    network = Network(adjacency, adjacency.nnz / adjacency.row_sums.sum(), directed=True, sides=sides)
    directed = _fit(network, k, options, start)
    if undirected is None:
        return directed
    gains = {
        "directed": _gain(network, directed.labels, k),
        "undirected": _gain(network, undirected.labels, k),
    }
    if gains["directed"] > (1 + TUNING.simpler_rates) * gains["undirected"]:
        return dataclasses.replace(directed, details={"direction": "used", "gains": gains})
    details = {**undirected.details, "direction": "ignored", "gains": gains}
    return dataclasses.replace(undirected, details=details, placed_by={"vectors": sends | receives})


def _fit(network: Network, k: int, options: MethodOptions, start: WarmStart) -> Fit:
    adjacency, is_bipartite = network.adjacency, bool(network.sides)
    options = dataclasses.replace(options, restarts=options.restarts or TUNING.restarts)
    sides = _embed(adjacency, k, options)
    if is_bipartite:
        labels = cluster_each_side(adjacency, sides, k, options)
    else:
        has_core = sides.core.sum() >= max(k, 0.1 * len(sides.core))
        everyone = dataclasses.replace(
            sides, sends=np.ones_like(sides.sends), receives=np.ones_like(sides.sends)
        )
        labels = cluster_core(sides if has_core else everyone, k, options)
    placed_by = {"vectors": labels >= 0}
    labels = attach(labels, k, either_way(adjacency))
    with progress.phase("refine"):
        best = _refined(network, labels, k)
        if start.labels is not None:
            kept = _refined(network, start.labels, k)
            if TUNING.preference * _gain(network, kept.labels, k) >= _gain(network, best.labels, k):
                best = kept
        labels = matched(adjacency, best.labels, k) if is_bipartite else best.labels
    points = sides.as_sender + sides.as_receiver if is_bipartite else sides.points
    return Fit(labels, points, sides.spectrum, confidence=best.beliefs.max(axis=1), placed_by=placed_by)


def _refined(network: Network, labels: np.ndarray, k: int) -> Candidate:
    start = Candidate("directed", "free", earlier_beliefs(labels, k, np.float32))
    return refine(network, [start], TUNING.rounds, TUNING.damping)[0]


def _gain(network: Network, labels: np.ndarray, k: int) -> float:
    links = links_between(network.adjacency, labels, k) * network.scale
    return Blocks(links, np.bincount(labels[labels >= 0], minlength=k), directed=True).gain("free")


def _embed(adjacency: Matrix, k: int, options: MethodOptions) -> Sides:
    """Unit rows of the singular vectors of A, with each degree raised by the mean and then scaled away.

    Rohe, Qin and Yu, "Co-clustering directed graphs to discover asymmetries and directional communities".
    """
    ridge = 1.0 if options.ridge is None else options.ridge
    sent, received = adjacency.row_sums, adjacency.column_sums
    row_scale, column_scale = (
        inverse_power(each + ridge * each[each > 0].mean(), 0.5) for each in (sent, received)
    )
    svd = leading_singular_triplets(
        adjacency,
        k,
        row_scale=row_scale,
        column_scale=column_scale,
        seed=options.seed,
        options=rough_solver(options, adjacency.nnz / len(sent), len(sent) > SMALL),
        start=np.sqrt(received),
    )
    right = unit_rows(svd.right) * (received > 0)[:, None]
    return Sides(unit_rows(svd.left), right, sent > 0, received > 0, svd.spectrum.square_root())
