"""Fisher's linear discriminant: the nearest mean, with less regard for directions in which groups spread."""

from typing import NamedTuple

import numpy as np

from score_spark.geometry.kmeans import group_means

# This multiple of the mean variance is added in every direction. So only the widest few need be found.
_RIDGE, _WIDEST = 2.0, 64
_POINTS = 10_000  # on which the spread is measured


class Discriminant(NamedTuple):
    """A point's score for each group is linear in its coordinates."""

    slopes: np.ndarray  # (K, coordinates)
    offsets: np.ndarray

    @classmethod
    def of(cls, points: np.ndarray, labels: np.ndarray, k: int) -> "Discriminant":
        """Points with the label -1 are in no group."""
        from sklearn.utils.extmath import randomized_svd

        means = group_means(points, labels, k).astype(np.float64)
        rows = np.flatnonzero(labels >= 0)
        rows = rows[:: -(-len(rows) // _POINTS)]
        residuals = points[rows] - means[labels[rows]]
        _, spreads, axes = randomized_svd(residuals, min(_WIDEST, *residuals.shape), n_iter=2, random_state=0)
        ridge = _RIDGE * np.square(residuals).sum() / points.shape[1]
        damping = spreads**2 / np.maximum(spreads**2 + ridge, 1e-9)
        slopes = means - (means @ axes.T * damping) @ axes
        return cls(slopes, -np.einsum("kd,kd->k", slopes, means) / 2)

    def scores(self, points: np.ndarray) -> np.ndarray:
        return (points @ self.slopes.T + self.offsets).round(9)

    def reordered(self, order: np.ndarray) -> "Discriminant":
        return Discriminant(self.slopes[order], self.offsets[order])
