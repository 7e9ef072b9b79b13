"""The first stage of a hunt: fewer and steadier points among which to search."""

import numpy as np
from scipy.spatial.distance import cdist

_ROWS_AT_ONCE = 512
_FEWEST_IN_BALL = 3


def sample_rows(n: int, size: int, seed: int) -> np.ndarray | slice:
    """At most `size` of `n` rows, in their order."""
    return np.sort(np.random.default_rng(seed).choice(n, size, replace=False)) if n > size else slice(None)


def inliers(points: np.ndarray, share: float, seed: int) -> np.ndarray | slice:
    """The rows without the `share` of them that lie farthest, in l1, from the coordinate-wise median."""
    if share * len(points) < 1:
        return slice(None)
    median = np.median(points[sample_rows(len(points), 100_000, seed)], axis=0)
    distances = sum(np.abs(column - middle) for column, middle in zip(points.T, median, strict=True))
    return np.flatnonzero(distances <= np.quantile(distances, 1 - share))


def diameter(points: np.ndarray) -> float:
    """The largest distance between two of a few thousand points."""
    starts = range(0, len(points), _ROWS_AT_ONCE)
    return max(float(cdist(points[first : first + _ROWS_AT_ONCE], points[first:]).max()) for first in starts)


def neighbourhood_means(points: np.ndarray, radius: float, count: int, *, within_ball: bool) -> np.ndarray:
    """Drop each point with fewer than three points within `radius`; average the others' `count` nearest.

    A point counts among its own neighbours. With `within_ball`, those beyond the radius do not.
    """
    count = min(count, len(points))
    means = []
    for first in range(0, len(points), _ROWS_AT_ONCE):
        distances = cdist(points[first : first + _ROWS_AT_ONCE], points)
        distances = distances[np.count_nonzero(distances <= radius, axis=1) >= _FEWEST_IN_BALL]
        chosen = np.zeros(distances.shape)
        np.put_along_axis(chosen, np.argpartition(distances, count - 1, axis=1)[:, :count], 1, axis=1)
        if within_ball:
            chosen[distances > radius] = 0
        means.append(chosen @ points / chosen.sum(axis=1, keepdims=True))
    return np.concatenate(means)
