"""The published spectral methods: scale, take the leading vectors, normalise their rows, run k-means.

Ke and Jin, "The SCORE normalization, especially for highly heterogeneous network and text data",
describes and compares them all.
"""

import dataclasses
from collections.abc import Callable

import numpy as np

from score_spark import progress
from score_spark.clustering.fit import Fit, WarmStart
from score_spark.clustering.options import MethodOptions
from score_spark.geometry.kmeans import kmeans
from score_spark.geometry.normalise import clipped_ratios, unit_rows
from score_spark.linalg import Operator, Scaled, Shifted, cold_start, inverse_power, leading_eigenpairs
from score_spark.matrix import Matrix

Scaling = Callable[[Matrix, MethodOptions], Operator]
Normalisation = Callable[[np.ndarray, int, MethodOptions], np.ndarray]


@dataclasses.dataclass(frozen=True)
class SpectralMethod:
    """One choice for each step of the pipeline."""

    scale: Scaling
    normalise: Normalisation
    # SCORE+ may take one vector more, and weights each vector by its eigenvalue.
    for_weak_signals: bool = False

    def __call__(self, adjacency: Matrix, k: int, options: MethodOptions, start: WarmStart) -> Fit:
        def normalise(vectors: np.ndarray) -> np.ndarray:
            return self.normalise(vectors, adjacency.shape[0], options)

        operator, guesses = self.scale(adjacency, options), start.vectors
        if guesses is None:
            guesses = cold_start(operator, adjacency, k, seed=options.seed, options=options)
        spectrum = leading_eigenpairs(
            operator,
            k,
            seed=options.seed,
            options=options,
            start=guesses,
            watch=normalise,
            close_gap=options.gap if self.for_weak_signals and k > 1 else None,
        )
        vectors = spectrum.vectors
        if self.for_weak_signals:
            vectors = vectors * spectrum.values.astype(vectors.dtype)
        points = normalise(vectors)
        with progress.phase("cluster"):
            labels, _ = kmeans(points, k, seed=options.seed, restarts=options.restarts)
        return Fit(labels, points, spectrum)


def unscaled(adjacency: Matrix, options: MethodOptions) -> Operator:
    return adjacency


def shifted(adjacency: Matrix, options: MethodOptions) -> Operator:
    """A + c I, which ranks negative eigenvalues lower."""
    return Shifted(adjacency, options.shift)


def by_degree(power: float, ridge: float | None = None, unit: Callable = np.max) -> Scaling:
    """H^-power A H^-power, with H = D + ridge * unit(degrees) I. With no `ridge`, H = D."""

    def scale(adjacency: Matrix, options: MethodOptions) -> Operator:
        degrees = adjacency.row_sums
        multiple = ridge or 0
        if ridge is not None and options.ridge is not None:
            multiple = options.ridge
        return Scaled(adjacency, inverse_power(degrees + multiple * unit(degrees), power))

    return scale


def as_they_are(vectors: np.ndarray, n: int, options: MethodOptions) -> np.ndarray:
    return vectors


def by_leading_vector(threshold: str) -> Normalisation:
    """The ratios of SCORE, limited by `threshold` unless the options say otherwise."""

    def normalise(vectors: np.ndarray, n: int, options: MethodOptions) -> np.ndarray:
        return clipped_ratios(vectors, options.threshold or threshold, n)

    return normalise


def by_length(q: float) -> Normalisation:
    """Each row over its l_q norm."""
    return lambda vectors, n, options: unit_rows(vectors, q)
