"""Two published methods that work on dense n by n matrices."""

import numpy as np
import scipy.linalg
from scipy.special import expit, logit

from score_spark import progress
from score_spark.clustering.fit import Fit, WarmStart
from score_spark.clustering.options import MethodOptions
from score_spark.errors import InputError, named
from score_spark.geometry.kmeans import kmeans
from score_spark.geometry.medians import kmedoids
from score_spark.matrix import Matrix

_CMM_ROUNDS = 200
_LSCD_ROUNDS, _LSCD_SETTLED = 2000, 1e-5
_LARGEST_LOGIT = 4


def cmm(adjacency: Matrix, k: int, options: MethodOptions, start: WarmStart) -> Fit:
    """Convexified modularity maximisation, then weighted k-medoids on the rows of its solution Y.

    Y maximises <Y, A - d d' / sum(d)> among positive semidefinite matrices with entries in [0, 1] and a
    unit diagonal; it is found by ADMM. Chen, Li and Xu, "Convexified modularity maximization for
    degree-corrected stochastic block models".
    """
    matrix = adjacency.to_scipy().toarray() * (adjacency.nnz / adjacency.row_sums.sum())
    degrees = matrix.sum(axis=1)
    modularity = (matrix - np.outer(degrees, degrees / degrees.sum())).astype(np.float32)
    boxed, dual = np.zeros_like(modularity), np.zeros_like(modularity)
    with progress.phase("solve"):
        for done in range(_CMM_ROUNDS):
            values, vectors = scipy.linalg.eigh(boxed - dual + modularity, driver="evd")
            factor = vectors[:, values > 0] * np.sqrt(values[values > 0])
            solution = factor @ factor.T
            boxed = np.clip(solution + dual, 0, 1)
            np.fill_diagonal(boxed, 1)
            dual += solution - boxed
            progress.step(f"round {done + 1} of {_CMM_ROUNDS}")
    with progress.phase("cluster"):
        weights = np.maximum(degrees, 2)
        from scipy.spatial.distance import pdist, squareform  # slow to import

        distances = squareform(pdist(solution * weights, "cityblock"))
        labels = kmedoids(distances, k, weights, seed=options.seed, restarts=options.restarts or 100)
    return Fit(labels, _leading_factor(values, vectors, k))


def lscd(adjacency: Matrix, k: int, options: MethodOptions, start: WarmStart) -> Fit:
    """Fit log-odds a_i + a_j + z_i' z_j by projected gradient ascent, then run k-means on the z_i.

    Ma, Ma and Yuan, "Universal latent space model fitting for large networks with edge covariates".
    """
    if not np.array_equal(adjacency.row_sums, adjacency.row_sizes):
        raise InputError(
            f"lscd models edges that are present or absent. Leave out {named('weight')}, or use cmm."
        )
    matrix, n = adjacency.to_scipy().toarray().astype(np.float32), adjacency.shape[0]
    with progress.phase("solve"):
        effects, positions = _latent_start(matrix, k)
        step = 1 / max(float(np.linalg.norm(positions, 2)) ** 2, 1)
        for done in range(_LSCD_ROUNDS):
            residuals = matrix - _logistic(positions @ positions.T + effects + effects[:, None])
            move = step * (residuals @ positions)
            move -= move.mean(axis=0)
            positions += move
            effects += 2 / n * residuals.sum(axis=1)
            progress.step(f"round {done + 1}")
            if np.linalg.norm(move) <= _LSCD_SETTLED * np.linalg.norm(positions):
                break
    with progress.phase("cluster"):
        labels, _ = kmeans(positions, k, seed=options.seed, restarts=options.restarts)
    return Fit(labels, positions)


def _latent_start(matrix: np.ndarray, k: int) -> tuple[np.ndarray, np.ndarray]:
    """The a and Z that match the logits of A, after dropping its singular values below sqrt(mean degree)."""
    values, vectors = np.linalg.eigh(matrix)
    kept = np.abs(values) > np.sqrt(matrix.sum() / len(matrix))
    chances = (vectors[:, kept] * values[kept]) @ vectors[:, kept].T
    logits = logit(np.clip(chances, *expit([-_LARGEST_LOGIT, _LARGEST_LOGIT]))).astype(matrix.dtype)
    means = logits.mean(axis=1)
    centred = logits - means - means[:, None] + means.mean()
    return means - means.mean() / 2, _leading_factor(*np.linalg.eigh(centred), k)


def _leading_factor(values: np.ndarray, vectors: np.ndarray, k: int) -> np.ndarray:
    """Z of rank `k` with Z Z' nearest the matrix whose rising eigenpairs are given."""
    return vectors[:, : -k - 1 : -1] * np.sqrt(np.maximum(values[: -k - 1 : -1], 0))


def _logistic(log_odds: np.ndarray) -> np.ndarray:
    """As `expit`, but several times faster, since NumPy vectorises tanh."""
    return (1 + np.tanh(log_odds / 2)) / 2
