"""Greedy merging, and the planted partition model of a small dense matrix."""

import networkx as nx
import numpy as np
import pytest

import score_spark as ss
from score_spark.clustering.agglomeration import average_linkage, merged, merges, modularity_gain
from score_spark.clustering.multilevel.planted import Planted


def random_links(n, seed):
    upper = np.triu(np.random.default_rng(seed).lognormal(0, 2, (n, n)), 1)
    return upper + upper.T


def test_each_level_has_the_sums_of_the_original_links():
    links = random_links(9, 0)
    levels = list(merges(links, 2, average_linkage))
    assert [len(level.links) for level in levels] == [9, 8, 7, 6, 5, 4, 3, 2]
    for numbers, between in levels:
        members = np.eye(len(between))[numbers]
        np.testing.assert_allclose(between, members.T @ links @ members)


@pytest.mark.parametrize("seed", range(3))
def test_merging_by_modularity_agrees_with_networkx(seed):
    links = random_links(20, seed)
    expected = nx.community.greedy_modularity_communities(nx.Graph(links), "weight", cutoff=4, best_n=4)
    numbers = merged(links, 4, modularity_gain)
    assert {frozenset(np.flatnonzero(numbers == group)) for group in range(4)} == set(expected)


def test_a_group_that_is_not_in_use_is_neither_merged_nor_counted():
    links = np.array([[9, 50, 1, 8], [50, 0, 1, 1], [1, 1, 9, 1], [8, 1, 1, 9]], float)
    assert merged(links, 3, average_linkage).tolist() == [0, 0, 1, 2]
    assert merged(links, 2, average_linkage, np.array([True, False, True, True])).tolist() == [0, 2, 1, 0]


def test_the_planted_model_of_the_links_between_groups_is_that_of_the_network():
    links = random_links(30, 0)
    labels = np.arange(30, dtype=np.int32) % 3
    members = np.eye(3)[labels]
    with ss.Graph.from_scipy(links).label_matrix() as matrix:
        expected = Planted.of(matrix, labels, 100)
    found = Planted.of_links(members.T @ links @ members, 100)
    assert (found.within, found.expected) == pytest.approx((expected.within, expected.expected), rel=1e-5)
