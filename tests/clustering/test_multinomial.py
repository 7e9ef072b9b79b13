"""The two multinomial models, against naive Bayes by brute force."""

import numpy as np
import pytest
from scipy import sparse
from scipy.special import softmax

from score_spark.clustering.multinomial.dense import Multinomials, group_masses
from score_spark.clustering.multinomial.rates import must_stay
from score_spark.clustering.multinomial.top_shares import Evidence, View
from score_spark.matrix import DriverShards


def dense_chances(rows, labels):
    return softmax(Multinomials.of(group_masses(rows, labels, 3)).scores(rows, labels), axis=1)


def top_chances(rows, labels):
    view = View(DriverShards([(np.arange(40), rows)]), 12, rows.sum(axis=1), np.inf, is_words=True)
    chances, _ = Evidence.of(view, labels, 3).scores(view, labels).posterior(np.full(3, 1 / 3))
    return chances.toarray()


@pytest.mark.parametrize("chances", [dense_chances, top_chances])
def test_the_scores_of_a_few_groups_are_those_of_naive_bayes_without_the_row_itself(chances):
    counts = np.random.default_rng(0).poisson(0.7, (40, 12)).astype(float)
    labels = np.arange(40) % 3
    shares = np.bincount(labels, counts.sum(axis=1)) / counts.sum()
    expected = []
    for row in range(40):
        masses = np.delete(counts, row, axis=0).T @ np.eye(3)[np.delete(labels, row)]
        expected.append(counts[row] @ np.log(masses / shares + counts.sum() / 12))
    found = chances(sparse.csr_array(counts), labels)
    np.testing.assert_allclose(found, softmax(expected, axis=1), rtol=1e-4)


def test_no_group_is_emptied_even_if_its_only_newcomer_must_stay_elsewhere():
    labels = np.array([0, 1, 2, 2, -1])
    wanted = np.array([1, 2, 2, 1, 2])
    assert must_stay(labels, wanted, 3).tolist() == [True, True, False, False, False]
