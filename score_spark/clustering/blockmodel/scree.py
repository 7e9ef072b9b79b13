"""One decomposition, which says how many directions stand above the noise and gives labels for each K."""

import dataclasses
import math
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import NamedTuple

import numpy as np

from score_spark import progress
from score_spark.clustering.blockmodel.dilation import dilation
from score_spark.clustering.blockmodel.em import Candidate, refine
from score_spark.clustering.blockmodel.starts import weighted
from score_spark.clustering.blockmodel.weights import Network, as_counts
from score_spark.geometry.kmeans import indicators, kmeans, number_by_size
from score_spark.geometry.normalise import unit_rows
from score_spark.linalg import Scaled, SolverOptions, Spectrum, inverse_power, leading_eigenpairs
from score_spark.linalg.eigen import SMALL
from score_spark.linalg.ritz import Which
from score_spark.matrix import Matrix


class Effort(NamedTuple):
    tolerance: float  # of the solver
    passes: int  # of the solver
    restarts: int  # of k-means
    rounds: int  # of EM


# For a small network and a large one. Eigenvalues in the noise converge slowly, and it is enough to know that
# they are there.
_FINE, ROUGH = Effort(1e-4, 60, 10, 8), Effort(3e-3, 16, 3, 2)
# An eigenvalue must pass the edge of the noise by this factor, since on a finite network the edge is soft.
MARGIN = 1.03
# Without a limit, K is sought up to each of these in turn, while every direction found has signal.
WIDENING = (12, 24, 48)
# In a tree, a gap marks a level if it is this share of the largest gap.
_LEVEL = 0.25


@dataclasses.dataclass(frozen=True)
class Scree:
    """The leading eigenvalues of H^-1/2 A H^-1/2, with H = D + (r^2 - 1) I and r^2 = sum d^2 / sum d - 1.

    Those beyond 1 / r are as many as the negative eigenvalues of the Bethe Hessian (r^2 - 1) I - r A + D. See
    Saade, Krzakala and Zdeborova, "Spectral clustering of graphs with the Bethe Hessian".

    The eigenvalues of a network with two sides come in opposite pairs, of which only the positive are taken.
    """

    network: Network
    spectrum: Spectrum
    noise: float  # 1 / r

    @classmethod
    def of(
        cls, network: Network, count: int, options: SolverOptions, seed: int, which: Which = "magnitude"
    ) -> "Scree":
        laplacian, noise = bethe_laplacian(network)
        if network.sides:
            which = "value"
        effort = _effort_for(network)
        options = options.or_rough(effort.tolerance, effort.passes)
        count, start = min(count, network.n), np.sqrt(network.degrees)
        spectrum = leading_eigenpairs(laplacian, count, which=which, seed=seed, options=options, start=start)
        if which == "value":
            spectrum = dataclasses.replace(spectrum, values=np.maximum(spectrum.values, 0))
        return cls(network, spectrum, noise)

    @property
    def n_sides(self) -> int:
        return len(self.network.sides) or 1

    @property
    def n_informative(self) -> int:
        return max(int(np.count_nonzero(np.abs(self.spectrum.values) > MARGIN * self.noise)), 1)

    @property
    def n_possible(self) -> int:
        """With those at the very edge of the noise, which a test of fit may yet bear out."""
        return max(int(np.count_nonzero(np.abs(self.spectrum.values) > self.noise)), 1)

    @property
    def is_cut_short(self) -> bool:
        """Whether more directions may lie beyond the last one found."""
        return self.n_informative == len(self.spectrum.values) < self.network.n

    def widest_gap(self) -> int:
        """The K of 2 or more, among the informative directions, after which the eigenvalues fall most."""
        return 2 + int(self._drops().argmax()) if len(self._drops()) else 1

    def first_gap(self) -> int:
        """The K of the coarsest level, where there are several."""
        drops = self._drops()
        return 2 + int(np.argmax(drops >= _LEVEL * drops.max())) if len(drops) else 1

    def has_level_at(self, k: int) -> bool:
        """Whether the gap after `k` marks a level, even if the unseen values fall to the noise at once."""
        drops = self._drops()
        last_fall = 1 - self.noise / max(abs(self.spectrum.values[self.n_informative - 1]), self.noise)
        return 2 <= k < 2 + len(drops) and bool(drops[k - 2] >= _LEVEL * max(drops.max(), last_fall))

    def labels(self, k: int, seed: int) -> np.ndarray:
        """k-means on unit rows of the first `k` vectors, refined by EM if they all have signal."""
        if k == 1:
            return side_labels(self.network)
        points, effort = unit_rows(weighted(self.spectrum, k)), _effort_for(self.network)
        with progress.phase("cluster"):
            labels = self.clustered(points, k, seed, effort.restarts)
            if k <= self.n_informative:
                start = Candidate("scree", "free", indicators(labels, k * self.n_sides, points.dtype))
                labels = refine(self.network, [start], effort.rounds)[0].labels
        return number_by_size(labels)

    def clustered(self, points: np.ndarray, k: int, seed: int, restarts: int | None = None) -> np.ndarray:
        """k-means on a point for each row. Each side gets `k` labels of its own."""
        labels = np.empty(len(points), np.int32)
        for index, side in enumerate(self.network.sides or [np.ones(len(points), bool)]):
            labels[side] = index * k + kmeans(points[side], k, seed=seed, restarts=restarts).labels
        return labels

    def _drops(self) -> np.ndarray:
        """The relative fall after each informative value from the second on. The noise counts as its edge."""
        values = np.maximum(np.abs(self.spectrum.values), self.noise)[1 : self.n_informative + 1]
        return 1 - values[1:] / values[:-1]


def _effort_for(network: Network) -> Effort:
    return _FINE if network.n <= SMALL else ROUGH


def bethe_laplacian(network: Network) -> tuple[Scaled, float]:
    """The operator whose eigenvalues a `Scree` has, and the edge of its noise.

    A walk between two sides branches at the rate of each in turn, so r^2 is the geometric mean of the two.
    """
    degrees = network.degrees
    excesses = [own @ own / own.sum() - 1 for own in [degrees[side] for side in network.sides] or [degrees]]
    excess = max(math.prod(max(each, 0) for each in excesses) ** (1 / len(excesses)), 1)
    return Scaled(network.adjacency, inverse_power((degrees + excess - 1) / network.scale, 0.5)), excess**-0.5


@contextmanager
def symmetric_network(adjacency: Matrix, *, directed: bool, weighted: bool) -> Iterator[Network]:
    """What the spectrum and the tests see of a network: itself, or if it is `directed` its dilation."""
    with ExitStack() as held:
        matrix, sides = held.enter_context(dilation(adjacency)) if directed else (adjacency, ())
        if weighted:
            yield held.enter_context(as_counts(matrix, sides))
        else:
            yield Network(matrix, 1, sides=sides)


def side_labels(network: Network) -> np.ndarray:
    """The labels of a single community: 0, and 1 on the second side if there is one."""
    return network.sides[1].astype(np.int32) if network.sides else np.zeros(network.n, np.int32)
