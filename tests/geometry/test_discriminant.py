import numpy as np

from score_spark.geometry.discriminant import Discriminant
from score_spark.geometry.kmeans import group_means, nearest


def test_it_discounts_a_direction_in_which_all_groups_are_wide():
    rng = np.random.default_rng(0)
    labels = rng.integers(2, size=2000)
    points = 0.1 * rng.standard_normal((2000, 100))
    points[:, 0] += 2 * labels + 3 * rng.standard_normal(2000)
    points[:, 1] += 2 * labels
    assert np.mean(nearest(points, group_means(points, labels, 2)) == labels) < 0.8
    assert np.mean(Discriminant.of(points, labels, 2).scores(points).argmax(axis=1) == labels) > 0.99


def test_groups_without_any_spread_are_told_apart_and_unlabelled_points_do_not_count():
    points, labels = np.vstack([np.eye(3), np.full(3, 100.0)]), np.array([2, 0, 1, -1])
    rule = Discriminant.of(points, labels, 3)
    assert rule.scores(points[:3]).argmax(axis=1).tolist() == [2, 0, 1]
    assert rule.reordered(np.array([2, 0, 1])).scores(points[:3]).argmax(axis=1).tolist() == [0, 1, 2]
