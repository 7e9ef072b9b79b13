"""Connected components in two passes, whatever the diameter.

The first pass samples a few edges of each node, which already joins most of a real network. The
second sends out those partial components and brings back only what still links them. See Sutton,
Ben-Nun and Barak, "Optimizing parallel graph connectivity computation via subgraph sampling".
"""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from score_spark.geometry.kmeans import number_by_size
from score_spark.matrix import Block, Matrix


def connected_components(adjacency: Matrix) -> np.ndarray:
    """The component of each node, numbered from 0 by falling size. Direction is ignored."""
    return _components(adjacency, 0)


def two_sided_components(adjacency: Matrix) -> list[np.ndarray]:
    """The component of each row and of each column, where an entry joins its row to its column."""
    return np.split(_components(adjacency, adjacency.shape[0]), [adjacency.shape[0]])


def _components(adjacency: Matrix, offset: int) -> np.ndarray:
    """Column j stands for node `offset` + j."""
    n_rows = adjacency.shape[0]
    partial = np.arange(offset + adjacency.shape[1], dtype=np.int32)
    for neighbours in adjacency.stack(_two_neighbours, offset).T:  # one at a time takes half the memory
        partial = join_pairs(int(partial.max()) + 1, partial[:n_rows], partial[neighbours])[partial]
    joined = adjacency.blocks.map(_joined_by, partial, offset).reduce(_merge)
    return number_by_size(joined[partial])


def join_pairs(n: int, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The component of each of `n` items, where each of `first` is linked to its partner in `second`."""
    links = sparse.coo_array((np.ones(len(first), bool), (first, second)), shape=(n, n))
    return csgraph.connected_components(links, directed=False)[1]


def _two_neighbours(block: Block, offset: int) -> np.ndarray:
    """The first and last neighbour of each row's node, or the node itself."""
    rows = block.rows
    sample = np.repeat(np.arange(block.start, block.stop, dtype=np.int32)[None], 2, axis=0)
    sample[0][rows] = block.columns + offset
    sample[1][rows[::-1]] = block.columns[::-1] + offset
    return sample.T


def _joined_by(block: Block, labels: np.ndarray, offset: int) -> np.ndarray:
    """The components that this block's edges make of the groups in `labels`."""
    n_groups = int(labels.max()) + 1
    first, second = labels[block.span][block.rows], labels[offset:][block.columns]
    crossing = first != second
    return join_pairs(n_groups, first[crossing], second[crossing])


def _merge(partitions: list[np.ndarray]) -> np.ndarray:
    """The finest partition that keeps together whatever any of `partitions` does."""
    n = len(partitions[0])
    leaders = [np.unique(labels, return_index=True)[1][labels] for labels in partitions]
    return join_pairs(n, np.tile(np.arange(n), len(leaders)), np.concatenate(leaders))
