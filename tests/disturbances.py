"""Planted networks, and things that real logs contain besides their communities."""

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

import score_spark as ss


def planted_groups(rng, k=200, size=200, degree=10, mixing=0.3):
    """Edges, of which the share `mixing` fall at random, and the group of each node."""
    n = k * size
    src = rng.integers(n, size=n * degree // 2)
    is_random = rng.random(len(src)) < mixing
    dst = np.where(
        is_random, rng.integers(n, size=len(src)), src // size * size + rng.integers(size, size=len(src))
    )
    return pd.DataFrame({"src": src, "dst": dst}), pd.Series(np.arange(n) // size)


def circles(rng, k=500, size=10):
    """In each circle every member pays every other."""
    first, second = np.nonzero(1 - np.eye(size))
    starts = size * np.arange(k)[:, None]
    edges = pd.DataFrame({"src": (starts + first).ravel(), "dst": (starts + second).ravel()})
    return edges, pd.Series(np.arange(k * size) // size)


def circles_in_towns(rng):
    """Edges, of which half join two circles of eight in one of ten towns; and each node's town and circle."""
    (inner, circle), (outer, town) = circles(rng, 500, 8), planted_groups(rng, 10, 400, 7, 0.1)
    return pd.concat([inner, outer]), town, circle


def opposed_blocks(rng, size=25, days=300, market=1.0):
    """The clipped correlations of eight blocks of series in four opposed pairs. All follow a market."""
    factors, truth = rng.standard_normal((5, days)), np.arange(8 * size) // size
    series = factors[truth // 2] * np.where(truth % 2, -1, 1)[:, None] + market * factors[4]
    correlations = np.corrcoef(series + 0.7 * rng.standard_normal(series.shape))
    return np.triu(np.maximum(correlations, 0), 1), pd.Series(truth)


def with_merchants(edges, rng, count=50, each=3):
    """Every node pays some of a few merchants."""
    payers = np.repeat(np.unique(edges[["src", "dst"]]), each)
    return _joined(edges, payers, _next_id(edges) + rng.integers(count, size=len(payers)))


def with_hubs(edges, rng, count=1, reach=1.0):
    """Each hub is linked to that share of the nodes."""
    nodes = np.unique(edges[["src", "dst"]])
    rows, hubs = np.nonzero(rng.random((len(nodes), count)) < reach)
    return _joined(edges, nodes[rows], _next_id(edges) + hubs)


def with_trees(edges, rng, count=40_000, largest=8):
    """Separate trees of 2 to `largest` nodes."""
    sizes = rng.integers(2, largest + 1, count)
    roots = np.repeat(np.cumsum(sizes) - sizes, sizes)
    children = np.flatnonzero(np.arange(len(roots)) > roots)
    parents = rng.integers(roots[children], children)
    return _joined(edges, _next_id(edges) + children, _next_id(edges) + parents)


def with_amounts(edges, rng, spread=2.0):
    """Lognormal weights that tell nothing."""
    return edges.assign(weight=rng.lognormal(0, spread, len(edges)))


def with_everything(edges, rng, trees=40_000):
    return with_amounts(with_hubs(with_trees(with_merchants(edges, rng), rng, trees), rng), rng)


def graph_of_kind(edges, kind="undirected"):
    options = {} if kind == "undirected" else {kind: True}
    return ss.Graph.from_pandas(edges, weight="weight" if "weight" in edges else None, **options)


def recovery(result, truth):
    """The adjusted Rand index on the planted nodes that have an edge. Those not placed count as one group."""
    table = result.to_pandas()
    table = table[table.node.isin(truth.index)]
    return adjusted_rand_score(truth[table.node], table.community.fillna(-1))


def _next_id(edges):
    return int(edges[["src", "dst"]].max(axis=None)) + 1


def _joined(edges, src, dst):
    return pd.concat([edges, pd.DataFrame({"src": src, "dst": dst})], ignore_index=True)
