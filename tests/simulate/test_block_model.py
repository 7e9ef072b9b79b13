import numpy as np
import pytest

from tests.graphs import planted


def test_degrees_follow_theta_and_the_mixing_is_as_asked():
    edges, truth = planted(nodes=2000, edges=400_000, k=4, mixing=0.4, imbalance=3)
    labels, degrees = truth["label"].to_numpy(), np.bincount(edges[["src", "dst"]].to_numpy().ravel())
    expected = 2 * len(edges) * truth["theta"] / truth["theta"].sum()
    volumes = truth.groupby("label")["theta"].sum() / truth["theta"].sum()

    assert np.std((degrees - expected) / np.sqrt(expected)) == pytest.approx(1, abs=0.07)
    assert np.mean(labels[edges.src] == labels[edges.dst]) == pytest.approx(
        0.6 + 0.4 * volumes @ volumes, abs=0.004
    )
    assert np.bincount(labels)[0] / np.bincount(labels)[-1] == pytest.approx(3, abs=0.05)
    assert edges["date"].nunique() == 7


def test_a_disassortative_model_joins_different_communities():
    edges, truth = planted(nodes=100, k=3, mixing=0, disassortative=True)
    assert (truth["label"].to_numpy()[edges.src] != truth["label"].to_numpy()[edges.dst]).all()


@pytest.mark.parametrize("style", ["text", "uuid"])
def test_the_style_of_the_ids_does_not_change_the_network(style):
    plain, (edges, truth) = planted(nodes=500)[0], planted(nodes=500, ids=style)
    assert truth["node"].is_unique
    assert (truth["node"].to_numpy()[plain.src] == edges.src).all()
