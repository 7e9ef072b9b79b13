"""The default method of community detection when it is not told K, against Leiden."""

import functools
import itertools
import warnings
from collections.abc import Callable, Iterable
from typing import NamedTuple

import networkx as nx
import numpy as np
import pandas as pd
from networkx.algorithms.node_classification import harmonic_function
from sklearn.metrics import adjusted_mutual_info_score, adjusted_rand_score

import score_spark as ss
from scripts.benchmarks import accuracy_networks as networks
from scripts.benchmarks.accuracy import SEEDS, leiden, marked
from scripts.benchmarks.accuracy_networks import Labelled
from scripts.benchmarks.harness import datasets, markdown, publish
from tests import disturbances

ITERATIONS = 5
MIXINGS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6)


class Scores(NamedTuple):
    k: int
    ours: float
    leiden: float
    best_level: float


def scores(network: Labelled, seed: int) -> Scores:
    result, known = ss.detect_communities(network.matrix, seed=seed), network.labels >= 0
    levels = np.stack(result.to_pandas().levels)[known].T
    by_level = [adjusted_mutual_info_score(network.labels[known], labels) for labels in levels]
    theirs = adjusted_mutual_info_score(network.labels[known], leiden(network, seed, ITERATIONS)[known])
    return Scores(result.k, by_level[result.details["level"]], theirs, max(by_level))


def compare(cases: Callable[[int], Iterable[Labelled]], heading: str = "Network") -> str:
    """A row for each network, with the means over the seeds; then the means for each seed."""
    found: dict[str, list[Scores]] = {}
    sizes = {}
    for seed in SEEDS:
        for network in cases(seed):
            found.setdefault(network.name, []).append(scores(network, seed))
            sizes.setdefault(network.name, [f"{len(network.labels):,}", f"{network.k:,}"])
    table = np.array(list(found.values()))
    rows = [
        [
            name,
            *sizes[name],
            f"{own[0, 0]:,.0f}",
            *_cells(own.mean(axis=0)),
            f"{np.min(own[:, 1] - own[:, 2]):+.3f}",
        ]
        for name, own in zip(found, table, strict=True)
    ]
    rows += [
        [f"**Mean**, seed {seed}", "", "", "", *_cells(means), ""]
        for seed, means in zip(SEEDS, table.mean(axis=0), strict=True)
    ]
    return markdown([heading, "Nodes", "Labels", "Our K", "Ours", "Leiden", "Best level", "Least lead"], rows)


def disturbed_real() -> str:
    """The mean AMI of the larger networks, as they are and with something added."""
    rows = []
    for name, changed in {
        "Nothing": lambda network: network,
        "One node linked to all the others": networks.with_hub,
        "Twice as many nodes again, in separate paths of four": networks.with_crowd,
    }.items():
        cases = [changed(networks.real(each)) for each in networks.LARGE]
        rows.append([name, *(f"{np.mean([_ami(each, seed) for each in cases]):.3f}" for seed in SEEDS)])
    return markdown(["Added to each network", *(f"Seed {seed}" for seed in SEEDS)], rows)


def _ami(network: Labelled, seed: int) -> float:
    labels, known = (
        ss.detect_communities(network.matrix, seed=seed).to_pandas().community,
        network.labels >= 0,
    )
    return _cached_ami(network.labels[known].tobytes(), pd.factorize(labels[known])[0].tobytes())


@functools.cache
def _cached_ami(truth: bytes, labels: bytes) -> float:
    """With thousands of groups the score takes far longer than the fit, and the labels are often the same."""
    return adjusted_mutual_info_score(np.frombuffer(truth, np.intp), np.frombuffer(labels, np.intp))


def disturbed_planted() -> str:
    """The lowest ARI of the seeds. Each side of a bipartite network has the mean degree of the others."""
    changes = {
        "Nothing": lambda edges, rng: edges,
        "Lognormal amounts that tell nothing": disturbances.with_amounts,
        "One node linked to all the others": disturbances.with_hubs,
        "40,000 separate small trees": disturbances.with_trees,
        "50 merchants, of which each node pays three": disturbances.with_merchants,
        "All of those": disturbances.with_everything,
    }
    kinds, lowest = ("undirected", "directed", "bipartite"), {}
    for kind, seed in itertools.product(kinds, SEEDS):
        rng = np.random.default_rng(seed)
        edges, truth = disturbances.planted_groups(rng, degree=20 if kind == "bipartite" else 10)
        known = truth[edges.src.unique()].drop_duplicates().rename_axis("node").reset_index(name="community")
        known = known.assign(side="src") if kind == "bipartite" else known
        cases = {name: (change(edges, rng), truth, None) for name, change in changes.items()}
        cases["`--known`, with one node of each group"] = edges, truth, known
        cases["All of those, and `--known`"] = cases["All of those"][0], truth, known
        circles, truth = disturbances.circles(rng)
        cases["Another network: 500 circles of ten, and the merchants"] = (
            disturbances.with_merchants(circles, rng),
            truth,
            None,
        )
        for name, (own, labels, given) in cases.items():
            result = ss.detect_communities(disturbances.graph_of_kind(own, kind), known=given, seed=seed)
            lowest[name, kind] = min(lowest.get((name, kind), 1), disturbances.recovery(result, labels))
    rows = [[name, *(f"{lowest[name, kind]:.3f}" for kind in kinds)] for name in cases]
    return markdown(["Added to the network", *(kind.capitalize() for kind in kinds)], rows)


def other_kinds() -> str:
    """Networks that are read with their weights, directions, sides or hyperedges."""
    rows = []
    for name, kind in (
        *[("openflights", "weighted"), ("cora", "directed"), ("polblogs_directed", "directed")],
        *[
            ("complete_journey", "bipartite"),
            ("walmart_trips", "hypergraph"),
            ("contact_high_school", "hypergraph"),
        ],
    ):
        network, data = networks.of_kind(name, kind)
        detect = ss.cluster_hypergraph if kind == "hypergraph" else ss.detect_communities
        known, found = network.labels >= 0, []
        for seed in SEEDS:
            result = detect(data, seed=seed)
            pair = (
                result.to_pandas().set_index("node").community[network.nodes],
                leiden(network, seed, ITERATIONS),
            )
            found.append([adjusted_mutual_info_score(network.labels[known], each[known]) for each in pair])
        rows.append([name, kind, f"{len(known):,}", *marked(np.mean(found, axis=0))])
    return markdown(["Network", "Read as", "Nodes", "Ours", "Leiden"], rows)


def large_planted() -> str:
    rows = []
    for k, seed in itertools.product((8, 5000), SEEDS):
        edges, truth = networks.block_model(nodes=1_000_000, edges=10_000_000, k=k, seed=seed)
        labels = ss.detect_communities(edges, seed=seed).labels.dropna()
        rows.append(
            [
                f"{k:,}",
                seed,
                f"{labels.nunique():,}",
                f"{adjusted_rand_score(truth[labels.index], labels):.3f}",
            ]
        )
    return markdown(["Planted groups", "Seed", "Our K", "ARI"], rows)


def continued() -> str:
    """`com_dblp`, which loses 1% of its edges and gains as many."""
    edges, rows = pd.read_csv(datasets() / "com_dblp" / "edges.csv.gz"), []
    for seed in SEEDS:
        shuffled, changed = edges.sample(frac=1, random_state=seed), len(edges) // 100
        yesterday, today = ss.detect_communities(shuffled[changed:], seed=seed), shuffled[:-changed]
        results = [ss.detect_communities(today, seed=seed, previous=each) for each in (yesterday, None)]
        both = pd.concat([yesterday.labels, results[0].labels], axis=1).dropna().to_numpy()
        kept = np.mean(both[:, 0] == both[:, 1])
        rows.append([seed, f"{kept:.1%}", *(f"{result.modularity:.4f}" for result in results)])
    return markdown(["Seed", "Nodes that keep their number", "Modularity", "That of a fresh run"], rows)


def with_known_labels() -> str:
    """The share of the other labelled nodes that get their own label, given a random tenth."""
    rows = []
    for network in map(networks.real, ("cora_full", "cora", "openflights", "wikispeedia")):
        truth, found = pd.Series(network.labels)[network.labels >= 0], []
        for seed in SEEDS:
            known, graph = (
                truth.sample(frac=0.1, random_state=seed),
                nx.from_scipy_sparse_array(network.matrix),
            )
            nx.set_node_attributes(graph, known.to_dict(), "label")
            ours = ss.detect_communities(network.matrix, known=known, seed=seed).labels.to_numpy(int)
            rest = truth.drop(known.index)
            found.append(
                [np.mean(each[rest.index] == rest) for each in (ours, np.array(harmonic_function(graph)))]
            )
        rows.append([network.name, *marked(np.mean(found, axis=0)), f"{-np.diff(found).max():+.3f}"])
    return markdown(["Network", "`--known`", "`harmonic_function`", "Least lead"], rows)


def _cells(means: np.ndarray) -> list[str]:
    return [*marked(means[1:3]), f"{means[3]:.3f}"]


TABLES: dict[str, Callable[[], str]] = {
    "large": lambda: compare(lambda seed: map(networks.real, networks.LARGE)),
    "small": lambda: compare(lambda seed: map(networks.real, networks.SURVEY)),
    "disturbed planted": disturbed_planted,
    "disturbed real": disturbed_real,
    "kinds": other_kinds,
    "large lfr": lambda: compare(lambda seed: (networks.large_lfr(each, seed) for each in MIXINGS), "Mixing"),
    "large planted": large_planted,
    "continued": continued,
    "known": with_known_labels,
}


def main() -> None:
    warnings.simplefilter("ignore")
    for name, table in TABLES.items():
        publish("accuracy.md", name, table())
