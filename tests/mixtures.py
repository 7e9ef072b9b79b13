"""Mixed-membership models with a known answer, and ways to score against it."""

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

import score_spark as ss
from score_spark.simulate.mixed_model import MixtureOptions, simulate_mixed_model


def population(n, k, seed=0):
    """Memberships, of which the first 2K are pure, and degree parameters."""
    rng = np.random.default_rng(seed)
    return np.vstack([np.eye(k), np.eye(k), rng.dirichlet(np.ones(k), n - 2 * k)]), rng.uniform(0.2, 1, n)


def omega(memberships, theta, affinity):
    rows = memberships * theta[:, None]
    return rows @ affinity @ rows.T


def mixed_graph(**options):
    """A simulated graph and its table of truth."""
    simulated = simulate_mixed_model(MixtureOptions(**options))
    return ss.Graph.from_pandas(simulated.to_pandas("edges")), simulated.to_pandas("truth")


def matching(found, truth):
    """The order of the found communities that fits the true ones best."""
    return linear_sum_assignment(cdist(truth.T, found.T, "sqeuclidean"))[1]


def membership_error(found, truth, on="node"):
    both = found.query("status == 'ok'").merge(truth, on=on)
    found, truth = np.stack(both.membership_x), np.stack(both.membership_y)
    return ((found[:, matching(found, truth)] - truth) ** 2).sum(axis=1).mean()
