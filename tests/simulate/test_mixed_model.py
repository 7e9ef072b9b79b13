import numpy as np
import pytest

from score_spark.simulate.mixed_model import (
    DriftOptions,
    MixtureOptions,
    simulate_drift,
    simulate_mixed_model,
)
from tests.mixtures import omega


def dispersion(edges, truth):
    """Pearson's statistic for the counts of each ordered pair, over its degrees of freedom."""
    expected = omega(np.stack(truth.membership), truth.theta.to_numpy(), 0.3 + 0.7 * 3 * np.eye(3))
    expected *= len(edges) / expected.sum()
    counts = np.bincount(edges.src * 40 + edges.dst, minlength=1600).reshape(40, 40)
    return ((counts - expected) ** 2 / expected).mean()


@pytest.mark.parametrize("degree_corrected", [True, False])
def test_edges_follow_the_model(degree_corrected):
    options = MixtureOptions(nodes=40, edges=200_000, k=3, imbalance=3)
    simulated = simulate_mixed_model(options, degree_corrected=degree_corrected)
    truth = simulated.to_pandas("truth")
    assert dispersion(simulated.to_pandas("edges"), truth) == pytest.approx(1, abs=0.12)
    assert (np.stack(truth.membership).max(axis=1) == 1).sum() == 20
    assert (truth.theta == 1).all() != degree_corrected


def test_each_day_follows_its_own_memberships():
    simulated = simulate_drift(DriftOptions(nodes=40, edges=300_000, k=3, days=3, movers=0.25))
    edges, truth = (
        [day for _, day in simulated.to_pandas(name).groupby("date")] for name in ("edges", "truth")
    )
    assert [dispersion(*day) for day in zip(edges, truth, strict=True)] == pytest.approx([1] * 3, abs=0.12)
    assert (truth[0].label.to_numpy() != truth[2].label.to_numpy()).sum() == 10
