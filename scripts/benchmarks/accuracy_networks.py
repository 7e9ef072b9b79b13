"""The labelled networks on which accuracy is measured: real ones, and planted ones of many kinds."""

import functools
from collections.abc import Iterator
from typing import NamedTuple

import networkx as nx
import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse import csgraph

import score_spark as ss
from score_spark.simulate.block_model import simulate_block_model
from score_spark.simulate.population import NetworkOptions
from scripts.benchmarks.harness import datasets

SURVEY = ("polblogs", "simmons", "caltech", "football", "karate", "dolphins", "polbooks", "ukfaculty")
LARGE = (
    *("amazon_books", "com_dblp", "cora_full", "debian_deps", "openflights", "as_countries"),
    *("wikispeedia", "fb100_cornell", "blogcatalog_attr", "github", "cora"),
)
OTHERS = ("cora", "contact_primary_school", "contact_high_school", "nyc_green_taxi")


class Labelled(NamedTuple):
    """A connected network. The label -1 marks a node that is not scored."""

    name: str
    matrix: sparse.csr_array
    labels: np.ndarray
    nodes: np.ndarray

    @property
    def k(self) -> int:
        return len(np.unique(self.labels[self.labels >= 0]))


@functools.cache
def real(name: str) -> Labelled:
    """The giant component of a data set, as a simple undirected graph. A hyperedge joins all its members."""
    rows, labels = _read(name)
    return _giant(
        name, _pairs(rows).drop(columns="weight") if "edge" in rows else rows[["src", "dst"]], labels
    )


def with_hub(network: Labelled) -> Labelled:
    """With one more node, which is linked to all the others."""
    ones = np.ones((len(network.labels), 1))
    return _extended(network, sparse.block_array([[network.matrix, ones], [ones.T, None]]))


def with_crowd(network: Labelled) -> Labelled:
    """Beside half as many separate paths of four nodes as it has nodes."""
    paths = sparse.kron(
        sparse.eye_array(len(network.labels) // 2), nx.to_scipy_sparse_array(nx.path_graph(4))
    )
    return _extended(network, sparse.block_diag([network.matrix, paths]))


def _extended(network: Labelled, matrix: sparse.sparray) -> Labelled:
    labels = np.pad(network.labels, (0, matrix.shape[0] - len(network.labels)), constant_values=-1)
    return network._replace(matrix=sparse.csr_array(matrix), labels=labels)


def of_kind(name: str, kind: str) -> tuple[Labelled, ss.Graph | ss.Hypergraph]:
    """The giant component as Leiden takes it, and as we do.

    Leiden gets the weights, but no directions or sides. A hyperedge of s nodes gives each pair 1 / (s - 1).
    """
    rows, labels = _read(name)
    if kind == "hypergraph":
        network = _giant(name, _pairs(rows), labels)
        return network, ss.Hypergraph.from_pandas(rows[rows.node.isin(network.nodes)])
    edges = rows[["src", "dst", "weight"] if kind == "weighted" else ["src", "dst"]]
    network, options = (
        _giant(name, edges, labels),
        {"weight": "weight"} if kind == "weighted" else {kind: True},
    )
    return network, ss.Graph.from_pandas(edges[edges.src.isin(network.nodes)], **options)


def _read(name: str) -> tuple[pd.DataFrame, pd.Series]:
    folder = datasets() / name
    rows = pd.read_csv(next(folder.glob("memberships.csv*"), None) or next(folder.glob("edges.csv*")))
    return rows, pd.read_csv(next(folder.glob("labels.csv*"))).set_index("node").label


def _pairs(memberships: pd.DataFrame) -> pd.DataFrame:
    weights = 1 / (memberships.groupby("edge").node.transform("size") - 1)
    pairs = memberships.assign(weight=weights).merge(memberships, on="edge").query("node_x < node_y")
    return pairs.rename(columns={"node_x": "src", "node_y": "dst"})


def large_lfr(mixing: float, seed: int) -> Labelled:
    """NetworKit's version of the benchmark, with 100,000 nodes in groups of 20 to 1,000."""
    import networkit

    networkit.setNumberOfThreads(1)  # or its graphs differ from run to run
    networkit.setSeed(seed, False)
    generator = networkit.generators.LFRGenerator(100_000)
    generator.generatePowerlawDegreeSequence(20, 100, -2)
    generator.generatePowerlawCommunitySizeSequence(20, 1000, -1)
    generator.setMu(mixing)
    edges = pd.DataFrame(generator.generate().iterEdges(), columns=["src", "dst"])
    return _giant(str(mixing), edges, pd.Series(generator.getPartition().getVector()))


def lfr_sweep(seed: int) -> Iterator[Labelled]:
    """NetworkX's version of Lancichinetti, Fortunato and Radicchi's benchmark, at mixing 0.1 to 0.6."""
    sizes = {"average_degree": 20, "max_degree": 100, "min_community": 40, "max_community": 300}
    for mixing in (0.1, 0.2, 0.3, 0.4, 0.5, 0.6):
        graph = nx.LFR_benchmark_graph(2000, 2.5, 1.5, mixing, seed=seed, **sizes)
        labels = pd.Series({node: min(members) for node, members in graph.nodes(data="community")})
        yield _giant(str(mixing), graph, labels)


def planted(seed: int) -> Iterator[Labelled]:
    """Block models with Pareto degrees, in the shapes that trouble spectral methods."""
    kinds = {
        "mean degree 6": {"k": 4, "edges": 9000, "mixing": 0.2},
        "weak signal": {"k": 4, "mixing": 0.6},
        "heavy tail (exponent 1.2)": {"k": 4, "tail": 1.2},
        "sizes 30 to 1": {"k": 6, "imbalance": 30},
        "K = 100": {"k": 100, "mixing": 0.2},
        "disassortative": {"k": 3, "edges": 60_000, "mixing": 0.1, "disassortative": True},
        "bipartite": {"k": 2, "mixing": 0, "disassortative": True},
    }
    for name, options in kinds.items():
        yield _giant(name, *_block_model(seed, **options))
    for name, cliques, threads in (
        ("a clique and chains attached", [40], 1),
        ("ten cliques attached", range(10, 30, 2), 5),
    ):
        (graph, labels), rng = _block_model(seed, k=2, edges=20_000), np.random.default_rng(seed)
        for piece in [*map(nx.complete_graph, cliques), nx.path_graph(80), nx.path_graph(80)]:
            first = max(graph) + 1
            graph.add_edges_from((first + a, first + b) for a, b in piece.edges)
            graph.add_edges_from((first + at, int(rng.integers(3000))) for at in range(threads))
        yield _giant(name, graph, labels)


def block_model(**options: float) -> tuple[pd.DataFrame, pd.Series]:
    simulated = simulate_block_model(NetworkOptions.of(**options))
    return simulated.to_pandas("edges")[["src", "dst"]], simulated.to_pandas("truth").set_index("node").label


def _block_model(seed: int, **options: float) -> tuple[nx.Graph, pd.Series]:
    edges, labels = block_model(nodes=3000, seed=seed, **options)
    return nx.from_pandas_edgelist(edges, "src", "dst"), labels


def _giant(name: str, edges: nx.Graph | pd.DataFrame, labels: pd.Series) -> Labelled:
    """Weights add up. Without them, a repeated edge counts once."""
    edges = nx.to_pandas_edgelist(edges, "src", "dst") if isinstance(edges, nx.Graph) else edges
    edges = edges.query("src != dst")
    ends, nodes = pd.factorize(edges[["src", "dst"]].to_numpy().ravel(), sort=True)
    weights = edges.weight.to_numpy(float) if "weight" in edges else np.ones(len(edges), bool)
    arcs = sparse.csr_array((weights, tuple(ends.astype(np.int32).reshape(-1, 2).T)), (len(nodes),) * 2)
    components = csgraph.connected_components(arcs, directed=False)[1]
    kept = np.flatnonzero(components == np.bincount(components).argmax())
    matrix = (arcs + arcs.T)[kept][:, kept].astype(float)
    return Labelled(name, matrix, pd.factorize(labels.reindex(nodes[kept]))[0], nodes[kept])
