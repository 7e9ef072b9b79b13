"""What each constant of the default method is worth: a trial, run with its value and with another."""

import functools
import itertools
import warnings
from collections.abc import Iterator
from unittest import mock

import networkx as nx
import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment
from sklearn.metrics import adjusted_mutual_info_score

import score_spark as ss
from score_spark.clustering.tuning import TUNING
from score_spark.matrix.labels import matrix as label_matrix
from score_spark.simulate.mixed_model import MixtureOptions, simulate_mixed_model
from scripts.benchmarks import accuracy_networks as networks
from scripts.benchmarks import awkward
from scripts.benchmarks.ablation import Score, Trial, ablation
from scripts.benchmarks.accuracy_networks import Labelled
from scripts.benchmarks.harness import publish
from tests import disturbances, families

SEEDS = (0, 1, 2)


def _ami(network: Labelled, **options: object) -> Score:
    result, known = ss.detect_communities(network.matrix, **options), network.labels >= 0
    labels = result.to_pandas().community.fillna(-1).to_numpy(int)
    return lambda: adjusted_mutual_info_score(network.labels[known], labels[known])


def _ari(data: object, truth: object, **options: object) -> Score:
    return functools.partial(disturbances.recovery, ss.detect_communities(data, **options), pd.Series(truth))


@functools.cache
def _planted(nodes: int, k: int, degree: int, mixing: float, seed: int, **others: float) -> tuple:
    edges, truth = networks.block_model(
        nodes=nodes, edges=nodes * degree // 2, k=k, mixing=mixing, seed=seed, **others
    )
    return ss.Graph.from_pandas(edges), truth


def real() -> Iterator[Score]:
    for name, seed in itertools.product(networks.LARGE[2:], SEEDS[:2]):
        yield _ami(networks.real(name), seed=seed)


def modularity() -> Iterator[Score]:
    for name in networks.LARGE:
        yield functools.partial(
            float, ss.detect_communities(networks.real(name).matrix, resolution=1).modularity
        )


def with_a_hub() -> Iterator[Score]:
    for name, seed in itertools.product(networks.LARGE[2:], SEEDS[:1]):
        yield _ami(networks.with_hub(networks.real(name)), seed=seed)


def survey() -> Iterator[Score]:
    for name, seed in itertools.product(networks.SURVEY, SEEDS):
        yield _ami(networks.real(name), seed=seed)


def obvious() -> Iterator[Score]:
    for seed in range(6):
        rng = np.random.default_rng(seed)
        for graph, truth in (families.cliques(20, 3, 20, rng), families.stars(30, 4, 8, rng)):
            yield _ari(graph, truth, seed=seed)
        yield _ari(nx.planted_partition_graph(2, 6, 0.8, 0.05, seed), np.arange(12) // 6, seed=seed)
        yield _ari(*disturbances.opposed_blocks(rng, days=200, market=0.7), seed=seed)


def random() -> Iterator[Score]:
    graphs = [nx.gnp_random_graph(n, 6 / n, seed) for n in (50, 200, 1000) for seed in range(6)]
    for graph in [*graphs, *(awkward.r_mat(np.random.default_rng(seed), 200_000) for seed in SEEDS)]:
        result = ss.detect_communities(graph)
        yield functools.partial(float, result.details["k_rule"] == "no_structure")


def disturbed() -> Iterator[Score]:
    for seed in SEEDS:
        rng = np.random.default_rng(seed)
        edges, truth = disturbances.planted_groups(rng, k=100, size=100)
        for each in (
            disturbances.with_amounts(edges, rng, 4),
            disturbances.with_everything(edges, rng, 10_000),
        ):
            yield _ari(disturbances.graph_of_kind(each), truth, seed=seed)
        few, truth = disturbances.planted_groups(rng, k=4, size=500, mixing=0.5)
        yield _ari(disturbances.with_trees(few, rng, 10_000), truth, seed=seed)


def tied() -> Iterator[Score]:
    for seed in SEEDS:
        rng = np.random.default_rng(seed)
        edges, truth = disturbances.planted_groups(rng, k=50, size=100)
        edges = disturbances.with_merchants(disturbances.with_trees(edges, rng, 5000), rng, 20)
        yield _ari(disturbances.with_hubs(edges, rng, 2, reach=0.5), truth, seed=seed)


def weak() -> Iterator[Score]:
    for seed in SEEDS[:2]:
        for kind in ((3000, 4, 8, 0.5), (6000, 20, 20, 0.72), (20_000, 50, 20, 0.7), (30_000, 3, 8, 0.5)):
            yield _ari(*_planted(*kind, seed), seed=seed)
        yield _ari(*_planted(3000, 3, 26, 0.1, seed, disassortative=True), seed=seed)


def dear() -> Iterator[Score]:
    for shape in (awkward.grid, awkward.bipartite, awkward.r_mat):
        result = ss.detect_communities(shape(np.random.default_rng(0), 400_000))
        yield functools.partial(float, result.modularity)


def by_halves() -> Iterator[Score]:
    with mock.patch.object(label_matrix, "DRIVER_ENTRIES", 100_000):
        for seed in SEEDS:
            yield _ari(*_planted(100_000, 500, 20, 0.3, seed), seed=seed)


def told_k() -> Iterator[Score]:
    for seed in SEEDS[:2]:
        reals = map(networks.real, (*networks.SURVEY, *networks.OTHERS))
        for network in (*reals, *_told_planted(seed)):
            yield _ami(network, k=network.k, seed=seed)


@functools.cache
def _told_planted(seed: int) -> list[Labelled]:
    return [*networks.planted(seed), *itertools.islice(networks.lfr_sweep(seed), 4, None)]


def told_k_large() -> Iterator[Score]:
    for k, seed in itertools.product((4, 8), SEEDS[:2]):
        yield _ari(*_planted(200_000, k, 20, 0.3, seed), k=k)


def continued() -> Iterator[Score]:
    for name, k, seed in itertools.product(("cora_full", "cora"), ("auto", 7), SEEDS):
        edges = nx.to_pandas_edgelist(nx.from_scipy_sparse_array(networks.real(name).matrix), "src", "dst")
        days = [edges[["src", "dst"]].sample(frac=0.99, random_state=2 * seed + day) for day in (0, 1)]
        before = ss.detect_communities(days[0], k, seed=seed)
        changes = ss.detect_communities(days[1], k, seed=seed + 1, previous=before).details["changes"]
        yield functools.partial(float, 1 - changes["share_moved"])


def known() -> Iterator[Score]:
    for name, share, seed in itertools.product(("cora", "openflights", "wikispeedia"), (0.02, 0.1), SEEDS):
        network = networks.real(name)
        truth = pd.Series(network.labels)[network.labels >= 0]
        given = truth.sample(frac=share, random_state=seed)
        labels, rest = (
            ss.detect_communities(network.matrix, known=given, seed=seed).labels,
            truth.drop(given.index),
        )
        yield functools.partial(np.mean, labels[rest.index].to_numpy(int) == rest)


def known_towns() -> Iterator[Score]:
    for seed in SEEDS:
        edges, town, _ = disturbances.circles_in_towns(np.random.default_rng(seed))
        yield _ari(edges, town, known=town.groupby(town).sample(10, random_state=seed))


def memberships() -> Iterator[Score]:
    """The mean of the shares that the true and the found memberships have in common."""
    for k, seed in itertools.product((3, 6), SEEDS):
        drawn = simulate_mixed_model(MixtureOptions(nodes=3000, edges=45_000, k=k, pure=0.3, seed=seed))
        found = ss.estimate_memberships(drawn.to_pandas("edges"), k).to_pandas().dropna(subset="membership")
        true = drawn.to_pandas("truth").set_index("node").membership[found.node]
        common = np.minimum(np.stack(true)[:, :, None], np.stack(found.membership)[:, None]).mean(axis=0)
        yield functools.partial(np.sum, common[linear_sum_assignment(common, maximize=True)])


# For each constant: the trial on which it should matter, and a value that turns it off or moves it far.
CHANGES: dict[str, tuple[Trial, float]] = {
    "folds": (weak, 3),
    "held_out_edges": (survey, 1),
    "few_edges": (obvious, 0),
    "heavy_tail": (disturbed, np.inf),
    "tolerance": (continued, 0),
    "significance": (random, 0),
    "hub_degree": (with_a_hub, np.inf),
    "hub_score": (tied, 0),
    "large_component": (disturbed, 0),
    "shaped_share": (obvious, 2),
    "step": (weak, 4),
    "iterations": (modularity, 1),
    "few_moves": (by_halves, 0),
    "kept_modularity": (real, 2),
    "inertia": (continued, 0),
    "most_blocks": (told_k, 0),
    "level_values": (real, np.inf),
    "firm": (dear, np.inf),
    "averse_share": (told_k, 1),
    "least_aversion": (random, 0),
    "ridge": (told_k, 0),
    "rough_residual": (told_k_large, 0.005),
    "fine_residual": (memberships, 0.1),
    "solver_passes": (weak, 6),
    "restarts": (told_k, 1),
    "rounds": (told_k, 1),
    "damping": (told_k, 0),
    "clear_gap": (told_k_large, np.inf),
    "search_work": (told_k, 0),
    "whisker": (told_k, 0),
    "simpler_rates": (told_k, 0),
    "preference": (continued, 1),
    "well_known": (known, 1),
    "spreading_steps": (known, 1),
    "agreeing_parts": (known_towns, np.inf),
}


def main() -> None:
    warnings.simplefilter("ignore")
    publish("accuracy.md", "tuning", ablation(TUNING, CHANGES))
