"""The compiled loops that find connected components, by union and find."""

import numpy as np

from score_spark.matrix.compiling import AHEAD, compiled, inlined, prefetch

Array = np.ndarray

_BATCH = 1024


@inlined
def _root(parents: Array, node: int) -> int:
    while parents[node] != node:
        parents[node] = parents[parents[node]]
        node = parents[node]
    return node


@inlined
def _join(parents: Array, one: int, other: int) -> bool:
    """Whether they were apart. The least node of a tree is its root."""
    one, other = _root(parents, one), _root(parents, other)
    parents[max(one, other)] = min(one, other)
    return one != other


@inlined
def _number_trees(parents: Array) -> int:
    """Replace each parent by the number of its tree, in the order of the roots. Gives their count."""
    count = 0
    for node in range(len(parents)):
        prefetch(parents, parents[min(node + AHEAD, len(parents) - 1)])
        is_root = parents[node] == node
        parents[node] = count if is_root else parents[parents[node]]
        count += is_root
    return count


@compiled
def join_pairs(n: int, first: Array, second: Array) -> Array:
    parents = np.arange(n, dtype=np.int32)
    for pair in range(len(first)):
        _join(parents, first[pair], second[pair])
    _number_trees(parents)
    return parents


@compiled
def join_neighbours(parents: Array, neighbours: Array) -> None:
    """Replace each node's own number in `parents` by its component. The first have two `neighbours` each."""
    for node in range(len(neighbours)):  # a link to a lesser node needs no search for roots
        parents[node] = min(node, neighbours[node, 0], neighbours[node, 1])
    n_trees = _number_trees(parents)
    # What is left to join is far smaller, and stays in the processor's cache.
    trees, others = np.arange(n_trees, dtype=np.int32), np.empty(_BATCH, np.int32)
    for first in range(0, len(neighbours), _BATCH):
        batch = neighbours[first : first + _BATCH]
        for at in range(len(batch)):
            others[at] = max(batch[at, 0], batch[at, 1])
            prefetch(parents, others[at])
        for at in range(len(batch)):
            own, other = parents[first + at], parents[np.uint32(others[at])]
            if trees[np.uint32(own)] != trees[np.uint32(other)]:
                _join(trees, own, other)
            lesser = min(batch[at, 0], batch[at, 1])
            if lesser > first + at:  # a root has used neither of its links
                _join(trees, own, parents[lesser])
    _number_trees(trees)
    for node in range(len(parents)):
        parents[node] = trees[np.uint32(parents[node])]


@compiled
def spanning(n: int, first: Array, second: Array) -> Array:
    """Marks the pairs that join two items which no earlier pairs have joined."""
    parents, is_needed = np.arange(n, dtype=np.int32), np.empty(len(first), np.bool_)
    for pair in range(len(first)):
        is_needed[pair] = _join(parents, first[pair], second[pair])
    return is_needed
