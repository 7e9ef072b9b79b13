"""The default method's projection G. A node's row of it is a landmark, by which its neighbours are placed."""

import dataclasses

import numpy as np

from score_spark.clustering.auto.finishing import regions_instead
from score_spark.clustering.auto.judge import judge
from score_spark.clustering.auto.links import Links
from score_spark.clustering.blockmodel import fit_block_model, regularised_degrees
from score_spark.clustering.blockmodel.em import is_disassortative
from score_spark.clustering.blockmodel.starts import weighted
from score_spark.clustering.options import PartitionOptions
from score_spark.geometry.kmeans import indicators
from score_spark.linalg import Scaled, Spectrum, inverse_power, leading_eigenpairs, scale_rows
from score_spark.linalg.eigen import SMALL
from score_spark.linalg.ritz import Which
from score_spark.matrix import Matrix
from score_spark.matrix.between import links_between
from score_spark.networks.communities.division import warm_start
from score_spark.networks.memberships.options import SimplexOptions
from score_spark.networks.memberships.projection import Projection
from score_spark.results.continuity import Earlier

# Vectors serve if every direction of the partition has at least this correlation with them.
_SPANNED = 0.65
# The tolerance and the passes of a solve that sets out near its answer, on a small network and a large one.
FINE, ROUGH = (1e-5, 60), (1e-2, 6)
# A landmark counts at least this share of the mean, so that rounding errors never set a direction.
_FAINTEST = 1e-3


def of_communities(adjacency: Matrix, options: SimplexOptions, earlier: Earlier | None) -> Projection:
    """The regularised Laplacian's vectors if they hold the default partition, and else that partition.

    Eigenvectors are the more precise when the model is true. On real networks some are often spent on
    small cliques.
    """
    settings, degrees = options.for_communities(), adjacency.row_sums
    fit = fit_block_model(adjacency, options.k, settings, warm_start(earlier))
    if fit.spectrum is None:
        return Projection(np.ones((len(degrees), 1)), None)
    regularised, labels, spectrum = regularised_degrees(degrees, settings), fit.labels, fit.spectrum
    regions = _regions_instead(adjacency, labels, options)
    if regions is not None:
        start = scale_rows(indicators(regions, options.k, spectrum.vectors.dtype), degrees**0.5)
        labels, spectrum = regions, _solve(adjacency, regularised**-0.5, "value", start, options)
    rows = scale_rows(weighted(spectrum), regularised**-0.5)
    if not holds_partition(rows, labels, degrees):
        smoothed = scale_rows(adjacency @ unit_groups(labels, degrees, rows), 1 / regularised)
        return Projection(as_landmarks(smoothed, degrees), spectrum, {"landmarks": "partition"})
    if options.ridge is None:
        ridge = _needed_ridge(adjacency, labels)
        if ridge < (regularised - degrees)[0]:
            sharper = _eigenvectors(adjacency, ridge, rows, spectrum, options)
            if holds_partition(sharper, labels, degrees):
                rows = sharper
    return Projection(as_landmarks(rows, degrees), spectrum, {"landmarks": "eigenvectors"})


def as_landmarks(rows: np.ndarray, degrees: np.ndarray) -> np.ndarray:
    """The length of each row, and then its K - 1 coordinates across the mean row.

    The ratios of a sum of landmarks are thus a mean of directions, in which each counts by its length. A
    neighbour that is far from every community has a short row. If it counted in full, it would pull the node
    towards the mean of the network, which lies near the largest community.
    """
    lengths = np.linalg.norm(rows, axis=1)
    lengths = lengths / (np.average(lengths, weights=degrees) or 1) + _FAINTEST
    across = rows @ np.linalg.svd((degrees @ rows)[None])[2][1:].T.astype(rows.dtype)
    return np.column_stack([lengths.astype(rows.dtype), _whitened(across, degrees, across.shape[1])])


def holds_partition(rows: np.ndarray, labels: np.ndarray, degrees: np.ndarray) -> bool:
    """Whether the K columns of `rows` tell the groups apart, or there are fewer than K groups to tell."""
    k = rows.shape[1]
    if np.count_nonzero(np.bincount(labels, degrees)) < k:
        return True
    vectors, groups = (_whitened(each, degrees, k - 1) for each in (rows, indicators(labels, k, rows.dtype)))
    return bool(np.linalg.svd(_covariance(vectors, groups, degrees), compute_uv=False).min() >= _SPANNED)


def unit_groups(labels: np.ndarray, degrees: np.ndarray, like: np.ndarray) -> np.ndarray:
    """The indicator of each group, over the root of its volume as an eigenvector would be."""
    k = like.shape[1]
    return np.diag(inverse_power(np.bincount(labels, degrees, k), 0.5)).astype(like.dtype)[labels]


def _regions_instead(adjacency: Matrix, labels: np.ndarray, options: SimplexOptions) -> np.ndarray | None:
    """K tightly knit groups, if the block model's `labels` are disassortative for no good reason.

    A tree or a grid has two sides like a chessboard, and in a tiny network any division fits about as well
    as another. The default method for communities turns to label passes in the same cases.
    """
    if not is_disassortative(links_between(adjacency, labels)):
        return None
    settings = PartitionOptions.pick(dataclasses.asdict(options) | {"min_size": 1})
    with Links.of(adjacency, directed=False) as links:
        regions = regions_instead(links, settings, judge(links, settings), options.k)
    return None if regions is None else regions.labels


def _needed_ridge(adjacency: Matrix, labels: np.ndarray) -> float:
    """1 / lambda^2 - 1 edges, for the weakest eigenvalue lambda of a random walk between the groups.

    More than that fades the nodes of few edges, and with them the ties of a hub that run through such nodes.
    After Dall'Amico, Couillet and Tremblay, "Optimal Laplacian regularization for sparse spectral community
    detection".
    """
    links = links_between(adjacency, labels)
    scale = inverse_power(links.sum(axis=1), 0.5)
    weakest = np.abs(np.linalg.eigvalsh(links * np.outer(scale, scale))).min()
    return float(max(max(weakest, 1e-6) ** -2 - 1, 0) * links.sum() / adjacency.nnz)


def _eigenvectors(
    adjacency: Matrix, ridge: float, rows: np.ndarray, first: Spectrum, options: SimplexOptions
) -> np.ndarray:
    """The `rows` of the `first` solve, found again with another `ridge`."""
    scale = inverse_power(adjacency.row_sums + ridge, 0.5)
    which: Which = "value" if first.values.min() > 0 else "magnitude"
    spectrum = _solve(adjacency, scale, which, scale_rows(rows, inverse_power(scale, 1)), options)
    return scale_rows(weighted(spectrum), scale)


def _solve(
    adjacency: Matrix, scale: np.ndarray, which: Which, start: np.ndarray, options: SimplexOptions
) -> Spectrum:
    solver = options.or_rough(*(FINE if len(scale) <= SMALL else ROUGH))
    return leading_eigenpairs(
        Scaled(adjacency, scale), options.k, which=which, seed=options.seed, options=solver, start=start
    )


def _covariance(first: np.ndarray, second: np.ndarray, degrees: np.ndarray) -> np.ndarray:
    return (first.T @ scale_rows(second, degrees / degrees.sum())).astype(np.float64)


def _whitened(columns: np.ndarray, degrees: np.ndarray, count: int) -> np.ndarray:
    """So many principal components, weighted by degree, each of variance 1."""
    centred = columns - (degrees / degrees.sum()).astype(columns.dtype) @ columns
    variances, axes = np.linalg.eigh(_covariance(centred, centred, degrees))
    variances[variances < 100 * np.finfo(columns.dtype).eps * variances[-1]] = 0
    return centred @ (axes[:, -count:] * inverse_power(variances[-count:], 0.5)).astype(columns.dtype)
