import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import sparse
from scipy.optimize import linear_sum_assignment
from sklearn import metrics

import score_spark as ss
from score_spark.evaluation import agreement
from score_spark.geometry.kmeans import kmeans, nearest, number_by_size, quick_kmeans
from score_spark.geometry.normalise import clipped_ratios, ratios, unit_rows

VECTORS = np.array([[1.0, 0.5], [0.1, -2.0], [2.0, 2.0]])


@pytest.mark.parametrize(
    ("threshold", "second"), [("log", -np.log(3)), ("none", -20), (4, -4), ("4", -4), ("50%", -1)]
)
def test_thresholds(threshold, second):
    np.testing.assert_allclose(clipped_ratios(VECTORS, threshold)[:, 0], [0.5, second, 1])


@pytest.mark.parametrize("threshold", ["0", "-1", "101%", "high", "nan"])
def test_a_wrong_threshold_is_refused(threshold):
    with pytest.raises(ss.InputError, match=r"^threshold"):
        clipped_ratios(VECTORS, threshold)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_vanishing_row_gives_finite_points(dtype):
    vectors = np.array([[0, 0], [0, 1], [1e-30, 1e-30]], dtype)
    assert np.isfinite(ratios(vectors) ** 2).all()
    np.testing.assert_allclose(unit_rows(vectors, 1), [[0, 0], [0, 1], [0.5, 0.5]])


def test_kmeans_on_a_sample_finds_a_small_cluster_among_many_points():
    rng = np.random.default_rng(0)
    truth = rng.choice(3, 100_000, p=[0.7, 0.29, 0.01])
    points = 12 * np.eye(3)[truth] + rng.standard_normal((len(truth), 3))
    labels, centres = kmeans(points, 3, seed=0)
    assert metrics.adjusted_rand_score(truth, labels) > 0.999
    assert (nearest(points, centres) == labels).all()


def test_groups_are_numbered_by_size_then_by_first_member():
    assert number_by_size(np.array([7, 2, 5, 5, 5, 2, 7])).tolist() == [1, 2, 0, 0, 0, 2, 1]


@given(st.integers(2, 3000), st.integers(1, 6), st.integers(0, 99))
def test_scores_from_counts_equal_scikit_learns(n, k, seed):
    rng = np.random.default_rng(seed)
    first = rng.integers(k, size=n)
    assume(len(set(first)) < n)  # scikit-learn has changed its answer for groups of one
    second = np.where(rng.random(n) < 0.5, first, rng.integers(k + 1, size=n))
    table = metrics.cluster.contingency_matrix(first, second)
    ami, ari = metrics.adjusted_mutual_info_score(first, second), metrics.adjusted_rand_score(first, second)
    assert agreement.adjusted_mutual_information(table) == pytest.approx(ami, abs=1e-8)
    assert agreement.adjusted_rand_index(table) == pytest.approx(ari)


def test_errors_are_counted_under_the_best_matching():
    assert agreement.errors(np.array([[1, 9, 0], [8, 2, 3]])) == 6


@pytest.mark.parametrize("seed", range(20))
def test_the_errors_of_a_sparse_table_are_those_of_the_best_assignment(seed):
    rng = np.random.default_rng(seed)
    shape = rng.integers(1, 12, 2)
    table = rng.geometric(0.2, shape) ** 2 * (rng.random(shape) < 0.3)
    best = table[linear_sum_assignment(table, maximize=True)].sum()
    assert agreement.errors(sparse.coo_array(table)) == table.sum() - best


@pytest.mark.parametrize("seed", range(3))
def test_a_quick_run_keeps_the_given_centres_first_and_finds_the_others(seed):
    rng = np.random.default_rng(seed)
    truth = np.arange(600) % 6
    points = unit_rows(np.eye(6)[truth] + rng.normal(0, 0.05, (600, 6)))
    labels = quick_kmeans(points, 6, rng, given=np.eye(6)[[4, 2]], size=200, trials=4, steps=15)
    assert len(set(zip(truth, labels, strict=True))) == len(set(labels)) == 6
    assert (labels[4], labels[2]) == (0, 1)
