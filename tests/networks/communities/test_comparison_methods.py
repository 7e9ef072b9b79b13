import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.special import xlogy

import score_spark as ss
from score_spark.clustering.options import MethodOptions
from score_spark.matrix import Matrix
from score_spark.networks.communities.occam import occam_memberships
from score_spark.networks.communities.refinement import dcppl, majority_vote, ppl
from score_spark.networks.communities.tabu import move_gains, tabu_search

pytestmark = pytest.mark.filterwarnings("ignore::score_spark.errors.ScoreWarning")

METHODS = ["occam", "refine", "ppl", "dcppl", "tabu", "cmm", "lscd"]
RATES = 1 + 19 * np.eye(3)


def profile_likelihood(matrix, labels):
    members = np.eye(3)[labels]
    links = members.T @ matrix @ members
    return xlogy(links, links / np.outer(links.sum(axis=0), links.sum(axis=0))).sum()


@pytest.mark.parametrize("method", METHODS)
def test_a_clear_partition_is_found(block_model, is_right, method):
    matrix, truth = block_model([50] * 3, RATES, 24)
    table = ss.detect_communities(ss.Graph.from_scipy(matrix), 3, method=method).to_pandas()
    assert is_right(truth, table.community).mean() > 0.98


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("k", [1, 3])
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_star_gives_a_result(method, k):
    edges = pd.DataFrame({"src": 0, "dst": range(1, 8)})
    table = ss.detect_communities(ss.Graph.from_pandas(edges), k, method=method).to_pandas()
    assert table.community.between(0, k - 1).all()


@pytest.mark.parametrize(
    ("method", "name", "published", "slack"),
    [
        ("occam", "polblogs", 65, 6),
        ("occam", "simmons", 266, 10),
        ("dcppl", "polblogs", 59, 2),
        ("dcppl", "simmons", 218, 10),
        ("refine", "football", 4, 2),
        ("tabu", "polblogs", 62, 5),
        ("cmm", "ukfaculty", 7, 1),
        ("lscd", "ukfaculty", 1, 1),
    ],
)
def test_errors_are_near_the_surveys(on_real_network, is_right, method, name, published, slack):
    assert abs((~is_right(*on_real_network(name, method=method))).sum() - published) <= slack


@pytest.mark.parametrize("improve", [majority_vote, ppl, dcppl, tabu_search])
def test_a_damaged_start_is_repaired(block_model, improve):
    matrix, truth = block_model([80] * 3, RATES, 24)
    start = np.where(np.arange(240) % 5 == 0, (truth + 1) % 3, truth)
    assert (improve(Matrix.from_scipy(matrix), start, 3) == truth).mean() > 0.98


def test_tabu_gains_equal_recomputed_likelihoods():
    rng = np.random.default_rng(0)
    upper = np.triu(rng.random((15, 15)) * (rng.random((15, 15)) < 0.6), 1)
    matrix, labels = upper + upper.T, np.arange(15) % 3
    neighbours = matrix @ np.eye(3)[labels]
    gains = move_gains(np.eye(3)[labels].T @ neighbours, neighbours, labels)
    for node, target in np.argwhere(labels[:, None] != range(3)):
        moved = np.where(np.arange(15) == node, target, labels)
        change = profile_likelihood(matrix, moved) - profile_likelihood(matrix, labels)
        assert gains[node, target] == pytest.approx(change)


def test_occam_recovers_the_memberships_of_a_noiseless_model():
    rng = np.random.default_rng(0)
    truth = np.vstack([np.eye(3)[np.arange(270) % 3], rng.dirichlet(np.ones(3), 30)])
    rows = truth * rng.uniform(0.5, 1, (300, 1))
    overlap = occam_memberships(
        Matrix.from_scipy(rows @ (0.2 + 0.8 * np.eye(3)) @ rows.T), 3, MethodOptions()
    )
    order = overlap.memberships[:3].argmax(axis=1)
    np.testing.assert_allclose(overlap.memberships[:, order], truth, atol=0.01)


@pytest.mark.parametrize("method", ["tabu", "cmm", "lscd"])
def test_driver_methods_refuse_large_networks(method):
    graph = ss.Graph.from_scipy(sparse.eye_array(6000, k=1))
    with pytest.raises(ss.InputError, match=r"at most \d,000 nodes, not 6,000.*method='auto'"):
        ss.detect_communities(graph, 2, method=method)


@pytest.mark.parametrize("method", ["ppl", "lscd"])
def test_bernoulli_methods_refuse_weights(method):
    with pytest.raises(ss.InputError, match="Leave out weight"):
        ss.detect_communities(ss.Graph.from_scipy(2.5 * (1 - np.eye(6))), 2, method=method)


def test_both_engines_agree(spark, block_model):
    matrix = sparse.triu(block_model([20] * 3, RATES, 14)[0])
    edges = pd.DataFrame({"src": matrix.row, "dst": matrix.col})
    with ss.Graph.from_spark(spark.createDataFrame(edges), engine="spark") as graph:
        for method in METHODS:
            found, expected = (
                ss.detect_communities(each, 3, method=method).to_pandas().community.tolist()
                for each in (graph, ss.Graph.from_pandas(edges))
            )
            assert found == expected, method
