"""Small graphs get the answer that anyone would draw."""

import warnings

import networkx as nx
import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score as ari

import score_spark as ss
from score_spark.errors import ScoreWarning
from tests import families
from tests.graphs import clique, graph_of

seeds = pytest.mark.parametrize("seed", range(2))


def divided(graph, k="auto"):
    """The result, its labels and its warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = ss.detect_communities(nx.to_scipy_sparse_array(graph, sorted(graph)), k)
    labels = result.to_pandas().community.fillna(-1).to_numpy(int)
    return result, labels, " ".join(str(each.message) for each in caught)


@seeds
@pytest.mark.parametrize("is_told", [False, True])
@pytest.mark.parametrize(
    ("family", "count", "smallest", "largest"),
    [
        *((families.cliques, *sizes) for sizes in [(2, 3, 3), (5, 3, 8), (12, 3, 3), (20, 3, 20)]),
        *((families.cliques, *sizes) for sizes in [(30, 5, 5), (200, 4, 12), (600, 3, 3)]),
        *(
            (families.stars, *sizes)
            for sizes in [(2, 5, 30), (3, 4, 8), (8, 5, 50), (30, 4, 8), (150, 5, 20)]
        ),
    ],
)
def test_each_clique_or_star_of_a_ring_is_a_community(family, count, smallest, largest, is_told, seed):
    graph, truth = family(count, smallest, largest, np.random.default_rng(seed))
    _, labels, warned = divided(graph, count if is_told else "auto")
    assert (ari(truth, labels), warned) == (1, "")


@seeds
@pytest.mark.parametrize("weights", ["none", "equal", "uniform", "counts", "exponential"])
@pytest.mark.parametrize(("n", "density"), [(20, 1), (100, 1), (50, 0.2), (300, 0.1), (1000, 0.015)])
def test_a_complete_or_random_graph_is_one_community(n, density, weights, seed):
    graph = families.with_weights(nx.gnp_random_graph(n, density, seed), weights, np.random.default_rng(seed))
    result, _, warned = divided(graph)
    assert result.k == 1
    assert "no more structure than a random one" in warned


@pytest.mark.parametrize("k", ["auto", 2, 4])
@pytest.mark.parametrize(
    "graph",
    [
        *(nx.random_labeled_tree(300, seed=seed) for seed in range(2)),
        *(nx.balanced_tree(3, 4), nx.path_graph(100), nx.cycle_graph(60)),
        *(nx.grid_graph(sides) for sides in ([8, 8], [10, 30], [7, 7, 7])),
    ],
    ids=str,
)
def test_trees_and_grids_fall_into_connected_regions(graph, k):
    graph = nx.convert_node_labels_to_integers(graph)
    result, labels, _ = divided(graph, k)
    assert all(nx.is_connected(graph.subgraph(np.flatnonzero(labels == each))) for each in range(result.k))
    louvain = nx.community.modularity(graph, nx.community.louvain_communities(graph, seed=0))
    assert result.modularity > (0.95 * louvain if k == "auto" else 0.65 * (1 - 1 / k))


@pytest.mark.filterwarnings("ignore:The structure is disassortative")
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "graph", [nx.complete_bipartite_graph(3, 3), nx.path_graph(6)], ids=["sides", "path"]
)
def test_six_nodes_are_split_into_the_obvious_halves(graph, seed):
    assert ss.detect_communities(graph, 2, seed=seed).labels.tolist() == [0, 0, 0, 1, 1, 1]


def test_two_triangles_with_a_bridge():
    result = ss.detect_communities(graph_of([*clique(range(3)), *clique(range(3, 6)), (2, 3)]), 2)
    assert result.labels.tolist() == [0, 0, 0, 1, 1, 1]
    assert result.modularity == pytest.approx(5 / 14)


@pytest.mark.parametrize("k", ["auto", 2])
def test_each_hub_is_with_its_own_followers(k):
    follows = [(hub, f"{hub} {fan}") for hub in "ab" for fan in range(30)] + [("a", "b 0"), ("b", "a 0")]
    labels = ss.detect_communities(graph_of(follows), k).labels
    assert labels["a"] != labels["b"]
    assert all(labels[f"{hub} {fan}"] == labels[hub] for hub in "ab" for fan in range(1, 30))


@pytest.mark.parametrize("k", ["auto", 2])
def test_separate_pairs_are_not_a_community(k):
    with pytest.raises(ss.InputError, match="1,000 components of 2 nodes"):
        ss.detect_communities(graph_of((node, -node) for node in range(1, 1001)), k)


def test_two_sides_that_only_link_to_each_other_are_called_disassortative():
    with pytest.warns(ScoreWarning, match="disassortative"):
        result = ss.detect_communities(nx.complete_bipartite_graph(15, 10))
    assert result.labels.tolist() == [0] * 15 + [1] * 10
    assert "disassortative" in result.summary()
