"""The scale and the weights are chosen on held-out edges, whatever else a log contains."""

import dataclasses
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.metrics import adjusted_mutual_info_score as ami

import score_spark as ss
from score_spark.clustering.auto.folds import PAIRS, folds_of
from score_spark.clustering.tuning import Tuning
from score_spark.errors import ScoreWarning
from score_spark.matrix import Matrix
from score_spark.matrix.labels import LabelMatrix
from score_spark.matrix.labels import matrix as label_matrix
from tests import disturbances
from tests.conftest import ROOT
from tests.disturbances import circles, graph_of_kind, planted_groups, recovery

pytestmark = pytest.mark.filterwarnings("ignore:Fitted ")

DISTURBANCES = {
    "trees": lambda edges, rng: disturbances.with_trees(
        edges, rng, rng.integers(2000, 20_000), rng.integers(3, 15)
    ),
    "merchants": lambda edges, rng: disturbances.with_merchants(
        edges, rng, rng.integers(10, 50), rng.integers(1, 4)
    ),
    "hubs": lambda edges, rng: disturbances.with_hubs(edges, rng, rng.integers(1, 4), rng.uniform(0.3, 1)),
    "amounts": lambda edges, rng: disturbances.with_amounts(edges, rng, rng.uniform(1, 3)),
}


def drawn(rng, kind):
    """Planted groups of a random number, size and degree. Bipartite ones have it on each side."""
    k, size, degree = (
        int(np.exp(rng.uniform(np.log(4), np.log(200)))),
        rng.integers(40, 200),
        rng.integers(12, 20),
    )
    return planted_groups(rng, k, size, degree * (2 if kind == "bipartite" else 1), rng.uniform(0.1, 0.3))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", ["undirected", "directed", "bipartite"])
@pytest.mark.parametrize("added", [[], *([name] for name in DISTURBANCES), list(DISTURBANCES)], ids="+".join)
def test_planted_groups_survive_what_logs_contain(added, kind, seed):
    rng = np.random.default_rng([seed, *map(len, added), len(kind)])
    edges, truth = drawn(rng, kind)
    for name in added:
        edges = DISTURBANCES[name](edges, rng)
    assert recovery(ss.detect_communities(graph_of_kind(edges, kind), seed=seed), truth) >= 0.95


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", ["undirected", "directed", "bipartite"])
def test_small_circles_are_found_among_their_merchants(kind, seed):
    rng = np.random.default_rng(seed)
    edges, truth = circles(rng, rng.integers(200, 600), rng.integers(7, 14))
    edges = disturbances.with_merchants(edges, rng)
    assert recovery(ss.detect_communities(graph_of_kind(edges, kind), seed=seed), truth) >= 0.95


def test_a_matrix_too_large_for_the_driver_survives_it_all_too(monkeypatch):
    monkeypatch.setattr(label_matrix, "DRIVER_ENTRIES", 30_000)
    edges, truth = planted_groups(rng := np.random.default_rng(0), 100, 100, 12)
    result = ss.detect_communities(graph_of_kind(disturbances.with_everything(edges, rng, 10_000)))
    assert recovery(result, truth) >= 0.95


@pytest.mark.parametrize("added", ["trees", "hubs"])
def test_the_rest_is_divided_exactly_as_without_small_components_or_hubs(added):
    graph = nx.random_geometric_graph(2000, 0.05, seed=0)  # where any change would move the borders
    edges = nx.to_pandas_edgelist(graph.subgraph(max(nx.connected_components(graph), key=len)), "src", "dst")
    alone = ss.detect_communities(edges).labels
    beside = ss.detect_communities(DISTURBANCES[added](edges, np.random.default_rng(0)))
    assert recovery(beside, alone) == 1
    assert ("Hubs that link everywhere" in beside.summary()) == (added == "hubs")
    assert ("had no say in the scale" in beside.summary()) == (added == "trees")


def test_the_centre_of_a_community_is_no_hub():
    edges, truth = planted_groups(np.random.default_rng(0), 6, 600)
    centres = pd.DataFrame({"src": truth.index, "dst": truth * 600})
    result = ss.detect_communities(pd.concat([edges, centres]))
    assert (result.k, result.details["held_out"]["hubs"]) == (6, 0)


@pytest.mark.parametrize("name", ["cora_full", "openflights", "fb100_cornell"])
def test_a_hub_and_a_crowd_of_trees_cost_a_real_network_little(datasets, name):
    edges = pd.read_csv(next((datasets / name).glob("edges.csv*")))[["src", "dst"]]
    codes, ids = pd.factorize(edges.to_numpy().ravel(), sort=True)
    edges, rng = pd.DataFrame(codes.reshape(-1, 2), columns=["src", "dst"]), np.random.default_rng(0)
    truth = pd.read_csv(next((datasets / name).glob("labels.csv*"))).set_index("node").label.reindex(ids)
    truth = truth.reset_index(drop=True).dropna()
    clean, *others = (
        ami(truth, ss.detect_communities(each).labels.reindex(truth.index).fillna(-1))
        for each in (edges, disturbances.with_hubs(edges, rng), disturbances.with_trees(edges, rng))
    )
    assert min(others) > clean - 0.015


@pytest.mark.parametrize("seed", range(3))
def test_groups_that_show_only_in_the_weights_are_found(seed):
    rng = np.random.default_rng(seed)
    edges, truth = planted_groups(rng, rng.integers(4, 10), 150, 120, mixing=1)
    is_within = truth[edges.src].to_numpy() == truth[edges.dst].to_numpy()
    result = ss.detect_communities(edges.assign(weight=1 + rng.poisson(1 + 6 * is_within)), weight="weight")
    assert recovery(result, truth) >= 0.95
    assert result.details["weight_power"] > 0


@pytest.mark.parametrize(("n_doubled", "powers"), [(2, {1}), (2000, {1, 0.5, 0})])
def test_powers_are_tried_only_if_the_weights_differ_enough_to_matter(n_doubled, powers):
    edges, truth = planted_groups(np.random.default_rng(0), 40, 60)
    edges = edges.drop_duplicates(["src", "dst"]).query("src < dst")
    graph = ss.Graph.from_pandas(edges.assign(w=1 + (np.arange(len(edges)) < n_doubled)), weight="w")
    tried = ss.detect_communities(graph).details["held_out"]["candidates"]
    assert {candidate["weight_power"] for candidate in tried} == powers
    assert ("held_out" in ss.detect_communities(graph, truth.nunique()).details) == (len(powers) > 1)


def test_faint_groups_in_the_weights_of_a_complete_graph_are_found():
    truth = pd.Series(np.repeat(range(3), 60))
    weights = (
        1 + 0.3 * np.random.default_rng(0).random((180, 180)) + 0.08 * np.equal.outer(*[truth.to_numpy()] * 2)
    )
    assert recovery(ss.detect_communities(np.triu(weights, 1)), truth) == 1


@pytest.mark.parametrize("k", ["auto", 40, 120])
def test_amounts_that_tell_nothing_are_ignored_unless_they_are_asked_for(k):
    edges, truth = planted_groups(rng := np.random.default_rng(0), 40 if k == "auto" else k, 60)
    graph = graph_of_kind(disturbances.with_amounts(edges, rng, 3))
    chosen, kept = (ss.detect_communities(graph, k, weight_power=power) for power in (None, 1))
    assert (chosen.details["weight_power"], kept.details["weight_power"]) == (0, 1)
    assert recovery(chosen, truth) > 0.95 > 0.5 > recovery(kept, truth)
    assert "The weights were ignored" in chosen.summary()
    assert "The weights" not in kept.summary()


def test_a_resolution_keeps_the_weights_as_given():
    edges = disturbances.with_amounts(planted_groups(rng := np.random.default_rng(0), 10, 40)[0], rng, 3)
    edges = edges.query("src < dst").drop_duplicates(["src", "dst"])
    labels = ss.detect_communities(edges, weight="weight", resolution=1, min_size=1).labels
    graph = nx.from_pandas_edgelist(edges, "src", "dst", "weight")
    louvain = nx.community.modularity(graph, nx.community.louvain_communities(graph, seed=0))
    assert nx.community.modularity(graph, labels.groupby(labels).groups.values()) > louvain - 0.003


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("market", [0, 1])
def test_eight_blocks_in_four_opposed_pairs_are_eight(market, seed):
    correlations, truth = disturbances.opposed_blocks(np.random.default_rng(seed), market=market)
    result = ss.detect_communities(correlations, seed=seed)
    assert (result.k, recovery(result, truth)) == (8, 1)


@pytest.fixture(scope="module")
def towns():
    return disturbances.circles_in_towns(np.random.default_rng(0))


@pytest.mark.parametrize("entries", [10**6, 20_000])
def test_the_tight_scale_is_that_of_the_circles_and_the_default_that_of_the_towns(
    towns, entries, monkeypatch
):
    monkeypatch.setattr(label_matrix, "DRIVER_ENTRIES", entries)
    edges, town, circle = towns
    broad, tight = ss.detect_communities(edges), ss.detect_communities(edges, scale="tight")
    assert min(recovery(broad, town), recovery(tight, circle)) > 0.95
    assert (broad.details["k_rule"], tight.details["k_rule"]) == ("held_out", "tight")
    table = broad.to_pandas()
    assert ami(circle[table.node], table.levels.str[-1]) > 0.95


def test_the_scale_is_a_flag_of_the_command(cli, towns, tmp_path):
    towns[0].to_csv(edges := tmp_path / "edges.csv", index=False)
    printed = cli("communities", "--input", edges, "--scale", "tight", "--output", tmp_path / "out")
    assert printed.startswith("500 communities")
    assert "Held-out score at each scale" in (tmp_path / "out/report.html").read_text("utf-8")


@pytest.mark.parametrize("options", [{"k": 3}, {"resolution": 2}, {"method": "score"}])
def test_the_tight_scale_is_refused_beside_another_way_to_set_it(options):
    with pytest.raises(ss.InputError, match="one of"):
        ss.detect_communities(nx.ring_of_cliques(3, 4), scale="tight", **options)


@pytest.mark.parametrize(
    "graph",
    [
        nx.gnp_random_graph(3000, 0.003, seed=0),
        nx.barabasi_albert_graph(5000, 3, seed=0),
        nx.expected_degree_graph(3 * (1 + np.random.default_rng(0).pareto(2, 4000)), seed=0, selfloops=False),
    ],
    ids=["uniform", "preferential", "heavy tail"],
)
def test_a_random_network_is_said_to_have_no_structure(graph):
    with pytest.warns(ScoreWarning, match="no more structure than a random one"):
        result = ss.detect_communities(graph)
    assert result.details["k_rule"] == "no_structure"
    assert max(each["score"] for each in result.details["held_out"]["candidates"]) < 0.02


@pytest.mark.parametrize("size", [3, 8])
def test_the_cliques_of_random_hyperedges_are_no_structure(size):
    with pytest.warns(ScoreWarning, match="no more structure than a random one"):
        assert ss.cluster_hypergraph(np.random.default_rng(0).integers(300, size=(600, size)).tolist()).k == 1


@pytest.mark.parametrize("k", ["auto", 300])
def test_a_forest_is_not_doubted_and_its_summary_names_no_spectrum(k):
    pair = pd.DataFrame({"src": [0, 1], "dst": [1, 2]})
    edges = pd.concat([pair + 3 * tree for tree in range(300)])
    with warnings.catch_warnings(action="error"):
        result = ss.detect_communities(edges, k)
    assert (result.k, result.modularity) == (300, pytest.approx(1 - 1 / 300))
    assert "spectrum" not in result.summary()


def test_a_fold_scores_the_modularity_of_edges_that_its_training_lacks():
    graph = nx.planted_partition_graph(20, 150, 0.08, 0.001, seed=0)
    labels, whole = np.arange(3000, dtype=np.int32) // 150, nx.to_scipy_sparse_array(graph)
    with LabelMatrix.of(Matrix.from_scipy(whole)) as matrix, folds_of(matrix, PAIRS, 1, seed=0) as (fold,):
        training, held_out = (each.to_matrix().to_scipy() for each in (fold.training, fold.held_out))
        score = fold.scored(labels).modularity
    assert sparse.linalg.norm(training + held_out - whole) == 0
    assert held_out.nnz / whole.nnz == pytest.approx(0.1, abs=0.01)
    expected = nx.community.modularity(nx.from_scipy_sparse_array(held_out), graph.graph["partition"])
    assert score == pytest.approx(expected, abs=1e-3)


def test_the_summary_gives_the_score_of_the_winner():
    result = ss.detect_communities(planted_groups(np.random.default_rng(0), 100, 100, 14, 0.2)[0])
    score = result.details["held_out"]["winner"]["score"]
    assert score == pytest.approx(0.8 * (1 - 1 / 100), abs=0.03)
    assert f"Held-out score: {score:.3f}" in result.summary()


def test_a_previous_scale_is_kept_only_while_it_does_well():
    edges, truth = planted_groups(rng := np.random.default_rng(0), 60, 80)
    graph = graph_of_kind(disturbances.with_amounts(edges, rng, 3))
    misled = ss.detect_communities(graph, weight_power=1)
    mended = ss.detect_communities(graph, previous=misled)
    again = ss.detect_communities(graph, previous=mended, seed=1)
    assert recovery(mended, truth) > 0.95
    assert [each.details["held_out"]["continued"] for each in (mended, again)] == [False, True]
    assert again.details["changes"]["share_moved"] < 0.01


@pytest.mark.parametrize("entries", [4000, 10**6])
def test_both_engines_set_the_same_hubs_and_components_aside(spark, monkeypatch, entries):
    monkeypatch.setattr(label_matrix, "DRIVER_ENTRIES", entries)
    edges = circles(rng := np.random.default_rng(0), 60, 8)[0].query("src < dst")
    edges = disturbances.with_hubs(disturbances.with_trees(edges, rng, 50, 3), rng)
    expected = ss.detect_communities(edges)
    with ss.Graph.from_spark(
        spark.createDataFrame(edges.sample(frac=1, random_state=0)), engine="spark"
    ) as graph:
        found = ss.detect_communities(graph)
    assert found.details["held_out"] == expected.details["held_out"]
    assert found.details["held_out"]["hubs"] == 1
    assert found.labels.equals(expected.labels)


def test_each_of_at_most_35_constants_has_its_row_in_the_manual():
    names = [field.name for field in dataclasses.fields(Tuning)]
    page = (ROOT / "docs/accuracy.md").read_text()
    assert len(names) <= 35
    assert [name for name in names if f"| `{name}` |" not in page] == []
