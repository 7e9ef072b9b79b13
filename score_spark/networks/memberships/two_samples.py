"""The default statistic for a pair of nodes, which holds its size on sparse networks.

If two nodes have the same memberships, their neighbours are two samples of one distribution. A neighbour
stands for its row of the eigenvectors, less what the node itself gave to that row, at unit length. The
statistic compares the ratios of the two sums, with the variance of the pooled sample.
"""

import numpy as np

from score_spark.geometry.normalise import unit_rows
from score_spark.linalg import Spectrum, inverse_power
from score_spark.matrix import Block, Matrix
from score_spark.networks.memberships.pair_statistic import model_scatter, standardised

_VALUES_AT_ONCE = 2**22


def two_sample_statistics(adjacency: Matrix, spectrum: Spectrum, ends: np.ndarray) -> np.ndarray:
    """For the rows i, j in each column of `ends`. It is chi-square with K - 1 degrees of freedom."""
    x, nodes = spectrum.vectors.astype(np.float64), np.unique(ends)
    x[:, 0] = np.abs(x[:, 0])
    sums, scatter, squares = adjacency.stack(_neighbour_moments, nodes, x, spectrum.values)
    scatter += model_scatter(
        x * inverse_power(np.linalg.norm(x, axis=1), 0.5)[:, None], x[nodes] * spectrum.values
    )
    (i, j), k = np.searchsorted(nodes, ends), x.shape[1]

    pooled = sums[i] + sums[j]
    slopes = np.tile(np.eye(k)[1:], (len(i), 1, 1))
    slopes[:, :, 0] = -pooled[:, 1:] / np.maximum(pooled[:, :1], 1e-50)
    shares = adjacency.row_sums[ends] / adjacency.row_sums[ends].sum(axis=0)
    n = adjacency.row_sizes[ends].sum(axis=0)
    spread = (shares[1] ** 2 * squares[i] + shares[0] ** 2 * squares[j]) / (squares[i] + squares[j])
    covariances = slopes @ (scatter[i] + scatter[j]) @ slopes.transpose(0, 2, 1)
    covariances *= (spread * n / (n - 1))[:, None, None]
    return standardised(np.einsum("pkl,pl->pk", slopes, sums[i]), covariances)


def _neighbour_moments(
    block: Block, nodes: np.ndarray, x: np.ndarray, values: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each of `nodes` in the block, the sums over its neighbours l of A_il y_l, v_il y_l y_l' and A_il^2.

    v_il is the squared residual (A_il - Omega_il)^2, less the Omega_il^2 that every pair has.
    """
    nodes, k = nodes[(nodes >= block.start) & (nodes < block.stop)], len(values)
    part = block.csr()[nodes - block.start]
    owners = np.repeat(np.arange(len(nodes)), np.diff(part.indptr))
    squares = np.bincount(owners, part.data**2, len(nodes))
    sums, scatter, step = np.zeros((len(nodes), k)), np.zeros((len(nodes), k, k)), _VALUES_AT_ONCE // k**2
    for first in range(0, part.nnz, step):
        rows, weights = owners[first : first + step], part.data[first : first + step]
        own, theirs = x[nodes[rows]], x[part.indices[first : first + step]]
        y = unit_rows(theirs - weights[:, None] * own / values)
        variances = weights * (weights - 2 * (own * theirs) @ values)
        np.add.at(sums, rows, weights[:, None] * y)
        np.add.at(scatter, rows, variances[:, None, None] * y[:, :, None] * y[:, None, :])
    return sums, scatter, squares
