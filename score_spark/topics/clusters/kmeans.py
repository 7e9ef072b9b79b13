"""Short runs of k-means on the unit sphere, from centres of which some may be given.

At hundreds of clusters in as many dimensions, scikit-learn's start takes six times as long as all of this.
"""

import numpy as np

from score_spark.data.corpus.counts import selector
from score_spark.geometry.kmeans import nearest

# A run sees so many points, or this many for each cluster if that is more.
_POINTS, _POINTS_PER_CLUSTER = 4000, 40
_STEPS, _TRIALS = 15, 4


def kmeans(
    points: np.ndarray, k: int, rng: np.random.Generator, labels: np.ndarray | None = None, n_given: int = 0
) -> np.ndarray:
    """The label of each point. The first `n_given` clusters start from `labels`, where -1 is none."""
    some = points[rng.permutation(len(points))[: max(_POINTS, _POINTS_PER_CLUSTER * k)]]
    centres = points[:0] if labels is None else _means(points, labels, n_given)
    centres, before = _spread(some, centres, k, rng), None
    for _ in range(_STEPS):
        now = nearest(some, centres)
        if before is not None and np.mean(now != before) < 0.002:
            break
        centres, before = np.where(np.bincount(now, minlength=k)[:, None], _means(some, now, k), centres), now
    return nearest(points, centres)


def _means(points: np.ndarray, labels: np.ndarray, k: int) -> np.ndarray:
    members = selector(labels, k)
    return (members.T @ points) / np.maximum(members.sum(axis=0), 1)[:, None]


def _spread(points: np.ndarray, given: np.ndarray, k: int, rng: np.random.Generator) -> np.ndarray:
    """Further centres. Arthur and Vassilvitskii, "k-means++: the advantages of careful seeding"."""
    centres = list(given)
    directions = given / np.maximum(np.linalg.norm(given, axis=1, keepdims=True), 1e-30)
    distances = (1 - points @ directions.T).min(axis=1, initial=2)
    while len(centres) < k:
        ends = np.cumsum(np.maximum(distances, 1e-9), dtype=np.float64)
        tried = points[np.searchsorted(ends, rng.random(_TRIALS) * ends[-1])]
        outcomes = np.minimum(distances, 1 - (points @ tried.T).T)
        best = outcomes.sum(axis=1).argmin()
        centres.append(tried[best])
        distances = outcomes[best]
    return np.array(centres)
