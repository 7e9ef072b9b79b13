"""Tabu search on the profile likelihood of the degree-corrected block model.

Zhao, Levina and Zhu, "Consistency of community detection in networks under degree-corrected
stochastic block models".
"""

import numpy as np
from scipy.special import xlogy

from score_spark.geometry.kmeans import indicators
from score_spark.matrix import Matrix

_TENURE = 30  # steps for which a moved node stays put
_PATIENCE = 300  # steps without a new best that end the search


def tabu_search(adjacency: Matrix, labels: np.ndarray, k: int) -> np.ndarray:
    """Make the best move of one node that has not moved lately, even at a loss; keep the best labels seen.

    The objective is sum f(O_kl) - 2 sum f(O_k), with f(x) = x log x and O the links between communities.
    """
    matrix, labels, n = adjacency.to_scipy(), labels.copy(), len(labels)
    neighbours = matrix @ indicators(labels, k)
    links = indicators(labels, k).T @ neighbours
    best, above_best, idle = labels.copy(), 0.0, 0
    free_at, tenure = np.zeros(n, int), min(_TENURE, n // 3)
    for step in range(n + 10 * _PATIENCE):
        gains = move_gains(links, neighbours, labels)
        gains[(free_at > step) | (np.bincount(labels)[labels] == 1)] = -np.inf  # no community is emptied
        node, target = np.unravel_index(gains.argmax(), gains.shape)
        if idle == _PATIENCE or gains[node, target] == -np.inf:
            break
        change = np.eye(k)[target] - np.eye(k)[labels[node]]
        links += np.outer(change, neighbours[node]) + np.outer(neighbours[node], change)
        row = slice(*matrix.indptr[node : node + 2])
        neighbours[matrix.indices[row]] += np.outer(matrix.data[row], change)
        labels[node], free_at[node] = target, step + 1 + tenure
        above_best, idle = above_best + gains[node, target], idle + 1
        if above_best > 1e-10 * links.sum():
            best, above_best, idle = labels.copy(), 0.0, 0
    return best


def move_gains(links: np.ndarray, neighbours: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """The change in the objective if node i moved to community s, as (n, K); -inf for staying.

    `neighbours` holds each node's links to each community. A move takes the node out, then puts it in.
    """
    nodes, k = np.arange(len(labels)), len(links)
    degrees, volumes, own = neighbours.sum(axis=1), links.sum(axis=1), neighbours[nodes, labels]
    left = links[labels] - neighbours  # the row of the node's community, without the node
    left[nodes, labels] -= own
    leaving = _joining(left, volumes[labels] - degrees, neighbours, degrees, labels)
    gains = np.empty(neighbours.shape)
    for target in range(k):
        row = np.tile(links[target], (len(labels), 1))
        row[nodes, labels] = left[:, target]
        gains[:, target] = _joining(row, volumes[target], neighbours, degrees, target) - leaving
    gains[nodes, labels] = -np.inf
    return gains


def _joining(
    row: np.ndarray, volume: np.ndarray, neighbours: np.ndarray, degrees: np.ndarray, group: np.ndarray | int
) -> np.ndarray:
    """The gain when each node, now in no community, joins a `group` that has that `row` of links."""
    inside = np.arange(len(row)), group
    terms = 2 * (_f(row + neighbours) - _f(row))
    terms[inside] = _f(row[inside] + 2 * neighbours[inside]) - _f(row[inside])
    return terms.sum(axis=1) - 2 * (_f(volume + degrees) - _f(volume))


def _f(values: np.ndarray) -> np.ndarray:
    values = np.maximum(values, 0)  # sums of weights may round to just below 0
    return xlogy(values, values)
