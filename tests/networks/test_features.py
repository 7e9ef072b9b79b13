"""Links together with the words of the nodes."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import score_spark as ss
from score_spark.matrix import DriverShards
from score_spark.networks.communities.default import with_words
from score_spark.networks.features.redundancy import share_accounted_for
from scripts.benchmarks.features import ami, noise, read
from tests.graphs import clique, graph_of, manifest, planted

TEAMS = [*clique(range(6)), *clique(range(6, 12)), (0, 6)]
TEXTS = {node: "rain wind cloud weekly" if node < 6 else "goal match team weekly" for node in range(12)}


def words_of(truth, length, on_topic, seed=0):
    """Each group has ten words of its own. A word is one of those, or else any group's."""
    rng, k = np.random.default_rng(seed), truth.max() + 1
    n = len(truth) * length
    groups = np.where(rng.random(n) < on_topic, truth.repeat(length), rng.integers(k, size=n))
    return pd.DataFrame({"node": truth.index.repeat(length), "word": 10 * groups + rng.integers(10, size=n)})


def long_texts(subjects):
    """Eighty words for each node, nearly all from the hundred of its subject."""
    rng, own = np.random.default_rng(1), subjects.repeat(80)
    own = own.where(rng.random(len(own)) < 0.9, rng.permutation(own.to_numpy()))
    return pd.DataFrame({"node": own.index, "word": 100 * own.to_numpy() + rng.integers(100, size=len(own))})


def network(**options):
    edges, truth = planted(**options)
    return edges, truth.set_index("node").label


@pytest.mark.filterwarnings("ignore::score_spark.ScoreWarning")
@pytest.mark.parametrize(("k", "told"), [(4, 4), (4, "auto"), (110, "auto")])
@pytest.mark.parametrize("seed", range(3))
def test_weak_links_and_weak_words_together_beat_each_alone(k, told, seed):
    edges, truth = network(nodes=3000, edges=9000, k=k, mixing=0.4, seed=seed)
    words = words_of(truth, 6, 0.4, seed)
    alone = [ami(each, truth) for each in (ss.detect_communities(edges, told), ss.fit_topics(words, k))]
    assert ami(ss.detect_communities(edges, told, features=words), truth) > max(alone) + 0.03


def test_words_of_noise_change_no_label_and_links_of_noise_give_way_to_the_words():
    edges, truth = network(nodes=1500, edges=9000, k=3, mixing=0.4)
    with pytest.warns(ss.ScoreWarning, match="those of the links alone"):
        found = ss.detect_communities(edges, features=noise(truth.index, 0))
    assert found.labels[lambda labels: labels >= 0].equals(ss.detect_communities(edges).labels)
    edges, truth = network(nodes=1500, edges=9000, k=3, mixing=1.0)
    with pytest.warns(ss.ScoreWarning, match="those of the words alone"):
        assert ami(ss.detect_communities(edges, features=words_of(truth, 20, 0.6)), truth) > 0.95


@pytest.mark.filterwarnings("ignore::score_spark.ScoreWarning")
@pytest.mark.parametrize("mixing", [0.3, 0.5])
def test_long_texts_on_another_subject_do_not_pull_nodes_from_their_links(mixing):
    edges, truth = network(nodes=600, edges=6000, k=4, mixing=mixing)
    subjects = truth.where(truth.index % 4 > 0, np.random.default_rng(0).integers(4, size=len(truth)))
    found = ss.detect_communities(edges, 4, features=long_texts(subjects))
    assert ami(found, truth) > ami(ss.detect_communities(edges, 4), truth) - 0.02


@pytest.mark.filterwarnings("ignore::score_spark.ScoreWarning")
def test_topics_that_have_no_bearing_on_the_links_do_not_split_the_communities():
    edges, truth = network(nodes=600, edges=6000, k=3, mixing=0.3)
    subjects = 2 * truth + np.random.default_rng(0).integers(2, size=len(truth))
    assert ami(ss.detect_communities(edges, features=long_texts(subjects)), truth) > 0.97


def test_the_share_accounted_for_is_that_of_the_dense_formula():
    edges, truth = network(nodes=200, edges=2000, k=3, mixing=0.3)
    rng, graph = np.random.default_rng(0), ss.Graph.from_pandas(edges)
    topics, groups = (np.where(rng.random(200) < 0.7, truth, rng.integers(-1, 12, size=200)) for _ in "ab")
    links = graph.adjacency.to_scipy().toarray()
    degrees, alike = links.sum(axis=1), topics[:, None] == topics
    peers = (groups[:, None] == groups) * degrees
    peers /= peers.sum(axis=1, keepdims=True)
    excess = links - np.outer(degrees, degrees) / degrees.sum()
    with graph.label_matrix() as matrix:
        found = share_accounted_for(matrix, topics.astype(np.int32), groups.astype(np.int32))
    assert found == pytest.approx((excess * (peers @ alike @ peers.T)).sum() / (excess * alike).sum(), 1e-4)


@pytest.mark.parametrize("new", [50, "fifty"])
def test_a_node_with_only_words_or_only_links_is_placed_and_words_name_the_communities(new):
    texts = {str(node): text for node, text in (TEXTS | {new: "a late goal"}).items() if node != 3}
    result = ss.detect_communities(graph_of(TEAMS), features=texts)
    table, summary = result.to_pandas(), result.to_pandas("summary").set_index("community")
    assert table.node.tolist()[-1] == new
    assert (table.degree.iloc[-1], set(table.status)) == (0, {"ok"})
    assert table.community.tolist() == [1] * 6 + [0] * 7
    assert set(summary.words[1][:3]) == {"rain", "wind", "cloud"}
    assert summary.words[0][0] == "goal"
    assert "goal" in result.summary()


def test_every_form_of_the_features_gives_the_same_answer(tmp_path):
    frame = pd.Series(TEXTS).rename_axis("node").reset_index(name="text")
    tokens = frame.assign(word=frame.pop("text").str.split()).explode("word")
    tokens.assign(count=1).to_csv(tmp_path / "tags.csv", index=False)
    forms = tokens, tokens.set_index("node").word, tmp_path / "tags.csv", ss.Corpus.from_texts(TEXTS)
    expected, *others = (ss.detect_communities(graph_of(TEAMS), features=form) for form in (TEXTS, *forms))
    for other in others:
        pd.testing.assert_frame_equal(other.to_pandas(), expected.to_pandas())


def test_a_published_method_and_a_tree_are_only_named_by_the_words():
    graph = graph_of(TEAMS)
    named = ss.detect_communities(graph, 2, method="score", features=TEXTS | {50: "goal"})
    assert named.to_pandas().equals(ss.detect_communities(graph, 2, method="score").to_pandas())
    tree = (
        ss.build_hierarchy(graph, 2, min_size=7, features=TEXTS).to_pandas("tree").dropna(subset="community")
    )
    for table in (named.to_pandas("summary"), tree):
        found = {(row.top_nodes[0] < 6, frozenset(row.words[:3])) for row in table.itertuples()}
        assert found == {(True, frozenset(TEXTS[0].split()[:3])), (False, frozenset(TEXTS[6].split()[:3]))}


def test_where_words_only_name_the_groups_the_driver_gets_no_id_of_another_document(monkeypatch):
    corpus = ss.Corpus.from_texts(TEXTS | dict.fromkeys(range(100, 400), "goal"))
    graph, collect, sizes = graph_of(TEAMS), DriverShards.collect, []

    def watched(shards):
        sizes.extend(len(shard) for shard in collect(shards) if isinstance(shard, pa.Array))
        return collect(shards)

    monkeypatch.setattr(DriverShards, "collect", watched)
    result = ss.detect_communities(graph, 2, method="score", features=corpus)
    assert sum(sizes) == 12
    assert result.details["features"]["counts"]["documents_without_node"] == 300
    with pytest.raises(ss.InputError, match="words for no node"):
        ss.build_hierarchy(graph, 2, features={"x": "rain"})


@pytest.mark.filterwarnings("ignore::score_spark.ScoreWarning")
@pytest.mark.parametrize("texts", [["weekly"] * 12, ["weekly news"] * 12], ids=["one word", "rank one"])
def test_words_too_poor_for_topics_leave_the_communities_to_the_links(texts):
    result = ss.detect_communities(graph_of(TEAMS), 2, features=dict(enumerate(texts)))
    assert result.labels.tolist() == [0] * 6 + [1] * 6


def test_any_other_error_in_the_topics_reaches_the_caller(monkeypatch):
    def refuse(*_, **__):
        raise ss.InputError("Something else is wrong.")

    monkeypatch.setattr(with_words, "fit_topics", refuse)
    with pytest.raises(ss.InputError, match="Something else"):
        ss.detect_communities(graph_of(TEAMS), features=TEXTS)


@pytest.mark.filterwarnings("ignore::score_spark.ScoreWarning")
def test_a_limit_of_one_community_needs_no_topics():
    assert ss.detect_communities(graph_of(TEAMS), features=TEXTS, max_k=1).k == 1


def test_known_nodes_stay_put_against_their_words():
    result = ss.detect_communities(graph_of(TEAMS), features=TEXTS, known={0: "b", 1: "a", 2: "a", 7: "b"})
    assert "".join(result.to_pandas().label) == "baaaaabbbbbb"


def test_in_a_bipartite_network_an_id_on_both_sides_describes_the_dst_node():
    edges = [(user, item) for user in range(12) for item in range(12) if user // 6 == item // 6] + [(0, 6)]
    with pytest.warns(ss.ScoreWarning, match="12 ids .* went to the dst side"):
        labels = ss.detect_communities(graph_of(edges, bipartite=True), features=TEXTS | {50: "goal"}).labels
    assert labels["dst", 50] == labels["dst", 7] == labels["src", 7] != labels["src", 1]


@pytest.mark.parametrize(
    ("features", "message"),
    [
        ({"x": "rain", "y": "rain"}, "words for no node"),
        (pd.DataFrame({"text": ["rain", "wind"]}), "needs a column named node"),
        (pd.DataFrame({"node": [0], "colour": ["red"]}), "one named text or word"),
        (["rain", "wind"], "a mapping from node to text"),
    ],
)
def test_what_cannot_be_used_is_refused(features, message):
    with pytest.raises(ss.InputError, match=message):
        ss.detect_communities(graph_of(TEAMS), features=features)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("node,text\n", "--features has no rows"),
        ("node,word\n,a\n,b\n", "--features has no row that names a node"),
        ("node,word,count\n0,a,1\n1,b,-2\n", "--features: 1 counts are negative"),
    ],
)
def test_a_fault_in_the_file_of_features_names_that_option_and_no_other(cli, tmp_path, content, message):
    (tmp_path / "words.csv").write_text(content)
    pd.DataFrame(TEAMS, columns=["src", "dst"]).to_csv(tmp_path / "edges.csv", index=False)
    given = "--input", tmp_path / "edges.csv", "--features", tmp_path / "words.csv"
    said = cli("communities", *given, "--output", tmp_path / "out", status=2)
    assert message in said
    assert "--" not in said.partition(message)[2]


def test_a_stored_run_places_new_nodes_by_links_and_words_and_can_be_continued(tmp_path):
    ss.detect_communities(graph_of(TEAMS), features=TEXTS).save(tmp_path / "run")
    model, edges = ss.load(tmp_path / "run"), graph_of([(20, 1), (20, 7), (21, 1), (21, 7), (22, 8)])
    placed = ss.place_nodes(model, edges, features={20: "rain", 21: "goal", 23: "wind", 1: "goal"}).labels
    assert placed[[20, 21, 22, 23, 1]].tolist() == model.labels[[1, 7, 7, 1, 1]].tolist()
    grown = graph_of([*TEAMS, *clique(range(7, 16))])
    later = ss.detect_communities(grown, features=TEXTS, previous=model)
    assert later.labels[:12].equals(model.labels)
    with pytest.raises(ss.InputError, match="found without features"):
        ss.place_nodes(ss.detect_communities(graph_of(TEAMS)), edges, features=TEXTS)


def test_new_nodes_whose_words_are_all_unknown_are_placed_by_their_links():
    model = ss.detect_communities(graph_of(TEAMS), features=TEXTS)
    with pytest.warns(ss.ScoreWarning, match="knows none of the words"):
        placed = ss.place_nodes(model, graph_of([(20, 1), (21, 7)]), features={20: "violin", 21: "the"})
    assert placed.labels[[20, 21]].tolist() == model.labels[[1, 7]].tolist()


@pytest.mark.parametrize("texts", [["the and of"], [f"name{number}" for number in range(120)]])
def test_features_without_a_word_that_counts_get_advice_that_can_be_followed(texts):
    with pytest.raises(ss.InputError, match="name the column word"):
        ss.detect_communities(graph_of(TEAMS), features=dict(enumerate(texts)))


def test_both_engines_agree_on_features_and_overlaps(cli, tmp_path, any_spark):
    edges, truth = network(nodes=600, edges=4000, k=3, mixing=0.3)
    edges.query("src >= 10 and dst >= 10").to_parquet(tmp_path / "edges.parquet")
    words_of(truth, 12, 0.7).to_csv(tmp_path / "tags.csv", index=False)
    given = "--input", tmp_path / "edges.parquet", "--features", tmp_path / "tags.csv", "--no-report"
    for engine in ("driver", "spark"):
        cli("communities", *given, "-k", 3, "--overlap", "--engine", engine, "--output", tmp_path / engine)
    cli(
        "apply",
        *given[:4],
        "--model",
        tmp_path / "spark",
        "--engine",
        "spark",
        "--output",
        tmp_path / "placed",
    )
    driver, spark, placed = (ss.load(tmp_path / name) for name in ("driver", "spark", "placed"))
    for table in ("communities", "overlaps", "summary"):
        pd.testing.assert_frame_equal(spark.to_pandas(table), driver.to_pandas(table))
    assert ami(spark, truth) > 0.97
    assert placed.labels.equals(spark.labels)
    assert manifest(tmp_path / "spark")["features"]["counts"]["nodes_without_edges"] >= 10


@pytest.mark.filterwarnings("ignore::score_spark.ScoreWarning")
@pytest.mark.parametrize(
    ("name", "over_links", "over_words"),
    [("cora", 0.04, 0.1), ("blogcatalog_attr", 0.4, 0.05), ("wikispeedia", 0.15, -0.025)],
)
def test_real_networks_with_words_against_links_alone_and_words_alone(datasets, name, over_links, over_words):
    """The labels of wikispeedia are subjects, but its links follow places. They may cost a little."""
    edges, words, truth = read(datasets / name)
    graph, corpus, k = ss.Graph.from_pandas(edges), ss.Corpus.from_pandas(words), truth.nunique()
    for seed in range(3):
        both = ami(ss.detect_communities(graph, k, features=corpus, seed=seed), truth)
        assert both > ami(ss.detect_communities(graph, k, seed=seed), truth) + over_links
        assert both > ami(ss.fit_topics(corpus, k, seed=seed), truth) + over_words


@pytest.mark.filterwarnings("ignore::score_spark.ScoreWarning")
def test_a_run_whose_words_were_noise_does_not_freeze_the_next():
    earlier = ss.detect_communities(graph_of(TEAMS), features=dict.fromkeys(range(12), "weekly"))
    edges = [*clique(range(5)), *clique(range(5, 12)), (0, 6)]
    later = ss.detect_communities(
        graph_of(edges), features=dict.fromkeys(range(12), "weekly"), previous=earlier
    )
    assert later.to_pandas("moved").node.tolist() == [5]
