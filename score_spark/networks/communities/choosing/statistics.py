"""Tests of a network against block models. A statistic is near N(0, 1) if the model holds."""

import dataclasses
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from score_spark.linalg import inverse_power
from score_spark.matrix import Block, Matrix
from score_spark.matrix.between import links_between
from score_spark.networks.communities.choosing.cycles import Cycles
from score_spark.networks.communities.choosing.null_law import NullLaw
from score_spark.networks.communities.choosing.reciprocity import Reciprocity
from score_spark.networks.communities.choosing.residual import BlockMeans, Means, residual_cycles


def p_value(statistic: float) -> float:
    """One-sided. It is NaN if the statistic is."""
    return math.erfc(statistic / math.sqrt(2)) / 2


class Outcome(NamedTuple):
    """A statistic as it was published, and the same standardised by its `NullLaw`."""

    statistic: float = math.nan
    z_score: float = math.nan

    @property
    def p_value(self) -> float:
        return p_value(self.z_score)


@dataclasses.dataclass(frozen=True)
class CycleTests:
    """The tests of a symmetric 0/1 matrix, which all rest on its `cycles`. It may be a dilation."""

    adjacency: Matrix
    cycles: Cycles
    reciprocity: Reciprocity | None = None

    def sgnq(self, sides: np.ndarray) -> Outcome:
        """The test of one community. `sides` is 0 for every row, or for a dilation 0 and 1.

        Jin, Ke and Luo, "Optimal adaptivity of signed-polygon statistics for network testing".
        With eta = d / sqrt(sum d) and e = |eta|^2 - 1, it is (Q(A - eta eta') - 2 e^2) / (sqrt(8) e^2).
        """
        degrees = self.adjacency.row_sums
        excesses = np.bincount(sides, degrees**2) / np.maximum(np.bincount(sides, degrees), 1) - 1
        if excesses.min() <= 0:
            return Outcome()
        omega = refit_dcbm(self.adjacency, sides)[0]
        total, law = residual_cycles(self.adjacency, self.cycles, omega), self._law(omega)
        bias, limit = 2 * float(excesses @ excesses), 8 * float(excesses**2 @ excesses[::-1] ** 2)
        return Outcome(
            self._standardised(total - bias, limit),
            self._standardised(total - law.mean, law.variance),
        )

    def goodness_of_fit(self, labels: np.ndarray) -> Outcome:
        """The test of the degree-corrected block model: psi = (Q(A - Omega) - bias) / sqrt(8 C_n).

        Jin, Ke, Luo and Wang, "Optimal estimation of the number of network communities".
        """
        counted = self.cycles.quadrilaterals
        if not counted:
            return Outcome()
        omega, bias = refit_dcbm(self.adjacency, labels)
        total, law = residual_cycles(self.adjacency, self.cycles, omega), self._law(omega)
        # As in psi, the variance goes with the cycles that are there, and not with those that were expected.
        variance = counted * (law.variance / law.quadrilaterals if law.quadrilaterals else 8)
        return Outcome(
            self._standardised(total - bias, 8 * counted),
            self._standardised(total - law.mean, variance),
        )

    def misfit(self, omega: Means, bias: float) -> Outcome:
        """psi for another model, under which its law is not known."""
        counted = self.cycles.quadrilaterals
        if not counted:
            return Outcome()
        return Outcome(
            self._standardised(residual_cycles(self.adjacency, self.cycles, omega) - bias, 8 * counted)
        )

    def _law(self, omega: BlockMeans) -> NullLaw:
        law = NullLaw.of(omega)
        return law if self.reciprocity is None else self.reciprocity.corrected(law, self.adjacency, omega)

    def _standardised(self, excess: float, variance: float) -> float:
        return float(excess / math.sqrt(variance + self.cycles.variance)) if variance > 0 else math.nan


def refit_dcbm(adjacency: Matrix, labels: np.ndarray) -> tuple[BlockMeans, float]:
    """Omega_ij = d_i d_j E(z_i, z_j), and the bias that fitting the degrees gives to Q."""
    arcs, degrees = links_between(adjacency, labels), adjacency.row_sums
    volumes = arcs.sum(axis=1)
    core = arcs * np.outer(inverse_power(volumes, 1), inverse_power(volumes, 1))
    two_steps = core * np.bincount(labels, degrees**2) @ core
    return BlockMeans(_compact(labels), degrees, core), float(2 * volumes @ two_steps**2 @ volumes)


def refit_sbm(adjacency: Matrix, labels: np.ndarray) -> BlockMeans:
    """Omega_ij = the density between the communities of i and j."""
    sizes = np.bincount(labels).astype(np.float64)
    pairs = np.maximum(np.outer(sizes, sizes) - np.diag(sizes), 1)
    return BlockMeans(_compact(labels), np.ones(len(labels)), links_between(adjacency, labels) / pairs)


@contextmanager
def pattern_of(adjacency: Matrix, weighted: bool) -> Iterator[Matrix]:
    """The 0/1 matrix of the edges, which is all that the tests see."""
    if weighted:
        with adjacency.transform(Block.with_values, None) as pattern:
            yield pattern
    else:
        yield adjacency


def _compact(labels: np.ndarray) -> np.ndarray:
    return labels.astype(np.min_scalar_type(labels.max()))
