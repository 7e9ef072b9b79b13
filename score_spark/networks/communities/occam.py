"""OCCAM: Zhang, Levina and Zhu, "Detecting overlapping communities in networks using spectral methods"."""

from typing import NamedTuple

import numpy as np

from score_spark import progress
from score_spark.clustering.fit import COLD, Fit, WarmStart
from score_spark.clustering.options import MethodOptions
from score_spark.geometry.medians import kmedians
from score_spark.geometry.normalise import unit_rows
from score_spark.linalg import Spectrum, leading_eigenpairs
from score_spark.matrix import Matrix


class Overlap(NamedTuple):
    """What OCCAM estimates."""

    memberships: np.ndarray  # (n, K); rows sum to 1, where the paper scales them to unit length
    points: np.ndarray  # (n, K)
    centres: np.ndarray  # (K, K): the points of pure nodes
    spectrum: Spectrum


def occam_memberships(adjacency: Matrix, k: int, options: MethodOptions, start: WarmStart = COLD) -> Overlap:
    """Write each normalised row of X = Xi Lambda^1/2 in the basis of its k-medians centres.

    A row is divided by its length plus tau = 0.1 (rho / K)^0.2 K^1.5 / n^0.3, for edge density rho.
    """
    n, degrees = adjacency.shape[0], adjacency.row_sums
    spectrum = leading_eigenpairs(
        adjacency,
        k,
        which="value",
        seed=options.seed,
        options=options,
        start=start.vectors_or(degrees),
        watch=unit_rows,
    )
    unit = degrees.sum() / adjacency.nnz  # tau is meant for weights of 1
    rows = spectrum.vectors * np.sqrt(np.maximum(spectrum.values, 0) / unit)
    tau = 0.1 * (adjacency.nnz / (n * (n - 1)) / k) ** 0.2 * k**1.5 / n**0.3
    points = rows / (np.linalg.norm(rows, axis=1, keepdims=True) + tau)
    with progress.phase("cluster"):
        _, centres = kmedians(points, k, seed=options.seed, restarts=options.restarts or 10)
    weights = np.maximum(points @ np.linalg.pinv(centres), 0)
    weights[weights.sum(axis=1) == 0] = 1  # a node that points away from every centre favours none
    return Overlap(weights / weights.sum(axis=1, keepdims=True), points, centres, spectrum)


def occam(adjacency: Matrix, k: int, options: MethodOptions, start: WarmStart) -> Fit:
    """Each node in the community of its largest OCCAM membership."""
    overlap = occam_memberships(adjacency, k, options, start)
    return Fit(overlap.memberships.argmax(axis=1), overlap.points, overlap.spectrum)
