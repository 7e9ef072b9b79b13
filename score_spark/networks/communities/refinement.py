"""Published methods that improve the labels of a spectral start, at one or two passes a round."""

import dataclasses
from collections.abc import Callable

import numpy as np
from scipy.special import softmax

from score_spark import progress
from score_spark.clustering.fit import Fit, Method, WarmStart
from score_spark.clustering.options import MethodOptions
from score_spark.errors import InputError, named
from score_spark.geometry.kmeans import indicators
from score_spark.matrix import Matrix

_OUTER_ROUNDS = 25
_PPL_ROUNDS, _DCPPL_ROUNDS = 100, 50
_SETTLED = 1e-5  # the mean change of a node's soft label that ends EM
_TINY = 1e-12


@dataclasses.dataclass(frozen=True)
class Improved:
    """The labels of the `first` method, passed through `improve(adjacency, labels, k)`."""

    first: Method
    improve: Callable[[Matrix, np.ndarray, int], np.ndarray]

    def __call__(self, adjacency: Matrix, k: int, options: MethodOptions, start: WarmStart) -> Fit:
        fit = self.first(adjacency, k, options, start)
        with progress.phase("refine"):
            labels = self.improve(adjacency, fit.labels, k)
        return dataclasses.replace(fit, labels=labels, details={"moved": int((labels != fit.labels).sum())})


def majority_vote(adjacency: Matrix, labels: np.ndarray, k: int) -> np.ndarray:
    """Move every node, once, to the community of which the largest share are its neighbours.

    Gao, Ma, Zhang and Zhou, "Community detection in degree-corrected block models".
    """
    shares = (adjacency @ indicators(labels, k)) / np.maximum(np.bincount(labels, minlength=k), 1)
    return shares.argmax(axis=1)


def ppl(adjacency: Matrix, labels: np.ndarray, k: int) -> np.ndarray:
    """Profile pseudo-likelihood for the block model with no degree correction.

    Rows get soft labels T by EM, given hard labels e for the columns; then e is set to the likeliest
    given T. Wang, Zhang, Liu, Zhu and Guo, "Fast network community detection with profile-pseudo
    likelihood methods".
    """
    if not np.array_equal(adjacency.row_sums, adjacency.row_sizes):
        raise InputError(
            f"ppl models edges that are present or absent. Leave out {named('weight')}, or use dcppl."
        )
    soft = indicators(labels, k)
    for done in range(_OUTER_ROUNDS):
        neighbours, sizes = adjacency @ indicators(labels, k), np.bincount(labels, minlength=k)
        for _ in range(_PPL_ROUNDS):
            chances = soft.T @ neighbours / np.maximum(np.outer(soft.sum(axis=0), sizes), _TINY)
            absent = _log(1 - chances)
            log_odds = _log(chances) - absent
            soft, before = _posterior(soft, neighbours @ log_odds.T + absent @ sizes), soft
            if np.abs(soft - before).sum() < _SETTLED * len(soft):
                break
        labels, before = ((adjacency @ soft) @ log_odds + soft.sum(axis=0) @ absent).argmax(axis=1), labels
        if _has_settled(done, labels, before):
            break
    return labels


def dcppl(adjacency: Matrix, labels: np.ndarray, k: int) -> np.ndarray:
    """`ppl` for Poisson entries of mean theta_i theta_j L(row label, column label); same source.

    The authors update theta node by node. Here all nodes move at once.
    """
    degrees = adjacency.row_sums
    soft, theta = indicators(labels, k), degrees / degrees.mean()
    for done in range(_OUTER_ROUNDS):
        neighbours = adjacency @ indicators(labels, k)
        for _ in range(_DCPPL_ROUNDS):
            masses = np.bincount(labels, theta, k)
            rates = soft.T @ neighbours / np.maximum(np.outer(theta @ soft, masses), _TINY)
            own = np.einsum("ik,ik->i", soft, rates.T[labels])
            others = soft @ (rates @ masses) - own * theta
            theta = 2 * degrees / np.maximum(others + np.sqrt(others**2 + 8 * own * degrees), _TINY)
            rates, theta = rates * theta.mean() ** 2, theta / theta.mean()
            expected = np.outer(theta, rates @ np.bincount(labels, theta, k))
            soft, before = _posterior(soft, neighbours @ _log(rates).T - expected), soft
            if np.abs(soft - before).sum() < _SETTLED * len(soft):
                break
        likelihoods = (adjacency @ soft) @ _log(rates) - np.outer(theta, theta @ soft @ rates)
        labels, before = likelihoods.argmax(axis=1), labels
        if _has_settled(done, labels, before):
            break
    return labels


def _posterior(soft: np.ndarray, likelihoods: np.ndarray) -> np.ndarray:
    return softmax(likelihoods + _log(soft.mean(axis=0)), axis=1)


def _log(values: np.ndarray) -> np.ndarray:
    return np.log(np.maximum(values, _TINY))


def _has_settled(done: int, labels: np.ndarray, before: np.ndarray) -> bool:
    moved = np.count_nonzero(labels != before)
    progress.step(f"round {done + 1}, {moved:,} nodes moved")
    return moved == 0
