"""The leading singular vectors of some documents, and the points that they give."""

import dataclasses

import numpy as np
from scipy import sparse

from score_spark.linalg import Gram, Spectrum, inverse_power, leading_eigenpairs, scale_rows
from score_spark.matrix import DriverShards
from score_spark.topics.core.options import FactorOptions


@dataclasses.dataclass
class Directions:
    """They are solved for when asked, starting from those that are known."""

    rows: sparse.csr_array
    options: FactorOptions
    known: Spectrum | None = None
    guesses: np.ndarray | None = None

    def spectrum(self, count: int) -> Spectrum:
        count = min(count, *self.rows.shape)
        if self.known is None or len(self.known.values) < count:
            self.known = leading_eigenpairs(
                Gram(DriverShards([self.rows]), self.rows.shape[1], _weighted, 1.0, np.float32),
                count,
                which="value",
                seed=self.options.seed,
                options=self.options.or_rough(1e-3, passes=5 if self.guesses is None else 3),
                start=self.guesses,
            )
            self.guesses = self.known.vectors
        return self.known.first(count)

    def points(self, rows: sparse.csr_array, count: int) -> np.ndarray:
        """Each row on the unit sphere. A direction counts by how far it stands above those left out."""
        spectrum = self.spectrum(count)
        floor = max(spectrum.next_value or 0, 0) * (1 - 1e-3)  # so that equal values still count
        weights = np.sqrt(1 - floor / np.maximum(spectrum.values, max(floor, 1e-30)))
        points = rows @ (spectrum.vectors * weights).astype(np.float32)
        return scale_rows(points, inverse_power(np.einsum("ik,ik->i", points, points), 0.5))

    def confirmed(self, unseen: sparse.csr_array, count: int) -> int:
        """How many of the first directions best predict which distinct words go together in other rows."""
        vectors = self.spectrum(count).vectors.astype(np.float32)
        gains = ((unseen @ vectors) ** 2).sum(axis=0) - (unseen * unseen).sum(axis=0) @ vectors**2
        return int(np.cumsum(gains, dtype=np.float64).argmax()) + 1


def _weighted(rows: sparse.csr_array, dtype: np.dtype, weight: float) -> tuple[sparse.sparray, float]:
    return rows, weight
