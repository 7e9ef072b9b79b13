import itertools

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from score_spark.geometry.medians import kmedians, kmedoids


def test_centres_are_geometric_medians():
    rng = np.random.default_rng(0)
    groups = [rng.exponential(1, (60, 2)) + offset for offset in (0, 50)]
    _, centres = kmedians(np.vstack(groups), 2, seed=0, restarts=3)
    for group, centre in zip(groups, centres[centres[:, 0].argsort()], strict=True):
        median = minimize(lambda x, group=group: cdist([x], group).sum(), group.mean(axis=0)).x
        np.testing.assert_allclose(centre, median, atol=0.02)


def test_medoids_match_an_exhaustive_search():
    rng = np.random.default_rng(0)
    points, weights = rng.random((14, 2)), rng.uniform(1, 5, 14)
    distances = cdist(points, points, "cityblock")
    labels = kmedoids(distances, 3, weights, seed=0, restarts=100)
    cost = sum((distances[:, labels == group] @ weights[labels == group]).min() for group in range(3))
    least = min(distances[list(trio)].min(axis=0) @ weights for trio in itertools.combinations(range(14), 3))
    assert cost == pytest.approx(least)
