import networkx as nx
import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score

import score_spark as ss
from score_spark.networks.hierarchy import build, splitting
from tests.disturbances import planted_groups, recovery
from tests.graphs import clique, errors, graph_of, load

pytestmark = pytest.mark.filterwarnings("ignore::score_spark.ScoreWarning")


def planted_tree(seed=0, n=2400):
    """Two halves, each of two quarters, each of two eighths; the higher two nodes meet, the rarer a link."""
    rng, leaf = np.random.default_rng(seed), np.arange(n) % 8
    rates = np.array([0.14, 0.035, 0.008, 0.008, 0.001, 0.001, 0.001, 0.001])[leaf[:, None] ^ leaf]
    theta = rng.uniform(0.4, 1.4, n)
    src, dst = np.nonzero(np.triu(rng.random((n, n)) < rates * np.outer(theta, theta), 1))
    return pd.DataFrame({"src": src, "dst": dst}), leaf


@pytest.mark.parametrize("method", ["auto", "score"])
def test_each_level_of_a_planted_tree_is_recovered(method):
    edges, leaf = planted_tree()
    result = ss.build_hierarchy(ss.Graph.from_pandas(edges), method=method)
    paths = np.stack(result.to_pandas().path)
    assert (result.k, paths.shape[1]) == (8, 3)
    for depth in (1, 2, 3):
        assert adjusted_rand_score(leaf >> (3 - depth), paths[:, :depth] @ 2 ** np.arange(depth)) > 0.98
    tree = result.to_pandas("tree")
    assert tree.groupby("depth")["size"].sum().tolist() == [2400] * 4
    assert (tree.p_value < 0.001).tolist() == tree.stopped.isna().tolist()


def test_given_ks_and_limits_shape_the_tree():
    graph = ss.Graph.from_pandas(planted_tree()[0])
    with pytest.warns(ss.ScoreWarning, match="does not have: 0.1"):
        tree = ss.build_hierarchy(graph, 2, split={"0": 1, "1": 4, "0.1": 2}).to_pandas("tree")
    assert tree.branch.tolist() == ["root", "0", "1", "1.0", "1.1", "1.2", "1.3"]
    assert set(ss.build_hierarchy(graph, max_depth=1).to_pandas("tree").stopped[1:]) == {"max_depth"}
    assert set(ss.build_hierarchy(graph, min_size=700).to_pandas("tree").stopped.dropna()) == {"min_size"}
    with pytest.raises(ss.InputError, match=r"like 0\.2=3"):
        ss.build_hierarchy(graph, split={"first": 2})


def test_nodes_cut_off_within_a_branch_form_its_last_leaf():
    pairs = clique(range(6)) + clique(range(5, 11))
    splitter = splitting.Splitter(build.HierarchyOptions(k=2), weighted=False)
    branches = list(splitter.grow(graph_of([*pairs, (20, 21)]).adjacency, np.arange(13)))
    assert [(b.path, b.stopped) for b in branches[1:]] == [
        ((0,), "min_size"),
        ((1,), "min_size"),
        ((2,), "detached"),
    ]


def test_small_branches_leave_the_cluster(any_spark, monkeypatch):
    edges = planted_tree(n=1200)[0]
    options, engines, grow = {"k": 2, "method": "rsc", "tolerance": 0.02}, [], splitting.Splitter.grow
    expected = ss.build_hierarchy(ss.Graph.from_pandas(edges), **options)
    for module in (build, splitting):
        monkeypatch.setattr(module, "DRIVER_ENTRIES", 1.5 * len(edges))
    monkeypatch.setattr(
        splitting.Splitter, "grow", lambda self, m, *rest: engines.append(m.engine) or grow(self, m, *rest)
    )
    with ss.Graph.from_spark(any_spark.createDataFrame(edges), engine="spark") as graph:
        pd.testing.assert_frame_equal(ss.build_hierarchy(graph, **options).to_pandas(), expected.to_pandas())
    assert engines == ["spark"] + ["driver"] * (len(expected.to_pandas("tree")) - 1)


def test_the_six_top_communities_of_statisticians(datasets):
    graph, published = load(datasets, "madstat_coauthor_4383", "published_communities.csv")
    found = ss.build_hierarchy(graph, 6, method="score*", max_depth=1).to_pandas()
    assert errors(found.assign(community=found.path.str[0]), published, "community") <= 5


def two_sided_tree(seed=0, n=600):
    """Arcs among four leaves in two pairs. A node sends and receives at rates that are unrelated."""
    rng, leaf = np.random.default_rng(seed), np.arange(n) % 4
    rates = np.array([0.25, 0.05, 0.006, 0.006])[leaf[:, None] ^ leaf]
    src, dst = np.nonzero(rng.random((n, n)) < rates * np.outer(*rng.uniform(0.4, 1.4, (2, n))))
    return pd.DataFrame({"src": src, "dst": dst})


@pytest.mark.parametrize(
    ("kind", "method"), [("directed", "auto"), ("bipartite", "auto"), ("directed", "d-score")]
)
def test_a_tree_of_arcs_is_recovered_saved_applied_and_continued(kind, method, tmp_path):
    edges = two_sided_tree()
    is_late = edges.src >= 550 if kind == "bipartite" else edges.max(axis=1) >= 550
    early, late, whole = (
        ss.Graph.from_pandas(e, **{kind: True}) for e in (edges[~is_late], edges[is_late], edges)
    )
    ss.build_hierarchy(early, method=method).save(tmp_path)
    found = (result := ss.load(tmp_path)).to_pandas()
    assert result.to_pandas("tree").stopped.dropna().tolist() == ["one_community"] * 4
    assert adjusted_rand_score(found.node % 4, found.community) > 0.98
    assert adjusted_rand_score(found.node % 4 // 2, found.path.str[0]) > 0.98

    new = ss.place_nodes(result, late).to_pandas().query("is_new")
    paths = found.groupby(found.node % 4).path.agg(lambda own: own.map(tuple).mode()[0])
    assert (new.path.map(tuple) == (new.node % 4).map(paths)).mean() > 0.9
    changes = ss.build_hierarchy(whole, method=method, previous=result).details["changes"]
    assert (changes["nodes_new"], changes["share_moved"] < 0.01) == (50, True)


def test_a_method_for_undirected_networks_sets_the_directions_aside_or_is_refused():
    arcs = nx.DiGraph(clique(range(6)) + clique(range(5, 11)))
    with pytest.warns(ss.ScoreWarning, match="does not use the directions"):
        assert ss.build_hierarchy(arcs, 2, method="score").k == 2
    with pytest.raises(ss.InputError, match="needs an undirected graph"):
        ss.build_hierarchy(ss.Graph.from_networkx(arcs, directed=True), method="score")
    with pytest.raises(ss.InputError, match="needs a directed graph"):
        ss.build_hierarchy(arcs.to_undirected(), method="d-score")


def test_many_groups_with_nothing_above_them_are_the_children_of_the_root():
    edges, truth = planted_groups(np.random.default_rng(0), 60, 80, 14)
    result = ss.build_hierarchy(edges)
    assert (result.k, result.details["depth"]) == (60, 1)
    assert recovery(result, truth) > 0.98


def test_a_level_above_many_groups_comes_first():
    rng = np.random.default_rng(0)
    (fine, truth), (halves, _) = planted_groups(rng, 40, 80, 14, 0), planted_groups(rng, 2, 1600, 6, 0.1)
    result = ss.build_hierarchy(pd.concat([fine, halves]))
    assert result.to_pandas("tree").depth.value_counts().to_dict() == {0: 1, 1: 2, 2: 40}
    assert recovery(result, truth) > 0.98
