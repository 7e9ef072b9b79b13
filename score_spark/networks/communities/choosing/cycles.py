"""The 4-cycles of a network and the triangles at each node, from one shuffle of paths of two edges.

Nodes are ranked by degree, and only the paths u-v-w in which u outranks v and w are listed. Their number is
of the order of the sum over edges of the smaller degree. See Chiba and Nishizeki, "Arboricity and subgraph
listing algorithms".
"""

import dataclasses
from collections.abc import Iterator

import numpy as np

from score_spark import progress
from score_spark.matrix import Block, Matrix, add
from score_spark.matrix.ranges import expand

# By default, so many paths are listed for each edge, or in all if that is more. Beyond that they are sampled.
PATHS_PER_EDGE, FEWEST_PATHS = 30, 200_000_000
PATHS_PER_TASK = 12_000_000
# The driver engine holds a shuffle in memory, so it takes the paths in turns of this many.
_DRIVER_PATHS = 100_000_000
# Multiplying by an odd number spreads the pairs of a hub over all tasks, and can be undone.
_SPREAD = 0x9E3779B97F4A7C15


@dataclasses.dataclass(frozen=True)
class Cycles:
    """Exact if `variance` is 0, and otherwise unbiased estimates."""

    quadrilaterals: float  # C_n: the ordered 4-cycles, eight for each cycle
    closed_walks: np.ndarray  # of length 3 from each node: twice its triangles
    variance: float  # of `quadrilaterals`, from sampling
    paths: int
    paths_listed: int

    def record(self) -> dict[str, float]:
        counted = {"quadrilaterals": self.quadrilaterals, "triangles": float(self.closed_walks.sum() / 6)}
        return counted | {
            "std_error": self.variance**0.5,
            "paths": self.paths,
            "paths_listed": self.paths_listed,
        }


def count_cycles(adjacency: Matrix, *, max_paths: int | None = None, seed: int = 0) -> Cycles:
    """Of the pattern of a symmetric matrix. Beyond `max_paths`, top nodes u are sampled by their paths."""
    n = adjacency.shape[0]
    ranks = np.empty(n, np.int32)
    ranks[np.argsort(adjacency.row_sizes, kind="stable")] = np.arange(n)
    with progress.phase("cycles"):
        work = adjacency.sum(_paths_by_top, ranks)
        chances = _chances(work, max_paths or max(PATHS_PER_EDGE * adjacency.nnz // 2, FEWEST_PATHS))
        chosen = np.random.default_rng(seed).random(n) < chances
        listed = int(work[chosen].sum())
        n_turns = listed // _DRIVER_PATHS + 1 if adjacency.engine == "driver" else 1
        slots, size = adjacency.blocks.slots, listed // n_turns + adjacency.nnz // 2
        n_tasks = 1 if size < PATHS_PER_TASK // 10 else slots * -(-size // (slots * PATHS_PER_TASK))
        totals = []
        for turn in range(n_turns):
            keys = adjacency.blocks.flat_map(_keys, ranks, chosen & (np.arange(n) % n_turns == turn), n_tasks)
            totals.append(keys.exchange(n_tasks).map(_count, chances).reduce(add))
    by_top, walks = add(totals)
    variance = float(((1 - chances) * by_top**2).sum())
    return Cycles(float(by_top.sum()), walks[ranks], variance, int(work.sum()), listed)


def _chances(work: np.ndarray, budget: int) -> np.ndarray:
    """In proportion to the work and at most 1, so that about `budget` paths are listed."""
    if work.sum() <= budget:
        return np.ones(len(work))
    low, high = 0.0, 1.0
    for _ in range(50):
        rate = (low + high) / 2
        if np.minimum(rate * work, 1) @ work > budget:
            high = rate
        else:
            low = rate
    return np.where(work > 0, np.minimum(high * work, 1), 1)


def _sorted_neighbours(block: Block, ranks: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each entry, row by row: the rank of v, that of its neighbour, and how many rank lower."""
    keys = (block.rows.astype(np.int64) << 32) | ranks[block.columns]
    keys.sort()
    rows = (keys >> 32).astype(np.int32)
    sizes = np.bincount(rows, minlength=block.shape[0])
    lower = np.arange(len(keys), dtype=np.int32) - (np.cumsum(sizes) - sizes).astype(np.int32)[rows]
    return ranks[block.span][rows], keys.astype(np.int32), lower


def _paths_by_top(block: Block, ranks: np.ndarray) -> np.ndarray:
    middle, neighbour, lower = _sorted_neighbours(block, ranks)
    return np.bincount(neighbour, lower * (neighbour > middle), len(ranks))


def _keys(
    block: Block, ranks: np.ndarray, chosen: np.ndarray, n_tasks: int
) -> Iterator[tuple[int, np.ndarray]]:
    """An even key for the ends (u, w) of each path, and the next odd one for each edge (u, w)."""
    middle, neighbour, lower = _sorted_neighbours(block, ranks)
    places = np.flatnonzero((neighbour > middle) & chosen[neighbour])
    tops = _spread(neighbour[places], 2 * len(ranks))
    yield from _routed((tops + _spread(middle[places], 2)) | np.uint64(1), n_tasks)
    ends = _spread(neighbour, 2)
    for top, end in expand(places - lower[places], lower[places]):
        yield from _routed(tops[top] + ends[end], n_tasks)


def _spread(numbers: np.ndarray, multiple: int) -> np.ndarray:
    return numbers.astype(np.uint64) * np.uint64(multiple * _SPREAD % 2**64)


def _routed(keys: np.ndarray, n_tasks: int) -> Iterator[tuple[int, np.ndarray]]:
    keys.sort()
    bounds = np.array([2 * (task * 2**63 // n_tasks) for task in range(1, n_tasks)], np.uint64)
    return ((task, own) for task, own in enumerate(np.split(keys, np.searchsorted(keys, bounds))) if len(own))


def _count(arrival: tuple[int, list[np.ndarray]], chances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """c paths from u to w make c (c - 1) / 2 cycles and, if u and w are linked, c triangles."""
    keys, n = np.concatenate([np.empty(0, np.uint64), *arrival[1]]), len(chances)
    keys.sort()
    # A pair that has one key is the usual case, and counts for nothing.
    follows = keys[1:][(keys[1:] ^ keys[:-1]) <= 1]
    pairs, others = np.unique(follows >> np.uint64(1), return_counts=True)
    is_edge = np.isin(pairs, follows[follows & np.uint64(1) == 1] >> np.uint64(1), assume_unique=True)
    unspread = (pairs << np.uint64(1)) * np.uint64(pow(_SPREAD, -1, 2**64))
    top, end = np.divmod((unspread >> np.uint64(1)).astype(np.int64), n)
    paths = (others + ~is_edge).astype(np.float64)
    closed = paths * is_edge / chances[top]
    # A triangle is listed once with each of its lower nodes as w, so w stands for the middle node too.
    walks = np.bincount(top, closed, n) + 2 * np.bincount(end, closed, n)
    return np.bincount(top, 4 * paths * (paths - 1) / chances[top], n), walks
