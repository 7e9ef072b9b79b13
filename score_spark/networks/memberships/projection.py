"""The first step of every method: a few numbers G for each node, to be summed over neighbours.

Under the degree-corrected mixed-membership model, Omega = Theta Pi P Pi' Theta. So for any (n, K) matrix
G of full rank, the sums Y = Omega G are Theta Pi B for some B, and their ratios fill a simplex. The
methods differ in the G that they take; with G = Xi Lambda^-1 the sums are the eigenvectors.
"""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np

from score_spark.geometry.normalise import clipped_ratios
from score_spark.linalg import (
    Operator,
    Scaled,
    Spectrum,
    cold_start,
    inverse_power,
    leading_eigenpairs,
    scale_rows,
)
from score_spark.matrix import Matrix
from score_spark.networks.communities.division import warm_start
from score_spark.networks.communities.occam import occam_memberships
from score_spark.networks.memberships.options import SimplexOptions
from score_spark.results.continuity import Earlier


@dataclasses.dataclass(frozen=True)
class Projection:
    """G, whose first column is positive, and the solve that led to it."""

    values: np.ndarray
    spectrum: Spectrum | None
    details: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    centres: np.ndarray | None = None  # the sums of pure nodes, if the method has found them on its way


def of_adjacency(adjacency: Matrix, options: SimplexOptions, earlier: Earlier | None) -> Projection:
    """The eigenvectors of A: Jin, Ke and Luo's Mixed-SCORE."""
    return of_spectrum(_eigenpairs(adjacency, adjacency, options, earlier))


def of_laplacian(adjacency: Matrix, options: SimplexOptions, earlier: Earlier | None) -> Projection:
    """The eigenvectors of H^-1/2 A H^-1/2: Ke and Wang's Mixed-SCORE-Laplacian."""
    degrees = adjacency.row_sums
    scale = inverse_power(degrees + (1 if options.ridge is None else options.ridge) * degrees.mean(), 0.5)
    return of_spectrum(_eigenpairs(Scaled(adjacency, scale), adjacency, options, earlier), scale)


def of_occam(adjacency: Matrix, options: SimplexOptions, earlier: Earlier | None) -> Projection:
    """OCCAM's eigenvectors, and its centres as vertices: the length of a row cancels from its weights."""
    overlap = occam_memberships(adjacency, options.k, options.for_communities(), warm_start(earlier))
    centres = overlap.centres * inverse_power(overlap.spectrum.values, 0.5)
    return dataclasses.replace(of_spectrum(overlap.spectrum), centres=centres)


def _eigenpairs(
    operator: Operator, adjacency: Matrix, options: SimplexOptions, earlier: Earlier | None
) -> Spectrum:
    start = None if earlier is None else earlier.vectors
    if start is None:
        start = cold_start(operator, adjacency, options.k, seed=options.seed, options=options)
    return leading_eigenpairs(
        operator,
        options.k,
        seed=options.seed,
        options=options,
        start=start,
        watch=lambda vectors: clipped_ratios(vectors, options.threshold or "log", adjacency.shape[0]),
    )


def of_spectrum(spectrum: Spectrum, scale: np.ndarray | None = None) -> Projection:
    """G = diag(scale) Xi Lambda^-1. An eigenvalue that vanishes gives a column of zeros."""
    values = spectrum.values
    inverses = np.divide(1, values, out=np.zeros(len(values)), where=np.abs(values) > 1e-12 * abs(values[0]))
    columns = spectrum.vectors * inverses.astype(spectrum.vectors.dtype)
    columns[:, 0] = np.abs(columns[:, 0])
    return Projection(columns if scale is None else scale_rows(columns, scale), spectrum)
