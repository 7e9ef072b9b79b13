"""Clustering by unsquared distances, which outliers sway less than they do k-means."""

import numpy as np

from score_spark.geometry.kmeans import Clustering, indicators, nearest

_SAMPLE = 20_000
_ROUNDS = 100


def kmedians(points: np.ndarray, k: int, *, seed: int, restarts: int) -> Clustering:
    """Centres with the least sum of Euclidean distances to their points, fitted on a sample if large."""
    from sklearn.cluster import kmeans_plusplus

    rng = np.random.default_rng(seed)
    size = max(_SAMPLE, 200 * k)
    sample = points[rng.choice(len(points), size, replace=False)] if len(points) > size else points
    starts = (
        kmeans_plusplus(sample, k, random_state=state)[0] for state in rng.integers(2**31, size=restarts)
    )
    _, centres = min((_weiszfeld(sample, start) for start in starts), key=lambda fit: fit[0])
    return Clustering(nearest(points, centres), centres)


def kmedoids(distances: np.ndarray, k: int, weights: np.ndarray, *, seed: int, restarts: int) -> np.ndarray:
    """The labels given by the `k` points with the least weighted sum of `distances` to their groups."""
    rng = np.random.default_rng(seed)
    starts = (rng.choice(len(distances), k, replace=False) for _ in range(restarts))
    return min((_alternate(distances, weights, start) for start in starts), key=lambda fit: fit[0])[1]


def _weiszfeld(points: np.ndarray, centres: np.ndarray) -> tuple[float, np.ndarray]:
    """Assign, then move each centre to the mean of its points weighted by one over their distance."""
    cost = np.inf
    for step in range(_ROUNDS):
        labels = nearest(points, centres)
        distances = np.linalg.norm(points - centres[labels], axis=1)
        if cost - distances.sum() <= 1e-7 * distances.sum():
            break
        pulls = indicators(labels, len(centres), points.dtype)
        if step > 0:  # the first step is a plain mean, which frees a centre that sits on a point
            cost = distances.sum()
            pulls = pulls / np.maximum(distances, 1e-9)[:, None]
        totals = pulls.sum(axis=0)[:, None]
        centres = np.divide(pulls.T @ points, totals, out=centres.copy(), where=totals > 0)
    return float(distances.sum()), centres


def _alternate(distances: np.ndarray, weights: np.ndarray, medoids: np.ndarray) -> tuple[float, np.ndarray]:
    """Assign, then move each medoid to the point that is nearest to its group. Gives the cost and labels."""
    for _ in range(_ROUNDS):
        labels = distances[medoids].argmin(axis=0)
        costs = (indicators(labels, len(medoids)).T * weights) @ distances
        has_members = np.isin(range(len(medoids)), labels)
        before = medoids
        medoids = np.where(has_members, costs.argmin(axis=1), medoids)
        if np.array_equal(medoids, before):
            break
    return float(costs.min(axis=1).sum()), labels
