"""The hunts by name. Each is a way to denoise the points, then a search among what is left.

Jin, Ke and Luo, "Mixed membership estimation for social networks", has sp, cvs, svs0 and svs*. Ke and
Jin's survey has svs+, and Jin, Ke, Moryoussef, Tang and Wang, "Improved algorithm and bounds for
successive projection", has pp-spa.
"""

import dataclasses
from collections.abc import Callable
from functools import partial
from typing import Literal

import numpy as np

from score_spark import progress
from score_spark.errors import InputError, named, warn
from score_spark.geometry.kmeans import kmeans
from score_spark.geometry.simplex import Simplex, bottleneck_distance
from score_spark.geometry.vertex_hunting.denoise import diameter, inliers, neighbourhood_means, sample_rows
from score_spark.geometry.vertex_hunting.search import (
    exhaustive_search,
    largest_simplex,
    most_candidates,
    successive_projection,
)
from score_spark.options import Options, option

Hunt = Literal["auto", "sp", "cvs", "svs0", "svs*", "svs+", "pp-spa"]
Search = Callable[[np.ndarray], np.ndarray]

# The sizes of samples: this many points in all, or this many for each vertex if that is more.
_KMEANS_SAMPLE = (20_000, 600)
_NEIGHBOUR_SAMPLE = (5_000, 100)
# Restarts of k-means times points times centres.
_RESTART_BUDGET = 400_000
_MOST_RESTARTS = 20
_MOST_VALUES_OF_L = 16
_AUTO_TRIM = 0.005
# auto passes over a centre with less than this share of the mean weight of a centre.
_NEGLIGIBLE = 0.02


@dataclasses.dataclass(frozen=True)
class HuntOptions(Options):
    """How to find the vertices of the simplex."""

    vertex_hunting: Hunt = option("auto", "How to find the vertices of the simplex.")
    centres: int | None = option(
        None,
        "The number L of k-means centres among which the vertices are sought. By default svs0 and svs* "
        "choose it from the data, and auto takes 3K.",
        at_least=1,
    )
    neighbours: int | None = option(
        None, "How many points svs+ and pp-spa average. Default: a tenth of all, and 4.", at_least=1
    )
    trim: float | None = option(
        None,
        f"The share of outlying points that the hunt ignores. Default: 0, and {_AUTO_TRIM} for auto.",
        at_least=0,
        at_most=0.5,
    )

    def warn_of_unused_by_hunt(self) -> None:
        """Warn of the settings that the hunt ignores."""
        hunt = self.vertex_hunting
        unused = []
        if hunt in ("sp", "cvs"):
            unused.append("centres")
        if hunt not in ("svs+", "pp-spa"):
            unused.append("neighbours")
        self.warn_of_unused(unused, by=named("vertex_hunting", hunt))


def hunt_vertices(
    points: np.ndarray,
    options: HuntOptions | None = None,
    *,
    seed: int = 0,
    precision: np.ndarray | None = None,
    noiseless: bool = False,
) -> Simplex:
    """The simplex of K vertices that the (n, K - 1) `points` fill. A degenerate one gets a warning.

    Two hints serve `auto` alone. `precision` is in proportion to one over each point's variance, as a
    degree or a word's count is. `noiseless` says that the points are exact, so none is to be averaged.
    """
    options = options or HuntOptions()
    n, k = len(points), points.shape[1] + 1
    check_hunt(options, k, n)
    name = "sp" if noiseless and options.vertex_hunting == "auto" else options.vertex_hunting
    if k == 1:
        return Simplex(np.zeros((1, 0)), {"method": name, "degenerate": False})
    with progress.phase("hunt"):
        trim = options.trim
        if trim is None:
            trim = _AUTO_TRIM if name == "auto" else 0
        cloud = _Cloud(points, precision, options, seed)
        if name not in ("sp", "cvs"):
            cloud = cloud.part(sample_rows(n, _size(_KMEANS_SAMPLE, k), seed))
        found = _HUNTS[name](cloud.part(inliers(cloud.points, trim, seed)))
    simplex = Simplex(found.vertices.astype(np.float64))
    if simplex.is_degenerate:
        warn(
            f"The {k} vertices found by {name} do not span a simplex, so the weights do not tell all {k} "
            f"apart. Try a smaller {named('k')}, or another {named('vertex_hunting')}."
        )
    return Simplex(simplex.vertices, {"method": name, **found.details, "degenerate": simplex.is_degenerate})


def check_hunt(options: HuntOptions, k: int, n: int | None = None) -> None:
    """Refuse a hunt that cannot be done. Call it before the solve, with the number of points if known."""
    name = options.vertex_hunting
    if n is not None and n < k:
        raise InputError(f"{n} points cannot give {k} vertices. Use a smaller {named('k')}.")
    if options.centres is not None and options.centres < k:
        raise InputError(f"{named('centres')} must be at least K = {k}, not {options.centres}.")
    if name == "cvs":
        candidates = n or 0
        remedy = ""
    elif name == "svs0":
        candidates = options.centres or 3 * k
        candidates = min(candidates, n or candidates)
        remedy = f", or fewer {named('centres')}"
    else:
        return
    if candidates and candidates > most_candidates(k):
        raise InputError(
            f"{name} tries every {k} of its {candidates:,} candidates, and takes at most "
            f"{most_candidates(k):,} at this K. Use {named('vertex_hunting', 'auto')} or svs*{remedy}."
        )


@dataclasses.dataclass(frozen=True)
class _Cloud:
    points: np.ndarray
    precision: np.ndarray | None
    options: HuntOptions
    seed: int

    @property
    def k(self) -> int:
        return self.points.shape[1] + 1

    def part(self, rows: np.ndarray | slice) -> "_Cloud":
        precision = None if self.precision is None else self.precision[rows]
        return dataclasses.replace(self, points=self.points[rows], precision=precision)

    def centres(self, count: int, weights: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
        """The k-means centres, and the weight of each."""
        restarts = int(np.clip(_RESTART_BUDGET // (len(self.points) * count), 1, _MOST_RESTARTS))
        labels, centres = kmeans(self.points, count, seed=self.seed, restarts=restarts, weights=weights)
        return centres.astype(np.float64), np.bincount(labels, weights, len(centres))


def _size(sample: tuple[int, int], k: int) -> int:
    return max(sample[0], sample[1] * k)


def _among(candidates: np.ndarray, search: Search, **details: int) -> Simplex:
    return Simplex(candidates[search(candidates)], details)


def _sketched(search: Search, cloud: _Cloud) -> Simplex:
    """Search L centres, for the L from K + 1 to 3K with the least delta_L / (1 + d_L).

    delta_L is how far the vertices have moved since the L before, and d_L how far a centre lies outside.
    """
    k, n = cloud.k, len(cloud.points)
    if cloud.options.centres is not None or n <= k:
        centres, _ = cloud.centres(cloud.options.centres or k)
        return _among(centres, search, centres=len(centres))
    before, _ = cloud.centres(k)
    scored = []
    for count in np.unique(np.linspace(k + 1, min(3 * k, n), _MOST_VALUES_OF_L).round().astype(int)):
        centres, _ = cloud.centres(count)
        simplex = _among(centres, search, centres=int(count))
        moved = bottleneck_distance(before, simplex.vertices)
        outside = simplex.distances(centres).max()
        scored.append((moved / (1 + outside), simplex))
        before = simplex.vertices
    return min(scored, key=lambda pair: pair[0])[1]


def _averaged(cloud: _Cloud, *, pseudo_points: bool) -> Simplex:
    """Successive projection among the means of neighbourhoods: svs+, or with `pseudo_points` pp-spa."""
    points = cloud.points[sample_rows(len(cloud.points), _size(_NEIGHBOUR_SAMPLE, cloud.k), cloud.seed)]
    if pseudo_points:
        radius = np.linalg.norm(points - points.mean(axis=0), axis=1).max() / 5
        count = 4
    else:
        radius = diameter(points) / 20
        # A tenth of the points, or fewer: when K is large, no vertex has so many to itself.
        count = len(points) // max(10, 3 * cloud.k)
    count = cloud.options.neighbours or max(count, 1)
    means = neighbourhood_means(points, radius, count, within_ball=pseudo_points)
    if len(means) >= cloud.k:
        simplex = _among(means, successive_projection)
        if not simplex.is_degenerate:
            return simplex
    warn(f"Too few points have close neighbours for {cloud.options.vertex_hunting}, so svs* was used.")
    simplex = _sketched(successive_projection, cloud)
    return Simplex(simplex.vertices, {**simplex.details, "method": "svs*"})


def _auto(cloud: _Cloud) -> Simplex:
    """The largest simplex among 3K centres. Precise points weigh more, and light centres are passed over."""
    centres, weights = cloud.centres(cloud.options.centres or 3 * cloud.k, cloud.precision)
    simplex = _among(centres[weights >= _NEGLIGIBLE * weights.mean()], largest_simplex, centres=len(centres))
    if simplex.is_degenerate:
        return _among(centres, largest_simplex, centres=len(centres))
    return simplex


_HUNTS: dict[str, Callable[[_Cloud], Simplex]] = {
    "auto": _auto,
    "sp": lambda cloud: _among(cloud.points, successive_projection),
    "cvs": lambda cloud: _among(cloud.points.astype(np.float64), exhaustive_search),
    "svs0": partial(_sketched, exhaustive_search),
    "svs*": partial(_sketched, successive_projection),
    "svs+": partial(_averaged, pseudo_points=False),
    "pp-spa": partial(_averaged, pseudo_points=True),
}
