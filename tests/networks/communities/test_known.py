"""Nodes whose community is given."""

import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from networkx.algorithms.node_classification import harmonic_function

import score_spark as ss
from score_spark.errors import ScoreWarning
from tests.disturbances import circles, circles_in_towns, planted_groups, recovery, with_merchants
from tests.graphs import clique, graph_of, manifest, planted


@pytest.fixture(scope="module")
def rings():
    edges, truth = planted(nodes=2000, edges=20_000, k=20, mixing=0.2)
    return edges, "ring " + truth.set_index("node").label.astype(str)


def names_of(result):
    return result.to_pandas().set_index("node")["label"]


def test_names_spread_and_known_nodes_stay_even_against_their_edges(rings):
    edges, truth = rings
    known = truth.groupby(truth).head(8)
    known.iloc[0] = next(name for name in known if name != known.iloc[0])
    found = names_of(ss.detect_communities(edges, known=known))
    assert found[known.index].tolist() == known.tolist()
    assert (found == truth[found.index]).mean() > 0.95


def test_groups_without_a_known_node_stay_apart_and_unnamed(rings):
    edges, truth = rings
    given = ["ring 0", "ring 1", "ring 2"]
    result = ss.detect_communities(edges, known=truth[truth.isin(given)][::5].to_dict())
    found = names_of(result).fillna("")
    assert result.k == 20
    assert (found == truth.where(truth.isin(given), "")[found.index]).mean() > 0.98


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("is_told", [False, True])
def test_one_known_node_of_each_group_names_it_and_does_no_harm(is_told, seed):
    rng = np.random.default_rng(seed)
    edges, truth = planted_groups(rng, k := int(rng.integers(20, 200)), rng.integers(50, 200))
    known = truth[edges.src.unique()].sample(frac=1, random_state=seed).drop_duplicates()
    without, named = (
        ss.detect_communities(edges, k if is_told else "auto", known=each, seed=seed)
        for each in (None, known)
    )
    assert recovery(named, truth) > max(recovery(without, truth) - 0.005, 0.95)
    assert (named.labels == truth[named.labels.index]).mean() > 0.95


@pytest.mark.parametrize("density", [1, 0.6])
@pytest.mark.parametrize(("k", "size", "mixing"), [(4, 1000, 0.3), (60, 100, 0.3), (1, 4000, 1)])
def test_two_known_members_name_their_ring_and_not_the_network(k, size, mixing, density):
    rng, ring = np.random.default_rng(0), np.arange(-10, 0)
    inner = pd.DataFrame(clique(ring), columns=["src", "dst"]).sample(frac=density, random_state=0)
    outer = pd.DataFrame({"src": ring.repeat(3), "dst": rng.integers(size, size=30)})
    edges = pd.concat([planted_groups(rng, k, size, mixing=mixing)[0], inner, outer])
    named = names_of(ss.detect_communities(edges, known={-1: "ring", -6: "ring"})).dropna().index
    assert len(set(named) ^ set(ring)) <= 2


def test_a_name_that_is_known_all_over_a_town_is_that_of_the_town_and_not_of_some_circles():
    edges, town, circle = circles_in_towns(np.random.default_rng(0))
    assert (
        recovery(ss.detect_communities(edges, known=town.groupby(town).sample(10, random_state=0)), town)
        > 0.99
    )
    named = names_of(ss.detect_communities(edges, known={0: "ring", 7: "ring"})).dropna()
    assert named.index.tolist() == circle.index[circle == 0].tolist()


def test_a_name_does_not_pass_through_merchants():
    edges = with_merchants(circles(rng := np.random.default_rng(0), 200)[0], rng)
    named = names_of(ss.detect_communities(edges, known={0: "ring", 7: "ring"})).dropna()
    assert [node for node in named.index if node < 2000] == list(range(10))


@pytest.mark.parametrize("seed", range(4))
def test_a_run_with_known_nodes_is_continued(seed):
    graph = nx.random_geometric_graph(2000, 0.05, seed=0)
    edges, known = nx.to_pandas_edgelist(graph, "src", "dst"), {0: "a", 1: "b", 2: "c"}
    before, today = (
        ss.detect_communities(edges, known=known, seed=seed),
        edges.sample(frac=0.99, random_state=seed),
    )
    after, fresh = (
        ss.detect_communities(today, known=known, previous=each, seed=seed + 1) for each in (before, None)
    )
    assert 1 - recovery(after, before.labels) < (1 - recovery(fresh, before.labels)) / 3
    assert names_of(after)[list(known)].to_dict() == known


@pytest.mark.parametrize("known", [{0: "a"}, {0: "a", 5: "b"}, {0: "a", 5: "b", 10: "a", 15: "b"}])
@pytest.mark.parametrize("limit", ["k", "max_k"])
def test_k_may_be_below_the_number_of_components(limit, known):
    graph = graph_of(pair for first in range(0, 50, 5) for pair in clique(range(first, first + 5)))
    with warnings.catch_warnings(action="ignore"):
        result = ss.detect_communities(graph, known=known, **{limit: 3})
    assert result.k == 3
    assert names_of(result)[list(known)].to_dict() == known
    assert result.labels.groupby(result.labels.index // 5).nunique().max() == 1


def test_whole_numbers_become_the_numbers_of_the_communities():
    graph = graph_of([*clique(range(5)), *clique(range(5, 9)), (0, 5)])
    assert ss.detect_communities(graph, known={1: 70, 8: 3}).labels.tolist() == [70] * 5 + [3] * 4


@pytest.mark.parametrize(("name", "numbers"), [("3", [70, 3]), ("003", [0, 1])])
def test_so_do_those_of_a_csv_file_unless_they_are_codes(tmp_path, name, numbers):
    graph = graph_of([*clique(range(5)), *clique(range(5, 9)), (0, 5)])
    (known := tmp_path / "known.csv").write_text(f"node,community\n1,70\n8,{name}\n")
    assert ss.detect_communities(graph, known=known).labels[[0, 5]].tolist() == numbers


@pytest.mark.parametrize(
    ("known", "options", "message"),
    [
        ({99: "a"}, {}, "names no node"),
        (pd.DataFrame({"node": [0, 0], "community": ["a", "b"]}), {}, "more than one community"),
        (pd.DataFrame({"node": [0], "colour": ["a"]}), {}, "needs the columns node and community"),
        ({0: "a", 1: "b", 2: "c"}, {"k": 2}, "3 communities, more than"),
        ({0: "a"}, {"method": "score"}, "needs method='auto'"),
    ],
)
def test_what_cannot_be_used_is_refused(known, options, message):
    with pytest.raises(ss.InputError, match=message):
        ss.detect_communities(graph_of(clique(range(6))), known=known, **options)


def test_rows_that_name_no_node_are_counted():
    with pytest.warns(ScoreWarning, match="1 of the 2 rows"):
        ss.detect_communities(graph_of(clique(range(6))), known={0: "a", 99: "b"})


def test_the_command_stores_the_names_and_apply_gives_them_to_new_nodes(cli, rings, tmp_path):
    edges, truth = rings
    edges.query("src > 50 and dst > 50").to_csv(old := tmp_path / "old.csv", index=False)
    edges.to_csv(new := tmp_path / "new.csv", index=False)
    truth[51::6].rename("community").to_csv(known := tmp_path / "known.csv")
    run = tmp_path / "run"
    assert "ring " in cli("communities", "--input", old, "--known", known, "--output", run, "--no-report")
    assert manifest(run)["k"] == 20
    assert names_of(ss.load(run)).equals(names_of(ss.detect_communities(old, known=known)))
    cli("apply", "--model", run, "--input", new, "--output", tmp_path / "new", "--no-report")
    placed = names_of(ss.load(tmp_path / "new")).rename(int).sort_index()[:50]
    assert (placed == truth[placed.index]).mean() > 0.9


def test_a_tenth_of_cora_spreads_as_well_as_the_harmonic_function(datasets):
    graph = nx.from_pandas_edgelist(pd.read_csv(datasets / "cora_full" / "edges.csv.gz"), "src", "dst")
    truth = pd.read_csv(datasets / "cora_full" / "labels.csv.gz").set_index("node").label
    known = truth.sample(frac=0.1, random_state=0)
    rest = truth.drop(known.index)
    ours = names_of(ss.detect_communities(graph, known=known))
    nx.set_node_attributes(graph, known.to_dict(), "label")
    theirs = pd.Series(harmonic_function(graph), list(graph))
    assert np.mean(ours[rest.index] == rest) >= np.mean(theirs[rest.index] == rest)
