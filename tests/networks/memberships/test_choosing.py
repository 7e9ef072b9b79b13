"""Memberships without K."""

import networkx as nx
import numpy as np
import pytest

import score_spark as ss
from score_spark.simulate.mixed_model import MixtureOptions, simulate_mixed_model
from tests.disturbances import planted_groups, recovery, with_hubs, with_trees

pytestmark = pytest.mark.filterwarnings("ignore:Fitted ")


def test_k_is_that_of_the_judge_beside_a_hub_and_small_components():
    edges, truth = planted_groups(rng := np.random.default_rng(0), 20, 200, 14)
    result = ss.estimate_memberships(with_trees(with_hubs(edges, rng), rng, 2000))
    assert (result.k, result.details["k_rule"]) == (20, "held_out")
    assert recovery(result, truth) > 0.95


@pytest.mark.parametrize(("k", "pure"), [(3, 0.1), (5, 0.3)])
def test_k_is_found_though_most_nodes_are_mixed(k, pure):
    edges = simulate_mixed_model(MixtureOptions(nodes=3000, edges=60_000, k=k, pure=pure)).to_pandas("edges")
    assert ss.estimate_memberships(edges).k == k


def test_too_many_groups_are_refused_with_advice():
    with pytest.raises(ss.InputError, match=r"has 200 communities.*overlap=True"):
        ss.estimate_memberships(planted_groups(np.random.default_rng(0), 200, 50)[0])


def test_groups_at_every_scale_get_the_broadest(monkeypatch):
    monkeypatch.setattr("score_spark.networks.memberships.choosing.MOST_CHOSEN", 12)
    with pytest.warns(ss.ScoreWarning, match="groups at many scales"):
        assert 2 <= ss.estimate_memberships(nx.random_geometric_graph(3000, 0.04, seed=0)).k <= 12
