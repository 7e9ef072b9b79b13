import json
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import score_spark as ss
from score_spark.clustering.options import MethodOptions
from score_spark.networks.communities.occam import occam_memberships
from score_spark.networks.memberships.model import SimplexModel
from tests.graphs import ari, load, planted
from tests.mixtures import matching, membership_error, mixed_graph, omega, population

pytestmark = pytest.mark.filterwarnings("ignore:Fitted the")

METHODS = ["auto", "mixed-score", "mixed-score-laplacian"]
# The share of Carroll-Hall, from the survey's table.
FANS_GROUP = {
    "Jianqing Fan": 54, "Jason P Fine": 54, "Michael R Kosorok": 57, "J S Marron": 45, "Hao Helen Zhang": 49,
    "Yufeng Liu": 48, "Xiaotong Shen": 45, "Kung-Sik Chan": 45, "Yichao Wu": 51, "Yacine Ait-Sahalia": 51,
    "Wenyang Zhang": 51, "Howell Tong": 48, "Chunming Zhang": 51, "Yingying Fan": 48, "Rui Song": 52,
    "Per Aslak Mykland": 48, "Bee Leng Lee": 54,
}  # fmt: skip


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("k", "between"), [(1, 0), (2, 0.2), (3, 0.2), (3, 3.0), (6, 0.1)])
def test_a_noiseless_model_comes_back_exactly(method, k, between):
    (truth, theta), affinity = population(150, k), between + (1 - between) * np.eye(k)
    graph = ss.Graph.from_scipy(omega(truth, theta, affinity), keep_self_loops=True)
    result = ss.estimate_memberships(graph, k, method=method)
    table = result.to_pandas()
    order = matching(found := np.stack(table.membership), truth)
    found_affinity = result.to_pandas("affinity").affinity.to_numpy().reshape(k, k)
    np.testing.assert_allclose(found[:, order], truth, atol=1e-8)
    np.testing.assert_allclose(table.theta, theta, atol=1e-8)
    np.testing.assert_allclose(found_affinity[np.ix_(order, order)], affinity, atol=1e-8)
    purest = result.to_pandas("summary").purest_nodes[order]
    assert [sorted(nodes[:2]) for nodes in purest] == [[j, j + k] for j in range(k)]


@pytest.mark.parametrize("seed", range(3))
def test_the_surveys_table_of_fans_group(datasets, seed):
    graph, names = load(datasets, "stat_coauthor_fan_236", "nodes.csv")
    result = ss.estimate_memberships(graph, 2, method="mixed-score", vertex_hunting="svs0", seed=seed)
    found = result.to_pandas().merge(names).set_index("name").membership
    shares = np.stack(found[list(FANS_GROUP)])[:, found["Raymond J Carroll"].argmax()]
    np.testing.assert_allclose(shares, np.array(list(FANS_GROUP.values())) / 100, atol=0.02)


@pytest.mark.parametrize("seed", range(3))
def test_the_default_leaves_a_bridging_hub_between_the_communities(datasets, seed):
    graph, names = load(datasets, "stat_coauthor_fan_236", "nodes.csv")
    found = ss.estimate_memberships(graph, 2, seed=seed).to_pandas().merge(names).set_index("name").membership
    hall, fan, ibrahim = np.stack(found[["Peter Hall", "Jianqing Fan", "Joseph G Ibrahim"]])
    assert 0.4 < fan[hall.argmax()] < 0.7
    assert min(hall.max(), ibrahim[hall.argmin()]) > 0.8


def test_the_fringe_of_a_small_community_is_not_drawn_to_the_large_one():
    large, small = nx.gnp_random_graph(150, 0.1, seed=0), nx.complete_graph(range(150, 165))
    graph = nx.union(large, small)
    for tail in range(5):
        graph.add_edge(tail, 150 + tail)
        nx.add_path(graph, [160 + tail, *range(200 + 4 * tail, 204 + 4 * tail)])
    shares = ss.estimate_memberships(graph, 2, ridge=0.25).to_pandas().set_index("node").membership
    assert np.stack(shares.loc[200:])[:, shares[160].argmax()].min() > 0.8


def test_the_published_embedding_of_the_citee_network(datasets):
    graph, published = load(datasets, "madstat_citee_2831", "published_embedding.csv")
    both = ss.estimate_memberships(graph, 3, method="mixed-score").to_pandas("embedding").merge(published)
    found, expected = np.stack(both.position), both[["r1", "r2"]].to_numpy()
    assert len(both) == 2831
    np.testing.assert_allclose(found * np.sign((found * expected).sum(axis=0)), expected, atol=1e-6)


@pytest.mark.parametrize("seed", range(2))
def test_under_pareto_degrees_the_default_beats_the_published_method(seed):
    graph, truth = mixed_graph(nodes=2000, edges=40_000, k=3, seed=seed)
    auto, published, laplacian = (
        membership_error(ss.estimate_memberships(graph, 3, method=method).to_pandas(), truth)
        for method in METHODS
    )
    assert auto < min(published, laplacian, 0.08)
    assert laplacian < published


def test_pure_nodes_come_out_pure_despite_the_noise():
    edges, truth = planted(nodes=3000, k=5, mixing=0.2)
    graph = ss.Graph.from_pandas(edges)
    result = ss.estimate_memberships(graph, 5)
    assert result.details["purity"] > 0.95
    assert ss.estimate_memberships(graph, 5, vertex_hunting="svs*").details["purity"] < 0.9
    assert ari(result, truth) > 0.97
    assert result.to_pandas("summary")["size"].is_monotonic_decreasing


def test_cliques_and_chains_do_not_hide_two_blocks():
    edges, truth = planted(nodes=1000, edges=7000, k=2, mixing=0.2)
    extra = [
        *nx.complete_graph(range(1000, 1025)).edges,
        (0, 1000),
        *nx.path_graph([1, *range(1025, 1085)]).edges,
    ]
    graph = ss.Graph.from_pandas(pd.concat([edges, pd.DataFrame(extra, columns=["src", "dst"])]))
    result = ss.estimate_memberships(graph, 2)
    assert result.details["landmarks"] == "partition"
    assert ari(result, truth) > 0.9


def test_separate_cliques_are_found_and_a_pair_is_left_out():
    graph = ss.Graph.from_scipy(sparse.block_diag([1 - np.eye(size) for size in (30, 20, 2, 1)]))
    table = ss.estimate_memberships(graph, 2).to_pandas()
    np.testing.assert_allclose(np.stack(table.membership[:50]), np.eye(2).repeat([30, 20], axis=0), atol=1e-4)
    assert table.status[50:].tolist() == ["small_component", "small_component", "no_edges"]
    assert table[["membership", "theta", "community", "purity"]][50:].isna().all(axis=None)


def test_a_negative_radicand_is_reported_and_the_weights_stand_in():
    truth, theta = population(80, 2)
    graph = ss.Graph.from_scipy(omega(truth, theta, 1 - np.eye(2)), keep_self_loops=True)
    with pytest.warns(ss.ScoreWarning, match="negative radicand"):
        result = ss.estimate_memberships(graph, 2, method="mixed-score")
    table = result.to_pandas()
    assert table.theta.isna().all()
    assert result.to_pandas("affinity").affinity.isna().all()
    weights, vertices = np.stack(table.membership), np.stack(result.to_pandas("vertices").position)
    np.testing.assert_allclose(
        weights @ vertices, np.stack(result.to_pandas("embedding").position), atol=1e-9
    )


def test_occam_gives_the_weights_on_its_centres():
    graph, _ = mixed_graph(nodes=400, edges=12_000, k=3, pure=0.8)
    expected = occam_memberships(graph.adjacency, 3, MethodOptions()).memberships
    found = np.stack(ss.estimate_memberships(graph, 3, method="occam").to_pandas().membership)
    np.testing.assert_allclose(found[:, matching(found, expected)], expected, atol=1e-8)


@pytest.mark.parametrize("method", [*METHODS, "occam"])
def test_the_saved_model_places_nodes_as_the_fit_did(method):
    graph, _ = mixed_graph(nodes=300, edges=9000, k=3)
    result = ss.estimate_memberships(graph, 3, method=method)
    sums = graph.adjacency @ np.stack(result.model["nodes"].to_pandas().landmark)
    placed = SimplexModel.from_table(result.model["chart"]).memberships(sums, graph.adjacency.row_sizes)
    np.testing.assert_allclose(placed, np.stack(result.to_pandas().membership), atol=1e-12)


@pytest.mark.parametrize("method", [*METHODS, "occam"])
@pytest.mark.parametrize(
    "graph", [nx.complete_graph(9), nx.star_graph(8), nx.path_graph(5), nx.cycle_graph(30)]
)
@pytest.mark.parametrize("k", [1, 2, 4])
def test_degenerate_graphs_give_proper_memberships(method, graph, k):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", ss.ScoreWarning)
        result = ss.estimate_memberships(ss.Graph.from_networkx(graph), k, method=method)
    shares = np.stack(result.to_pandas().membership)
    np.testing.assert_allclose(shares.sum(axis=1), 1)
    assert shares.min() >= 0
    assert np.isfinite(result.tables["memberships"].to_arrow()["theta"].drop_null()).all()
    json.dumps(dict(result.details), allow_nan=False)


def test_an_exhaustive_hunt_is_refused_before_the_solve(monkeypatch):
    graph, _ = mixed_graph(nodes=1000, k=3)
    monkeypatch.delattr("score_spark.matrix.Matrix.__matmul__")
    with pytest.raises(ss.InputError, match="at most 585"):
        ss.estimate_memberships(graph, 3, vertex_hunting="cvs")


def test_both_engines_agree(any_spark):
    edges, _ = planted(nodes=300, edges=5000, k=3)
    expected = ss.estimate_memberships(ss.Graph.from_pandas(edges), 3).to_pandas()
    with ss.Graph.from_spark(any_spark.createDataFrame(edges), engine="spark") as graph:
        found = ss.estimate_memberships(graph, 3).to_pandas()
    np.testing.assert_allclose(np.stack(found.membership), np.stack(expected.membership), atol=1e-9)


@pytest.mark.parametrize(
    "graph",
    [
        nx.barbell_graph(3, 0),
        nx.path_graph(10),
        nx.convert_node_labels_to_integers(nx.grid_2d_graph(8, 3)),
        nx.Graph([(0, 5), *((hub, hub + fan) for hub in (0, 5) for fan in range(1, 5))]),
    ],
    ids=["triangles", "path", "grid", "stars"],
)
def test_a_small_graph_of_two_plain_halves_is_cut_between_them(graph):
    labels = ss.estimate_memberships(graph, 2).to_pandas().sort_values("node").community.to_numpy()
    assert (labels != labels[0]).tolist() == [node >= len(graph) / 2 for node in range(len(graph))]


@pytest.mark.filterwarnings("ignore:A vertex has a negative radicand")
@pytest.mark.parametrize("sides", [(3, 3), (15, 10)])
def test_two_sides_that_only_link_to_each_other_stay_two_communities(sides):
    labels = ss.estimate_memberships(nx.complete_bipartite_graph(*sides), 2).to_pandas().community
    assert (labels != labels[0]).tolist() == [False] * sides[0] + [True] * sides[1]
