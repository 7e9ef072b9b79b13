"""What one product with a network's matrix tells of its simplex: the points, and how noisy they are."""

import dataclasses
from functools import cached_property

import numpy as np

from score_spark.linalg import scale_rows

# A network has no noise if what the model leaves of it is this small a share.
_NOISELESS = 1e-9


def with_probes(projection: np.ndarray, seed: int) -> np.ndarray:
    """[G, S G] for a diagonal S of random signs. Times A, the second half measures the noise of the first."""
    signs = np.random.default_rng(seed).choice([-1, 1], len(projection))
    return np.hstack([projection, scale_rows(projection, signs)])


def moments(product: np.ndarray, probes: np.ndarray) -> np.ndarray:
    """G' A [G, S G], or the part of that sum which some rows contribute."""
    return probes[:, : probes.shape[1] // 2].T.astype(np.float64) @ product


@dataclasses.dataclass(frozen=True)
class NeighbourSums:
    """Some rows of A [G, S G] and their numbers of neighbours, with the `moments` of all rows.

    If A is not `symmetric`, its rows have a projection of their own, which is the G' of the moments.
    """

    product: np.ndarray
    degrees: np.ndarray
    moments: np.ndarray
    symmetric: bool = True

    @property
    def k(self) -> int:
        return len(self.moments)

    @property
    def sums(self) -> np.ndarray:
        """Y = A G."""
        return self.product[:, : self.k]

    @cached_property
    def core(self) -> np.ndarray:
        """(G' A G)^-1, so that the fitted model is Y core Y'. For eigenvectors it is Lambda."""
        gram = self.moments[:, : self.k]
        return np.linalg.pinv((gram + gram.T) / 2 if self.symmetric else gram, 1e-13, self.symmetric)

    @cached_property
    def noise(self) -> np.ndarray:
        """(A - Y core Y') S G, whose rows vary as the errors of the rows of Y do."""
        explained = self.sums @ (self.core @ self.moments[:, self.k :]).astype(self.sums.dtype)
        return self.product[:, self.k :] - explained

    @property
    def is_noiseless(self) -> bool:
        return bool(np.abs(self.noise).max() <= _NOISELESS * np.abs(self.sums).max())

    def part(self, rows: np.ndarray | slice) -> "NeighbourSums":
        return NeighbourSums(self.product[rows], self.degrees[rows], self.moments, self.symmetric)
