"""Short texts, the choice of K, themes, seed words and outliers."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.metrics import adjusted_mutual_info_score as ami

import score_spark as ss
from score_spark.matrix import assembly
from score_spark.topics import TopicOptions
from score_spark.topics.clusters import sample
from score_spark.topics.clusters.counting import count_clusters
from score_spark.topics.clusters.directions import on_sphere, solve_directions
from score_spark.topics.clusters.partition import partition
from score_spark.topics.clusters.reassignment import reassign
from score_spark.topics.clusters.similarity import similarities
from tests.corpora import crossed, titles, weights_of


@pytest.fixture(scope="module")
def few():
    return titles(1200, 36)


@pytest.fixture(scope="module")
def fitted(few):
    return ss.fit_topics(few[0], 36)


def test_similarity_equals_that_of_the_dense_network():
    rows, labels = np.random.default_rng(0).poisson(0.5, (30, 8)).astype(float), np.arange(30) % 4
    network, members = rows @ rows.T * (1 - np.eye(30)), np.eye(4)[labels]
    np.testing.assert_allclose(similarities(sparse.csr_array(rows), labels, 4), members.T @ network @ members)


@pytest.mark.parametrize(("k", "theme"), [(3, 3), (12, 3), (90, 1)])
def test_the_number_of_topics_in_short_texts_is_found(k, theme):
    texts, labels = titles(max(600, 40 * k), k, theme)
    result = ss.fit_topics(texts)
    assert result.k == k
    assert ami(labels, result.labels) > 0.99


def test_the_steps_give_the_same_in_any_order(few):
    drawn = sample.Sample.of(ss.Corpus.from_texts(few[0]))
    options = TopicOptions(seed=3)
    points = on_sphere(drawn.scaled, solve_directions(drawn.scaled, 20, options))
    steps = [
        lambda: count_clusters(drawn, 50, options)[1].vectors,
        lambda: solve_directions(drawn.scaled, 40, options).vectors,
        lambda: partition(drawn, points, 10, options.seed),
        lambda: reassign(drawn.profiles, np.arange(1200) % 10, 10, 2)[0],
    ]
    forwards = [step() for step in steps]
    backwards = [step() for step in reversed(steps)]
    for first, second in zip(forwards, reversed(backwards), strict=True):
        np.testing.assert_array_equal(first, second)


@pytest.mark.parametrize("seed", range(3))
def test_max_k_bounds_the_choice(few, seed):
    """The 36 topics lie in 12 themes, of which a run may join two."""
    assert ss.fit_topics(few[0], max_k=12, seed=seed).k in (11, 12)


def test_topics_lose_the_common_words_and_are_labelled_by_their_own(few, fitted):
    assert fitted.details["vertex_hunting"]["method"] == "clusters"
    for row in fitted.to_pandas("summary").itertuples():
        (own,) = set(few[1][row.representative_docs])
        assert [word.partition("w")[0] for word in row.label.split(", ")] == [f"t{own}"] * 3
        assert not [word for word in row.top_words if word.startswith("c")]


def test_themes_hold_the_topics_that_share_words(few, fitted):
    summary, themes = fitted.to_pandas("summary"), fitted.to_pandas("themes")
    planted = [few[1][docs[0]] // 3 for docs in summary["representative_docs"]]
    assert summary.groupby(planted)["theme"].nunique().tolist() == [1] * 12
    assert themes["topics"].map(list).tolist() == summary.groupby("theme")["topic"].agg(list).tolist()
    assert (len(themes), themes["size"].sum(), themes["share"].sum()) == (6, 1200, pytest.approx(1))


def test_documents_that_fit_no_topic_are_marked(few, fitted):
    strays = [
        "cw1 cw2 cw3 cw4 cw5",
        "t1w1 of quite unheard sorts, kinds, types, shapes, sizes and colours",
        "x",
    ]
    found = ss.apply_topics(fitted, [*few[0][:50], *strays])
    assert found.to_pandas()["outlier"].tolist() == [False] * 50 + [True, True, None]
    np.testing.assert_allclose(weights_of(found)[:50], weights_of(fitted)[:50], atol=1e-12)


def test_a_long_document_of_two_clusters_gets_weight_in_both(few, fitted):
    first, second = ([text for text, own in zip(*few, strict=True) if own == topic] for topic in (0, 9))
    weights = weights_of(ss.apply_topics(fitted, [" ".join(first[:7] + second[:3])]))[0]
    np.testing.assert_allclose(np.sort(weights)[-2:], [0.3, 0.7], atol=0.1)


def test_clusters_keep_their_numbers_in_a_later_run(few, fitted):
    later = ss.fit_topics(few[0][:900], previous=fitted)
    assert np.mean(later.labels == fitted.labels[:900]) > 0.99


def test_seed_words_name_their_topics_and_leave_the_others_free(few):
    with pytest.warns(ss.ScoreWarning, match="1 seed word.*unheard"):
        result = ss.fit_topics(
            few[0], seed_words={"four": ["T4w0", "t4w1 t4w2", "unheard"], "four.": "t4w3", 7: "t7w3"}
        )
    summary = result.to_pandas("summary")
    names = result.labels.map(summary["label"])
    assert (result.k, summary["seeded"].sum()) == (36, 2)
    assert (set(few[1][names == "four"]), set(few[1][names == "7"])) == ({4}, {7})


@pytest.mark.parametrize("seed", range(4))
def test_seed_words_choose_between_two_ways_to_divide_the_documents(seed):
    texts, strong, weak = crossed(seed)
    seeds = {topic: [f"k{topic}w{word}" for word in range(3)] for topic in range(2)}
    assert ami(strong, ss.fit_topics(texts, 2).labels) > 0.9
    assert ami(weak, ss.fit_topics(texts, 2, seed_words=seeds).labels) > 0.9


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"seed_words": {"a": ["snow"]}}, "None of the seed words of 'a'"),
        ({"seed_words": {"a": ["rain"], "b": ["goal"]}, "k": 1}, "names 2 topics, but K is 1"),
        ({"seed_words": {"a": ["rain"]}, "method": "topic-score"}, "belongs to method"),
        ({"seed_words": pd.DataFrame({"name": ["a"], "word": ["rain"]})}, "needs the columns topic and word"),
        ({"seed_words": {}}, "no topic with a word"),
        ({"seed_words": ["rain"]}, "a mapping from topic to words"),
    ],
)
def test_mistakes_in_seed_words_are_named(options, message):
    with pytest.raises(ss.InputError, match=message):
        ss.fit_topics(["rain wind", "rain", "goal team", "goal"], **options)


def test_the_command_on_spark_sees_only_a_sample_and_agrees_with_the_driver(
    cli, spark, few, tmp_path, monkeypatch, nothing_left_cached
):
    monkeypatch.setattr(sample, "DOCUMENTS", 800)
    monkeypatch.setattr(assembly, "SMALLEST_BLOCK_ENTRIES", 9000)
    rows = pd.DataFrame({"doc": [f"d{row:04}" for row in range(1200)], "text": few[0]})
    rows.sample(frac=1, random_state=0).to_csv(tmp_path / "in.csv", index=False)
    (tmp_path / "seeds.csv").write_text("topic,word\nfour,t4w0\nfour,t4w1\n")
    options = "-k", 36, "--seed-words", tmp_path / "seeds.csv", "--engine", "spark", "--refinements", 1
    assert "four: t4w" in cli(
        "topics", "--input", tmp_path / "in.csv", *options, "--output", tmp_path / "out"
    )
    found = ss.load(tmp_path / "out")
    expected = ss.fit_topics(rows, 36, seed_words=tmp_path / "seeds.csv", refinements=1)
    assert found.details["refinement"]["sample"] < 900
    assert ami(few[1], found.labels) > 0.98
    np.testing.assert_allclose(weights_of(found), weights_of(expected), atol=1e-8)
    pd.testing.assert_frame_equal(found.to_pandas("themes"), expected.to_pandas("themes"))


@pytest.mark.parametrize(("name", "k", "least"), [("stackoverflow", 20, 0.66), ("agnews_test", 4, 0.53)])
def test_real_short_texts_fall_into_their_classes_without_k(datasets, name, k, least):
    texts, labels = (
        pd.read_csv(next((datasets / name).glob(f"{table}.csv*")), index_col="doc").sort_index().iloc[:, 0]
        for table in ("docs", "labels")
    )
    corpus = ss.Corpus.from_texts(texts)
    results = [ss.fit_topics(corpus, seed=seed) for seed in range(3)]
    assert all(0.7 * k <= result.k <= 2 * k for result in results)
    assert np.mean([ami(labels, result.labels) for result in results]) > least
