from collections import Counter

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from sklearn.linear_model import LogisticRegression

import score_spark as ss
from score_spark.data.citations import Citations
from score_spark.matrix import DriverShards
from score_spark.topics.ranking import export_scores
from tests.corpora import planted_corpus, topic_error, weights_of


@pytest.fixture(scope="module")
def simulation():
    return planted_corpus(citations=True, documents=1500, length=200, k=4)


@pytest.fixture(scope="module")
def topics(simulation):
    return ss.fit_topics(ss.Corpus.from_pandas(simulation.to_pandas()), 4)


def test_the_scores_lie_within_three_standard_errors_of_the_truth(simulation, topics):
    ranking = ss.rank_topics(topics, simulation.to_pandas("citations")).to_pandas()
    assert ranking["rank"].tolist() == [1, 2, 3, 4]
    assert ranking["score"].is_monotonic_decreasing
    found = ranking.set_index("topic").loc[topic_error(topics, simulation)[1]]
    assert (
        abs(found["score"].to_numpy() - simulation.to_pandas("scores")["score"])
        < 3 * found["std_error"].to_numpy()
    ).all()
    assert found["std_error"].max() < 0.1


def test_the_fit_is_a_logistic_regression_and_every_row_is_counted(simulation, topics):
    links, w = simulation.to_pandas("citations"), weights_of(topics)
    faults = pd.DataFrame({"src": ["1", None, "x"], "dst": ["1", "2", "3"]})
    result = ss.rank_topics(topics, pd.concat([links.astype(str), links[:4].astype(str), faults]))
    reasons = {"document_without_weights": 1, "missing_id": 1, "repeated": 4, "self_citation": 1}
    assert result.details["counts"] == {"rows": len(links) + 7, "rows_used": len(links), "set_aside": reasons}

    x = w[links["dst"]] - w[links["src"]]
    peer = LogisticRegression(C=1e8, fit_intercept=False, tol=1e-10).fit(
        np.vstack([x, -x]), np.repeat([1, 0], len(x))
    )
    np.testing.assert_allclose(result.to_pandas().sort_values("topic")["score"], peer.coef_[0], atol=1e-4)
    flows = result.to_pandas("graph").pivot(index="citing", columns="cited", values="citations")
    np.testing.assert_allclose(flows, w[links["src"]].T @ w[links["dst"]])


def test_the_standard_errors_match_the_spread_of_repeated_draws():
    rng, truth, deviations = np.random.default_rng(0), np.array([1.0, 0, -1]), []
    for _ in range(200):
        x = np.subtract(*rng.dirichlet(np.full(3, 0.3), (2, 500)))
        x *= np.where(rng.random(500) < expit(x @ truth), 1, -1)[:, None]
        fit = export_scores(DriverShards([Citations(x, np.zeros((3, 3)), 500, Counter())]), 3, 500)
        deviations.append((fit.scores - truth) / np.sqrt(np.diag(fit.covariance)))
    np.testing.assert_allclose(np.std(deviations, axis=0), 1, atol=0.15)


def test_the_topic_that_is_only_cited_ranks_first_with_a_finite_score():
    counts = np.repeat(np.eye(2), [3, 2], axis=0)
    topics = ss.fit_topics(ss.Corpus.from_scipy(counts), 2)
    with pytest.warns(ss.ScoreWarning, match="one direction"):
        ranking = ss.rank_topics(topics, pd.DataFrame({"src": [0, 1], "dst": [3, 4]})).to_pandas()
    assert ranking["topic"].tolist() == [1, 0]
    assert np.isfinite(ranking[["score", "std_error"]]).all(axis=None)
    with pytest.raises(ss.InputError, match="use the ids of the corpus"):
        ss.rank_topics(topics, pd.DataFrame({"src": [10], "dst": [11]}))


def test_both_engines_agree(any_spark, simulation, topics):
    links = simulation.to_pandas("citations")
    frame = any_spark.createDataFrame(
        [*links.astype(str).values.tolist(), ["1", None]], "src string, dst string"
    )
    result = ss.rank_topics(topics, frame, engine="spark")
    pd.testing.assert_frame_equal(result.to_pandas(), ss.rank_topics(topics, links).to_pandas())
    assert result.details["counts"]["set_aside"] == {"missing_id": 1}
