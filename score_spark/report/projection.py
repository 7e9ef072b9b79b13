"""A simplex of any dimension on a page."""

import numpy as np
from scipy.cluster import hierarchy


def polygon(corners: np.ndarray) -> np.ndarray:
    """A place on the unit circle for each row of `corners`, with like ones side by side."""
    k, order = len(corners), np.arange(len(corners))
    if 3 < k <= 200:
        order = hierarchy.leaves_list(hierarchy.linkage(corners, "average", optimal_ordering=True))
    angles = np.pi / 2 + 2 * np.pi * np.argsort(order) / k
    return np.column_stack([np.cos(angles), np.sin(angles)])


def flattened(
    points: np.ndarray, corners: np.ndarray, places: np.ndarray, *, affine: bool = True
) -> np.ndarray:
    """`points` in two dimensions, by the least linear map that takes `corners` to their `places`.

    Principal components would show three corners and pile up the rest. Being linear, the map keeps
    rays as rays and mixtures as mixtures. Points that have two dimensions stay as they are.
    """
    if points.shape[1] <= 2:
        return points
    if len(corners) < 3:
        return points[:, :2]
    origin = corners.mean(axis=0) * affine
    return (points - origin) @ np.linalg.lstsq(corners - origin, places, rcond=1e-6)[0]


def centres(points: np.ndarray, groups: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The groups that occur, and the median point of each."""
    numbers = np.unique(groups)
    return numbers, np.array([np.median(points[groups == number], axis=0) for number in numbers])
