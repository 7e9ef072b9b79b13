"""Q(A - Omega): the sum, over 4-cycles of distinct nodes, of the product of a model's residuals.

Omega = U P U' has low rank, so Q follows from the cycle counts of A and two more passes. The terms
nearly cancel, and are all in double precision.
"""

import dataclasses

import numpy as np

from score_spark.matrix import Block, Matrix
from score_spark.networks.communities.choosing.cycles import Cycles

_VALUES_AT_ONCE = 2**21


@dataclasses.dataclass(frozen=True)
class BlockMeans:
    """Omega_ij = scale_i scale_j core(labels_i, labels_j)."""

    labels: np.ndarray
    scale: np.ndarray
    core: np.ndarray

    def factor(self) -> np.ndarray:
        factor = np.zeros((len(self.labels), len(self.core)))
        factor[np.arange(len(factor)), self.labels] = self.scale
        return factor

    def at(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        cells = self.labels[rows].astype(np.int32) * len(self.core) + self.labels[columns]
        return self.core.ravel()[cells] * self.scale[rows] * self.scale[columns]

    def sum_of_fourth_powers(self) -> float:
        totals = np.bincount(self.labels, self.scale**4, len(self.core))
        return float(totals @ self.core**4 @ totals)


@dataclasses.dataclass(frozen=True)
class MixedMeans:
    """Omega = rows core rows'."""

    rows: np.ndarray
    core: np.ndarray

    def factor(self) -> np.ndarray:
        return self.rows

    def at(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        return np.einsum("ik,ik->i", self.rows[rows] @ self.core, self.rows[columns])

    def sum_of_fourth_powers(self) -> float:
        k = len(self.core)
        moments, step = np.zeros((k * k, k * k)), _VALUES_AT_ONCE // k**2
        for first in range(0, len(self.rows), step):
            rows = self.rows[first : first + step]
            squares = (rows[:, :, None] * rows[:, None]).reshape(len(rows), -1)
            moments += squares.T @ squares
        mixed = np.kron(self.core, self.core) @ moments
        return float((mixed * mixed.T).sum())


Means = BlockMeans | MixedMeans


def residual_cycles(adjacency: Matrix, cycles: Cycles, omega: Means) -> float:
    """With S = A - Omega off the diagonal, Q = tr(S^4) - 2 sum (S^2)_ii^2 + sum S_ij^4. A is 0/1."""
    u, p, degrees = omega.factor(), omega.core, adjacency.row_sums
    weighted = u @ p
    h = _row_dots(weighted, u)
    neighbours, arcs = adjacency.stack(_over_arcs, omega, h)
    diagonal_pairs, arc_powers = arcs.sum(axis=0)

    # S = B - Omega, where B = A + diag(h) puts back the diagonal of Omega.
    y = neighbours + h[:, None] * u
    g0, g1, g2 = p @ (u.T @ u), p @ (u.T @ y), p @ (y.T @ y)
    g3 = p @ (adjacency.sum(_quadratic_form, y) + y.T @ (h[:, None] * y))
    b4 = cycles.quadrilaterals + 2 * degrees @ degrees - degrees.sum() + 4 * h @ cycles.closed_walks
    b4 += 4 * degrees @ h**2 + 2 * diagonal_pairs + (h**4).sum()
    trace = b4 + np.trace(-4 * g3 + 4 * g2 @ g0 + 2 * g1 @ g1 - 4 * g1 @ g0 @ g0 + g0 @ g0 @ g0 @ g0)
    squares = degrees - 2 * _row_dots(weighted, neighbours) + _row_dots(weighted @ g0.T, u) - h**2
    return float(trace - 2 * squares @ squares + omega.sum_of_fourth_powers() - (h**4).sum() + arc_powers)


def _row_dots(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.einsum("ik,ik->i", first, second)


def _over_arcs(block: Block, omega: Means, h: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A U; and the sums over arcs of h_i h_j and of (1 - Omega_ij)^4 - Omega_ij^4."""
    rows, powers, step = block.rows + block.start, 0.0, _VALUES_AT_ONCE // 16
    for first in range(0, block.nnz, step):
        means = omega.at(rows[first : first + step], block.columns[first : first + step])
        powers += len(means) - 4 * means.sum() + 6 * means @ means - 4 * (means * means) @ means
    return block @ omega.factor(), np.array([[h[block.span] @ (block @ h), powers]])


def _quadratic_form(block: Block, vectors: np.ndarray) -> np.ndarray:
    return vectors[block.span].T @ (block @ vectors)
