"""Networks on which choosing the scale is dear, and what it costs beside a given resolution."""

import time
import warnings
from collections.abc import Callable

import numpy as np
import pandas as pd

import score_spark as ss
from scripts.benchmarks.harness import REPEATS, markdown, publish
from tests import disturbances


def grid(rng: np.random.Generator, edges: int) -> ss.Graph:
    nodes = np.arange((side := int(np.sqrt(edges / 2))) ** 2).reshape(side, side)
    return _graph(np.append(nodes[:-1], nodes[:, :-1]), np.append(nodes[1:], nodes[:, 1:]))


def chain(rng: np.random.Generator, edges: int) -> ss.Graph:
    return _graph(np.arange(edges), np.arange(edges) + 1)


def forest(rng: np.random.Generator, edges: int) -> ss.Graph:
    """Random trees of 2 to 60 nodes."""
    pair = pd.DataFrame({"src": [0], "dst": [1]})
    return disturbances.graph_of_kind(disturbances.with_trees(pair, rng, edges // 30, largest=60))


def bipartite(rng: np.random.Generator, edges: int) -> ss.Graph:
    """Users and items in 8 groups. An item's popularity falls with its rank."""
    users, ranks = rng.integers(edges // 8, size=edges), (edges // 320) ** rng.random(edges)
    groups = np.where(rng.random(edges) < 0.3, rng.integers(8, size=edges), users % 8)
    return _graph(users, 8 * ranks.astype(int) + groups, bipartite=True)


def acyclic(rng: np.random.Generator, edges: int) -> ss.Graph:
    """Each paper cites five earlier ones."""
    papers = np.repeat(np.arange(1, edges // 5), 5)
    return _graph(papers, rng.integers(papers), directed=True)


def r_mat(rng: np.random.Generator, edges: int) -> ss.Graph:
    """With the quadrants' chances of the Graph500 benchmark."""
    depth = int(np.log2(edges / 8))
    quadrants = rng.choice(4, (edges, depth), p=[0.57, 0.19, 0.19, 0.05])
    return _graph((quadrants >> 1) @ 2 ** np.arange(depth), (quadrants & 1) @ 2 ** np.arange(depth))


SHAPES: dict[str, Callable[[np.random.Generator, int], ss.Graph]] = {
    "Grid": grid,
    "Chain": chain,
    "Forest": forest,
    "Bipartite": bipartite,
    "Acyclic": acyclic,
    "R-MAT": r_mat,
}
SIZES = (200_000, 2_000_000)


def cpu_seconds(graph: ss.Graph, **options: float) -> float:
    started = time.process_time()
    ss.detect_communities(graph, **options)  # type: ignore[arg-type]
    return time.process_time() - started


def cost_of_choosing() -> str:
    """The median over the seeds, each with a graph of its own."""
    cpu_seconds(r_mat(np.random.default_rng(0), 10_000))  # which loads the kernels
    rows = []
    for name, shape in SHAPES.items():
        cells = []
        for edges in SIZES:
            graphs = ((shape(np.random.default_rng(seed), edges), seed) for seed in range(REPEATS))
            ratios = [
                cpu_seconds(graph, seed=seed) / cpu_seconds(graph, seed=seed, resolution=1)
                for graph, seed in graphs
            ]
            cells.append(f"{np.median(ratios):.1f}x (at most {max(ratios):.1f}x)")
        rows.append([name, *cells])
    return markdown(["Network", *(f"{edges:,} edges" for edges in SIZES)], rows)


def _graph(src: np.ndarray, dst: np.ndarray, **kind: bool) -> ss.Graph:
    return ss.Graph.from_pandas(pd.DataFrame({"src": src, "dst": dst}), **kind)  # type: ignore[arg-type]


def main() -> None:
    warnings.simplefilter("ignore")
    publish("performance.md", "choosing the scale", cost_of_choosing())
