"""The default method without K, or with a large one."""

import random

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_mutual_info_score as ami

import score_spark as ss
from score_spark.clustering.multilevel import positions
from score_spark.clustering.multilevel.leiden import Leiden
from score_spark.errors import ScoreWarning
from score_spark.matrix import Matrix
from score_spark.matrix.labels import matrix as label_matrix
from tests.graphs import LABELLED, ari, clique, graph_of, planted

pytestmark = pytest.mark.filterwarnings("ignore:Fitted ")


@pytest.fixture(scope="module")
def many():
    return planted(nodes=6000, edges=60_000, k=150)


@pytest.fixture(scope="module")
def every_scale():
    """Nearby points are linked, so no scale is the right one."""
    graph = nx.random_geometric_graph(2000, 0.04, seed=0)
    return nx.to_pandas_edgelist(graph.subgraph(max(nx.connected_components(graph), key=len)), "src", "dst")


@pytest.fixture(params=["in turn", "by halves"])
def either_way(request, monkeypatch):
    """Nodes move as they do in a small matrix, or in a large one."""
    if request.param == "by halves":
        monkeypatch.setattr(label_matrix, "DRIVER_ENTRIES", 5000)


def assert_connected(edges, labels):
    inside = edges[labels[edges.src].to_numpy() == labels[edges.dst].to_numpy()]
    graph = nx.from_pandas_edgelist(inside, "src", "dst")
    graph.add_nodes_from(labels.index)
    assert nx.number_connected_components(graph) == labels.nunique()


def test_a_few_clear_groups_are_found(either_way):
    edges, truth = planted(nodes=3000, edges=40_000, k=5)
    result = ss.detect_communities(edges)
    assert result.k == 5
    assert ari(result, truth) > 0.98


def test_many_planted_groups_are_found_where_modularity_merges_them(many, either_way):
    edges, truth = many
    result = ss.detect_communities(edges)
    assert (result.k, result.details["k_rule"]) == (150, "held_out")
    assert ari(result, truth) > 0.98
    assert "edges that the fit did not see" in result.summary()
    assert ss.detect_communities(edges, resolution=0.5).k < 120


def test_whole_groups_that_move_at_once_are_not_all_drawn_to_one_stray_node(monkeypatch):
    monkeypatch.setattr(label_matrix, "DRIVER_ENTRIES", 10)
    graph = nx.caveman_graph(20, 12)
    graph.add_edges_from((240, member) for member in range(0, 240, 12))
    matrix = label_matrix.LabelMatrix.of(Matrix.from_scipy(nx.to_scipy_sparse_array(graph)))
    coarse = matrix.contract(np.arange(241, dtype=np.int32) // 12)
    assert not coarse.is_small
    assert len(set(Leiden(0.8, np.random.default_rng(0)).move(coarse)[:20])) == 20


@pytest.mark.parametrize(
    ("options", "least"),
    [
        ({"k": 3, "mixing": 0.6}, 0.5),
        ({"k": 3, "mixing": 0.1, "disassortative": True}, 0.9),
    ],
)
@pytest.mark.filterwarnings("ignore:The structure is disassortative")
def test_a_few_weak_or_disassortative_groups_get_a_block_model(options, least, either_way):
    edges, truth = planted(nodes=3000, edges=40_000, **options)
    result = ss.detect_communities(edges)
    assert (result.k, result.details["road"]) == (options["k"], "spectral")
    assert ari(result, truth) > least


@pytest.mark.parametrize("kind", ["weighted", "directed", "bipartite", "hypergraph"])
def test_every_kind_of_network_can_have_many_groups(kind):
    rng, k, size = np.random.default_rng(0), 120, 15
    homes = rng.integers(k, size=(15_000, 1))
    is_stray = rng.random((len(homes), 3)) < 0.1
    nodes = np.where(is_stray, rng.integers(k, size=is_stray.shape), homes) * size
    nodes += rng.integers(size, size=nodes.shape)
    edges = pd.DataFrame({"src": nodes[:, 0], "dst": nodes[:, 1], "weight": rng.uniform(1, 5, len(nodes))})
    if kind == "hypergraph":
        result = ss.cluster_hypergraph(nodes.tolist())
    else:
        options = {"weight": "weight"} if kind == "weighted" else {kind: True}
        result = ss.detect_communities(ss.Graph.from_pandas(edges, **options))
    table = result.to_pandas().dropna(subset="community")
    assert result.k == k
    assert ami(table.node // size, table.community) > 0.98


def test_the_levels_are_nested_and_their_table_agrees(every_scale, either_way):
    result = ss.detect_communities(every_scale)
    nodes, table = result.to_pandas(), result.to_pandas("levels")
    levels, chosen = pd.DataFrame(nodes.levels.tolist(), index=nodes.node), result.details["level"]
    assert 0 < chosen < levels.shape[1] - 1
    assert levels[chosen].tolist() == nodes.community.tolist()
    assert np.all(np.diff(levels.nunique()) > 0)
    for level, rows in table.set_index("community").groupby("level"):
        assert rows["size"].to_dict() == levels[level].value_counts().to_dict()
        assert_connected(every_scale, levels[level])
        if level:
            assert rows.parent[levels[level]].tolist() == levels[level - 1].tolist()
        else:
            assert rows.parent.isna().all()


@pytest.mark.parametrize("resolution", [0.3, 1, 6])
def test_a_resolution_gives_at_least_louvains_modularity(every_scale, resolution, either_way):
    graph = nx.from_pandas_edgelist(every_scale, "src", "dst")
    labels = ss.detect_communities(every_scale, resolution=resolution).labels
    partitions = (
        labels.groupby(labels).groups.values(),
        nx.community.louvain_communities(graph, None, resolution, seed=0),
    )
    ours, theirs = (nx.community.modularity(graph, each, resolution=resolution) for each in partitions)
    assert ours > theirs - 0.003


@pytest.mark.parametrize("k", [2, 30, 101, 700, 1900])
def test_any_k_gives_exactly_so_many_connected_communities(every_scale, k):
    result = ss.detect_communities(every_scale, k)
    assert result.k == result.labels.nunique() == k
    assert_connected(every_scale, result.labels)
    assert len(result.to_pandas("embedding").position[0]) <= (8 if k > 100 else k)


@pytest.mark.parametrize("most", [4, 120])
def test_max_k_limits_the_choice(many, most):
    assert ss.detect_communities(many[0], max_k=most).k == most


def test_each_component_is_fitted_on_its_own_or_is_too_small(many):
    small = [
        pair for size in (2, 3, 4, 9) for pair in clique(range(1000 * size + 10**5, 1001 * size + 10**5))
    ]
    edges = pd.concat([many[0][["src", "dst"]], pd.DataFrame(small, columns=["src", "dst"])])
    for min_size, fitted in ((3, [3, 4, 9]), (5, [9])):
        result = ss.detect_communities(edges, min_size=min_size)
        table = result.to_pandas().query("node >= 100000")
        assert sorted(result.labels.value_counts()[table.community.dropna().unique()]) == fitted
        assert (table.status == "small_component").sum() == 18 - sum(fitted)


def test_a_group_below_the_least_size_joins_a_neighbour(every_scale):
    labels = ss.detect_communities(every_scale, resolution=40, min_size=15).labels
    assert labels.value_counts().min() >= 15
    assert_connected(every_scale, labels)


def test_the_confidence_of_label_passes_tells_right_from_wrong():
    edges, truth = planted(nodes=8000, edges=40_000, k=200, mixing=0.4)
    table = ss.detect_communities(edges).to_pandas().dropna(subset="community").merge(truth, on="node")
    is_right = table.label == table.groupby("community").label.transform(lambda own: own.mode()[0])
    assert is_right[table.confidence > 0.9].mean() > 0.9
    assert is_right[table.confidence < 0.5].mean() < 0.5


def test_a_run_continues_from_the_last_labels(every_scale, either_way):
    yesterday, today = ss.detect_communities(every_scale), every_scale.sample(frac=0.99, random_state=0)
    continued = ss.detect_communities(today, previous=yesterday, seed=1)
    assert (continued.labels == yesterday.labels[continued.labels.index]).mean() > 0.98
    assert continued.modularity > ss.detect_communities(today, seed=1).modularity - 0.005


def test_a_directed_run_continues_too(every_scale):
    graph = ss.Graph.from_pandas(every_scale, directed=True)
    first = ss.detect_communities(graph)
    assert (ss.detect_communities(graph, previous=first, seed=1).labels == first.labels).mean() > 0.99
    assert ami(ss.detect_communities(graph, seed=1).labels, first.labels) < 0.97


def test_new_nodes_are_placed_among_many_communities(many):
    edges, truth = many
    result = ss.detect_communities(edges.query("src % 20 > 0 and dst % 20 > 0"))
    assert ari(ss.place_nodes(result, edges), truth) > 0.96


@pytest.mark.parametrize("entries", [5000, 10**6])
def test_both_engines_agree_in_any_row_order(any_spark, monkeypatch, entries):
    monkeypatch.setattr(label_matrix, "DRIVER_ENTRIES", entries)
    edges = planted(nodes=1500, edges=12_000, k=110, mixing=0.1)[0]
    monkeypatch.setattr(positions, "DRIVER_NODES", entries // 5)
    edges = pd.concat([edges[["src", "dst"]], pd.DataFrame({"src": [-2, 700, 9000], "dst": [-1, 700, 9001]})])
    edges["weight"] = np.random.default_rng(0).uniform(0.1, 1, len(edges))
    expected = ss.detect_communities(edges, weight="weight")
    frame = any_spark.createDataFrame(edges.sample(frac=1, random_state=0)).repartition(3)
    with ss.Graph.from_spark(frame, weight="weight", engine="spark") as graph:
        found = ss.detect_communities(graph)
    assert found.details["road"] == "labels"
    assert found.tables["embedding"].shards.engine == ("spark" if entries == 5000 else "driver")
    assert np.array_equal(*(np.stack(each.to_pandas().levels.dropna()) for each in (found, expected)))
    pd.testing.assert_frame_equal(
        *(each.to_pandas("embedding").sort_values("node", ignore_index=True) for each in (found, expected))
    )
    np.testing.assert_allclose(found.to_pandas().confidence, expected.to_pandas().confidence, atol=1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_the_survey_networks_without_k(on_real_network, seed):
    assert np.mean([ami(*on_real_network(name, k="auto", seed=seed)) for name in LABELLED]) >= 0.83


@pytest.mark.parametrize("name", ["cora_full", "openflights", "as_countries", "fb100_cornell"])
def test_larger_real_networks_are_not_far_behind_leiden(datasets, name):
    edges = pd.read_csv(next((datasets / name).glob("edges.csv*")))[["src", "dst"]]
    truth = pd.read_csv(next((datasets / name).glob("labels.csv*"))).set_index("node").label.dropna()
    ours = ss.detect_communities(edges).labels
    graph = igraph.Graph.DataFrame(edges, directed=False, use_vids=False).simplify()
    random.seed(0)  # igraph draws from Python's generator
    theirs = pd.Series(graph.community_leiden("modularity", n_iterations=5).membership, graph.vs["name"])
    nodes = truth.index.intersection(ours.index[ours >= 0])
    assert ami(truth[nodes], ours[nodes]) > ami(truth[nodes], theirs[nodes]) - 0.02


def test_options_that_set_the_scale_twice_are_refused():
    graph = graph_of(clique(range(6)))
    for options in ({"k": 2, "resolution": 1}, {"k": 3, "max_k": 2}, {"method": "score", "resolution": 1}):
        with pytest.raises(ss.InputError, match="one of"):
            ss.detect_communities(graph, **options)


def test_more_components_than_communities_are_not_mixed_in_silence():
    graph = graph_of(pair for first in range(0, 50, 5) for pair in clique(range(first, first + 5)))
    with pytest.warns(ScoreWarning, match="10 components outnumber the 4 communities"):
        assert ss.detect_communities(graph, 4).k == 4


@pytest.mark.filterwarnings("ignore::score_spark.ScoreWarning")
def test_a_long_table_is_made_and_written_a_span_at_a_time(monkeypatch, tmp_path):
    graph = ss.Graph.from_pandas(planted(nodes=3000, edges=6000, k=150, mixing=0.1)[0], directed=True)
    whole = ss.detect_communities(graph, resolution=20)
    monkeypatch.setattr("score_spark.results.table.ROWS_AT_ONCE", 700)
    (in_spans := ss.detect_communities(graph, resolution=20)).save(tmp_path / "run")
    assert set(whole.to_pandas().status) > {"ok"}
    assert len(list((tmp_path / "run" / "communities").glob("*.parquet"))) == -(-graph.n_nodes // 700)
    for result in (in_spans, ss.load(tmp_path / "run")):
        pd.testing.assert_frame_equal(result.to_pandas(), whole.to_pandas())
        assert result.model["nodes"].to_arrow().equals(whole.model["nodes"].to_arrow())
