"""The second stage of a hunt: which K of some candidates, in K - 1 dimensions, are the vertices."""

import itertools
import math
from collections.abc import Iterator

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from score_spark.geometry.normalise import unit_rows
from score_spark.geometry.simplex import FLAT, Simplex, with_ones

# An exhaustive search takes at most this many subsets, over K squared.
_SUBSET_BUDGET = 300_000_000
_VALUES_AT_ONCE = 2**21
_DIRECTIONS = 64  # one for each bit of a mask
_LARGEST_HULL_DIMENSION = 4


def successive_projection(points: np.ndarray) -> np.ndarray:
    """K times, pick the longest y = (1, r) and remove its direction from all; gives the rows picked.

    Araujo et al., "The successive projections algorithm for variable selection in spectroscopic
    multicomponent analysis". The points are not copied, so any number of them will do.
    """
    k = points.shape[1] + 1
    lengths = 1 + np.einsum("ij,ij->i", points, points).astype(np.float64)
    picks: list[int] = []
    for _ in range(k):
        picks.append(int(lengths.argmax()))
        direction = np.linalg.qr(with_ones(points[picks]).T.astype(np.float64))[0][:, -1]
        lengths -= (points @ direction[1:].astype(points.dtype) + direction[0]) ** 2
    return np.array(picks)


def largest_simplex(points: np.ndarray) -> np.ndarray:
    """Successive projection, then swaps of one vertex for as long as the volume grows.

    Putting a point in the place of vertex k multiplies the volume by its k-th coordinate. Winter,
    "N-FINDR: an algorithm for fast autonomous spectral end-member determination in hyperspectral data".
    """
    picks = successive_projection(points)
    while not (simplex := Simplex(points[picks])).is_degenerate:
        growth = np.abs(simplex.coordinates(points))
        if growth.max() <= 1 + 1e-6:
            break
        point, vertex = np.unravel_index(growth.argmax(), growth.shape)
        picks[vertex] = point
    return picks


def most_candidates(k: int) -> float:
    """How many candidates `exhaustive_search` takes."""
    if k <= 2:
        return math.inf
    return next(m for m in itertools.count(k) if math.comb(m + 1, k) * k**2 > _SUBSET_BUDGET)


def exhaustive_search(points: np.ndarray) -> np.ndarray:
    """The K rows whose hull has the least distance to the point farthest from it.

    Only the corners of the cloud can be farthest. They are also searched first, as a good answer
    rules out most other subsets at a glance.
    """
    best = largest_simplex(points)
    if points.shape[1] == 1 or Simplex(points[best]).is_degenerate:
        return best
    corners = _corners(points)
    stages = [corners]
    if len(corners) < len(points):
        stages.append(np.arange(len(points)))
    for rows in stages:
        least = Simplex(points[best]).distances(points[corners]).max()
        for places in _promising_subsets(points[rows], least):
            subsets = rows[places]
            bounds = _lower_bounds(points[subsets], points[corners])
            for index in np.argsort(bounds, kind="stable"):
                if bounds[index] >= least:
                    break
                distance = Simplex(points[subsets[index]]).distances(points[corners]).max()
                if distance < least:
                    best, least = subsets[index], distance
    return best


def _corners(points: np.ndarray) -> np.ndarray:
    """The corners of the convex hull, or all rows where those are costly to find."""
    try:
        if points.shape[1] <= _LARGEST_HULL_DIMENSION:
            return np.sort(ConvexHull(points).vertices)
    except QhullError:
        pass
    return np.arange(len(points))


def _promising_subsets(points: np.ndarray, distance: float) -> Iterator[np.ndarray]:
    """Batches of the K-subsets whose hull might lie within `distance` of every point.

    In any direction, such a subset has a point within `distance` of the one that lies farthest out. That is
    checked in 64 directions at once, with a bit for each.
    """
    m, k = len(points), points.shape[1] + 1
    outward = (points - points.mean(axis=0))[np.linspace(0, m - 1, _DIRECTIONS).astype(int)]
    heights = points @ unit_rows(outward).T
    reaches = heights >= heights.max(axis=0) - distance
    masks = np.ascontiguousarray(np.packbits(reaches, axis=1)).view(np.uint64).ravel()
    combinations = itertools.combinations(range(m - 1), k - 1)
    step = _VALUES_AT_ONCE // (m * k)
    while batch := list(itertools.islice(combinations, step)):
        heads = np.array(batch)  # the first K - 1 rows of a subset
        missed = ~(np.bitwise_or.reduce(masks[heads], axis=1)[:, None] | masks)
        head, last = np.nonzero((missed == 0) & (np.arange(m) > heads[:, -1:]))
        subsets = np.column_stack([heads[head], last])
        yield from (subsets[first : first + step] for first in range(0, len(subsets), step))


def _lower_bounds(simplices: np.ndarray, points: np.ndarray) -> np.ndarray:
    """For each simplex, how far any point lies beyond the plane of any face; infinite if it is flat."""
    matrices = with_ones(simplices)
    volumes = np.abs(np.linalg.det(matrices))
    solid = volumes > FLAT * volumes.max()
    inverses = np.linalg.inv(matrices[solid])
    depths = (with_ones(points) @ inverses).min(axis=1) / np.linalg.norm(inverses[:, 1:], axis=1)
    bounds = np.full(len(simplices), np.inf)
    bounds[solid] = -depths.min(axis=1)
    return bounds
