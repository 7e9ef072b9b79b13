"""The statistic of the SIMPLE test, with no dense matrix of residuals.

To first order the error of the ratios r_i is J_i sum_l W_il x_l, where W = A - Omega, x_l is row l of the
eigenvectors and J_i = [-r_i | I] Lambda^-1 / x_i(1). The variance of W_il is estimated by its square.
"""

import numpy as np

from score_spark.geometry.normalise import ratios
from score_spark.linalg import Spectrum
from score_spark.matrix import Block, Matrix

_VALUES_AT_ONCE = 2**22
_SINGULAR = 1e-10


def simple_statistics(adjacency: Matrix, spectrum: Spectrum, ends: np.ndarray) -> np.ndarray:
    """(r_i - r_j)' Sigma^-1 (r_i - r_j) for the rows i, j in each column of `ends`."""
    x, values = spectrum.vectors.astype(np.float64), spectrum.values
    x[:, 0] = np.abs(x[:, 0])
    squares, overlaps = adjacency.stack(_row_moments, x, values)
    residual_squares = squares - 2 * overlaps + x**2 @ values**2
    debiased = 1 / (1 / values + residual_squares @ x**2 / values**3)

    nodes = np.unique(ends)
    first, second = np.searchsorted(nodes, ends)
    scatter = adjacency.stack(_edge_scatter, nodes, x, debiased) + model_scatter(x, x[nodes] * debiased)
    rows = x[nodes]
    points, k = ratios(rows), len(values)
    slopes = np.concatenate([-points[:, :, None], np.tile(np.eye(k - 1), (len(nodes), 1, 1))], axis=2)
    slopes /= values * np.maximum(rows[:, :1, None], 1e-50)
    own = slopes @ scatter @ slopes.transpose(0, 2, 1)

    shared = adjacency.sum(_entries, *ends) - (x[ends[0]] * x[ends[1]]) @ debiased  # W_ij is in both rows
    cross = (slopes[first] @ x[ends[1], :, None]) * (slopes[second] @ x[ends[0], :, None]).transpose(0, 2, 1)
    covariances = own[first] + own[second] - shared[:, None, None] ** 2 * (cross + cross.transpose(0, 2, 1))
    return standardised(points[first] - points[second], covariances)


def standardised(differences: np.ndarray, covariances: np.ndarray) -> np.ndarray:
    """d' C^-1 d for each row d and its matrix C; NaN if that is singular."""
    variances, axes = np.linalg.eigh(covariances)
    variances[variances <= np.maximum(_SINGULAR * variances[:, -1:], _SINGULAR**2)] = np.nan
    return (np.einsum("pk,pkl->pl", differences, axes) ** 2 / variances).sum(axis=1)


def _row_moments(block: Block, x: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The sums over l of A_il^2 and of A_il x_i' Lambda x_l."""
    squared = None if block.values is None else block.values**2
    squares = np.bincount(block.rows, squared, block.shape[0]).astype(float)
    return squares, ((block @ x) * x[block.span]) @ values


def _edge_scatter(block: Block, nodes: np.ndarray, x: np.ndarray, values: np.ndarray) -> np.ndarray:
    """For each of `nodes` in the block, the sum over l of (A_il^2 - 2 A_il Omega_il) x_l x_l'."""
    nodes = nodes[(nodes >= block.start) & (nodes < block.stop)]
    part = block.csr()[nodes - block.start]
    owners = np.repeat(nodes, np.diff(part.indptr))
    fitted = np.zeros(part.nnz)
    for column, value in zip(x.T, values, strict=True):
        fitted += value * column[owners] * column[part.indices]
    part.data *= part.data - 2 * fitted
    return np.stack([part @ (x * column[:, None]) for column in x.T], axis=1)


def model_scatter(x: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """For each of `rows` u, the sum over all l of (u' x_l)^2 x_l x_l', through the fourth moments of x."""
    k = x.shape[1]
    parts = map(_outer_squares, np.array_split(x, -(-len(x) * k**2 // _VALUES_AT_ONCE)))
    return (_outer_squares(rows) @ sum(part.T @ part for part in parts)).reshape(-1, k, k)


def _outer_squares(rows: np.ndarray) -> np.ndarray:
    return (rows[:, :, None] * rows[:, None, :]).reshape(len(rows), -1)


def _entries(block: Block, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """A at the given places, and 0 at those outside the block."""
    entries, own = np.zeros(len(rows)), (rows >= block.start) & (rows < block.stop)
    if own.any():
        entries[own] = block.csr()[rows[own] - block.start, columns[own]]
    return entries
