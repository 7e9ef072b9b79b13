import json
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.metrics import adjusted_mutual_info_score as ami
from sklearn.metrics import adjusted_rand_score as ari

import score_spark as ss
from score_spark.clustering.blockmodel import fit_block_model, search
from score_spark.clustering.blockmodel.em import Blocks
from score_spark.clustering.blockmodel.weights import as_counts
from score_spark.clustering.fit import WarmStart
from score_spark.clustering.tuning import TUNING
from score_spark.errors import ScoreWarning
from score_spark.matrix import Matrix

pytestmark = pytest.mark.filterwarnings("ignore:Fitted the")

EIGHT = ["polblogs", "simmons", "caltech", "football", "karate", "dolphins", "polbooks", "ukfaculty"]


def planted(k, ratio):
    return np.ones((k, k)) + (ratio - 1) * np.eye(k)


def labels_of(matrix, k):
    table = ss.detect_communities(ss.Graph.from_scipy(matrix), k).to_pandas()
    return table.community.fillna(-1).to_numpy(int)


def clique(size):
    return 1 - np.eye(size)


@pytest.mark.parametrize("seed", range(3))
def test_the_survey_networks_have_fewer_errors_than_the_best_of_each_row(on_real_network, is_right, seed):
    assert sum((~is_right(*on_real_network(name, seed=seed))).sum() for name in EIGHT) <= 280


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("name", "least"), [("cora", 0.48), ("contact_primary_school", 0.83)])
def test_sparse_and_dense_real_networks(on_real_network, name, least, seed):
    assert ami(*on_real_network(name, seed=seed)) >= least


@pytest.mark.parametrize(
    ("sizes", "rates", "degree"),
    [
        pytest.param([300, 700], planted(2, 0), 10, id="bipartite"),
        pytest.param([400] * 3, planted(3, 0.1), 30, id="disassortative"),
        pytest.param([300] * 4, 1 + 9 * np.eye(4)[[0, 1, 3, 2]], 20, id="partly disassortative"),
        pytest.param([1500, 300, 100, 40], 1 + np.diag([5, 25, 70, 150]), 16, id="unequal"),
        pytest.param([20] * 100, planted(100, 400), 16, id="a hundred"),
    ],
)
def test_planted_structure_of_any_kind(block_model, sizes, rates, degree):
    matrix, truth = block_model(sizes, rates, degree)
    assert ari(truth, labels_of(matrix, len(sizes))) > 0.92


@pytest.mark.parametrize("sizes", [(2, 2), (3, 3), (20, 20), (60, 6), (8, 8, 8, 8)])
def test_separate_cliques_are_all_found(sizes):
    labels = labels_of(sparse.block_diag([clique(size) for size in sizes]), len(sizes))
    assert labels.tolist() == np.repeat(range(len(sizes)), sizes).tolist()


def test_several_large_components_are_divided_as_each_needs(block_model):
    parts = [block_model([200] * k, planted(k, 12), degree) for k, degree in [(3, 20), (2, 12), (1, 8)]]
    truth = np.concatenate([labels + 3 * index for index, (_, labels) in enumerate(parts)])
    assert ari(truth, labels_of(sparse.block_diag([matrix for matrix, _ in parts]), 6)) > 0.95


@pytest.mark.parametrize("k", [2, 3, 5])
def test_more_large_components_than_communities_are_kept_whole(block_model, k):
    parts = [block_model([150], planted(1, 1), 14, seed)[0] for seed in range(6)]
    labels = labels_of(sparse.block_diag(parts), k).reshape(6, -1)
    assert all(len(set(row) - {-1}) == 1 for row in labels)
    assert set(labels.ravel()) - {-1} == set(range(k))


@pytest.mark.parametrize("size", [2, 3])
def test_a_thousand_tiny_components_do_not_take_over(block_model, size):
    matrix, truth = block_model([25, 25], planted(2, 20), 14)
    graph = ss.Graph.from_scipy(sparse.block_diag([matrix] + [clique(size)] * 1000))
    with pytest.warns(ScoreWarning, match="1,000 others"):
        table = ss.detect_communities(graph, 2).to_pandas()
    assert ari(truth, table.community[:50]) > 0.9
    assert (table.status[50:] == "small_component").all()
    assert table.confidence[50:].isna().all()


@pytest.mark.parametrize(("cliques", "size"), [(1, 12), (1, 25), (1, 50), (5, 12)])
def test_cliques_and_chains_do_not_hide_two_blocks(block_model, cliques, size):
    matrix, truth = block_model([500, 500], planted(2, 8), 12)
    graph = nx.from_scipy_sparse_array(matrix)
    pieces = [nx.complete_graph(size)] * cliques + [nx.path_graph(60)] * 2
    for anchor, piece in zip(np.random.default_rng(0).choice(1000, len(pieces)), pieces, strict=True):
        first, graph = len(graph), nx.disjoint_union(graph, piece)
        graph.add_edge(anchor, first)
    assert ari(truth, labels_of(nx.to_scipy_sparse_array(graph), 2)[:1000]) > 0.9


def test_a_hanging_clique_is_a_community_when_k_leaves_room_for_it(block_model):
    matrix, truth = block_model([500, 500], planted(2, 8), 12)
    joined = sparse.block_diag([matrix, clique(20)], format="lil")
    joined[0, 1000] = 1
    labels = labels_of(joined, 3)
    assert np.flatnonzero(labels == 2).tolist() == list(range(1000, 1020))
    assert ari(truth, labels[:1000]) > 0.9


def test_a_hub_joined_to_everyone_changes_little(block_model):
    matrix, truth = block_model([300] * 3, planted(3, 12), 14)
    ones = np.ones((900, 1))
    assert ari(truth, labels_of(sparse.block_array([[matrix, ones], [ones.T, None]]), 3)[:900]) > 0.93


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_structure_in_the_weights_alone_is_found_in_any_unit(unit):
    truth = np.repeat(range(3), 60)
    weights = 1 + 0.3 * np.random.default_rng(0).random((180, 180)) + 0.08 * (truth[:, None] == truth)
    assert ari(truth, labels_of(np.triu(weights, 1) * unit, 3)) == 1


def test_a_few_huge_weights_do_not_hide_the_edges(block_model):
    matrix, truth = block_model([300] * 3, planted(3, 10), 20)
    matrix = sparse.triu(matrix)
    matrix.data = np.random.default_rng(0).lognormal(0, 3, matrix.nnz)
    assert ari(truth, labels_of(matrix, 3)) > 0.9


def test_the_scale_is_one_over_pearsons_statistic():
    upper = np.triu(np.random.default_rng(0).poisson(2, (40, 40)) * 7.0, 1)
    matrix = upper + upper.T
    expected = np.outer(matrix.sum(axis=0), matrix.sum(axis=0)) / matrix.sum()
    statistic = ((matrix - expected) ** 2 / expected)[~np.eye(40, dtype=bool)].mean()
    with as_counts(Matrix.from_scipy(matrix)) as network:
        assert network.scale == pytest.approx(1 / statistic)


def test_the_gain_is_the_poisson_likelihood_ratio(block_model):
    matrix, truth = block_model([200, 100, 100], 1 + np.diag([3, 6, 9]), 40)
    dense, members = matrix.toarray(), np.eye(3)[truth]
    blocks = Blocks.of(members, dense @ members)
    null = np.outer(dense.sum(axis=0), dense.sum(axis=0)) / dense.sum()
    for kind in ("shared", "own", "free"):
        means = null * blocks.rates(kind)[np.ix_(truth, truth)]
        ratio = (dense * np.log(means / null) - means + null).sum() / 2
        assert blocks.gain(kind) == pytest.approx(ratio, rel=2e-3)


@pytest.mark.parametrize(("k", "ratio", "degree"), [(2, 4, 8), (4, 8, 6), (3, 0.1, 14)])
def test_confidence_is_calibrated(block_model, is_right, k, ratio, degree):
    matrix, truth = block_model([6000 // k] * k, planted(k, ratio), degree)
    fit = fit_block_model(Matrix.from_scipy(matrix), k)
    right = is_right(truth, fit.labels)
    assert 0.7 < right.mean() < 0.97
    for fifth in np.array_split(np.argsort(fit.confidence), 5):
        assert fit.confidence[fifth].mean() == pytest.approx(right[fifth].mean(), abs=0.06)


def test_no_structure_is_reported(block_model):
    matrix, _ = block_model([600], planted(1, 1), 12)
    with pytest.warns(ScoreWarning, match="no better than a single|have members"):
        table = ss.detect_communities(ss.Graph.from_scipy(matrix), 3).to_pandas()
    assert table.confidence[table.status == "ok"].between(0, 1).all()


@pytest.mark.parametrize(
    "graph", [nx.complete_graph(9), nx.star_graph(8), nx.path_graph(5), nx.cycle_graph(40)]
)
@pytest.mark.parametrize("k", [1, 2, 4])
def test_degenerate_graphs_give_finite_results(graph, k):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", ScoreWarning)
        result = ss.detect_communities(ss.Graph.from_networkx(graph), k)
    assert result.to_pandas().confidence.between(0, 1).all()
    assert result.to_pandas().community.between(0, k - 1).all()
    json.dumps(dict(result.details), allow_nan=False)


def test_a_clear_network_takes_one_candidate_and_few_passes(block_model, monkeypatch):
    matrix, truth = block_model([4000] * 8, planted(8, 20), 20)
    passes, stack = [], Matrix.stack
    monkeypatch.setattr(Matrix, "stack", lambda *arguments: passes.append(1) or stack(*arguments))
    fit = fit_block_model(Matrix.from_scipy(matrix), 8)
    assert list(fit.details["candidates"]) == ["signed"]
    assert len(passes) <= 16
    assert ari(truth, fit.labels) > 0.99


def test_the_search_of_the_largest_networks_works_and_names_the_winner(block_model, monkeypatch):
    matrix, truth = block_model([400] * 3, planted(3, 7), 6)
    monkeypatch.setattr(search, "_BELIEFS", 1)
    monkeypatch.setitem(vars(TUNING), "search_work", 0)
    fit = fit_block_model(Matrix.from_scipy(matrix), 3)
    ranks = fit.details["candidates"]
    assert len(ranks) == 3
    assert ranks[fit.details["candidate"]] == max(ranks.values())
    assert ari(truth, fit.labels) > 0.6


@pytest.mark.parametrize("with_vectors", [True, False])
def test_a_warm_start_keeps_the_numbers_and_saves_passes(block_model, with_vectors):
    matrix = Matrix.from_scipy(block_model([6000] * 4, planted(4, 12), 16)[0])
    cold, is_new = fit_block_model(matrix, 4), np.arange(24_000) % 100 == 0
    labels = (cold.labels + 1) % 4
    vectors = cold.spectrum.vectors * ~is_new[:, None] if with_vectors else None
    warm = fit_block_model(matrix, 4, start=WarmStart(np.where(is_new, -1, labels), vectors))
    assert warm.details["candidate"] == "previous"
    assert (warm.labels == labels).mean() > 0.995
    assert warm.spectrum.passes < cold.spectrum.passes


def test_a_misleading_warm_start_is_dropped(block_model):
    matrix, truth = block_model([300] * 4, planted(4, 12), 16)
    misleading = np.where(truth == 3, 2 + np.arange(1200) % 2, truth // 2)
    assert (
        ari(truth, fit_block_model(Matrix.from_scipy(matrix), 4, start=WarmStart(labels=misleading)).labels)
        > 0.9
    )


def test_both_engines_agree(spark, block_model):
    matrix = sparse.triu(block_model([60] * 3, planted(3, 5), 9)[0])
    weights = np.random.default_rng(0).lognormal(0, 2, matrix.nnz)
    edges = pd.DataFrame({"src": matrix.row, "dst": matrix.col, "weight": weights})
    expected = ss.detect_communities(ss.Graph.from_pandas(edges, weight="weight"), 3)
    with ss.Graph.from_spark(spark.createDataFrame(edges), weight="weight", engine="spark") as graph:
        found = ss.detect_communities(graph, 3)
    assert len(found.details["candidates"]) > 1
    assert found.details["weight_power"] < 1
    assert found.to_pandas().community.tolist() == expected.to_pandas().community.tolist()
    np.testing.assert_allclose(found.to_pandas().confidence, expected.to_pandas().confidence, atol=1e-5)
