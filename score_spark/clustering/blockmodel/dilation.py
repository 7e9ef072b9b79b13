"""A directed or bipartite network as an undirected one, which the methods for symmetric matrices can take."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from score_spark.matrix import Block, Entries, Matrix
from score_spark.matrix.matrix import entries_of


@contextmanager
def dilation(adjacency: Matrix) -> Iterator[tuple[Matrix, tuple[np.ndarray, np.ndarray]]]:
    """The symmetric matrix [0, A; A', 0], and the masks of its two sides.

    It has a row for each node that sends, and then one for each node that receives. Its eigenvalues are
    the singular values of A with either sign.
    """
    sizes = np.concatenate([adjacency.row_sizes, adjacency.column_sizes])
    as_sender, as_receiver = np.split(np.cumsum(sizes > 0, dtype=np.int32) - 1, 2)
    entries, n = adjacency.blocks.flat_map(_mirrored, as_sender, as_receiver), np.count_nonzero(sizes)
    senders = np.arange(n) <= as_sender[-1]
    with Matrix.from_entries(entries, (int(n), int(n)), sizes[sizes > 0]) as matrix:
        yield matrix, (senders, ~senders)


def _mirrored(block: Block, as_sender: np.ndarray, as_receiver: np.ndarray) -> list[Entries]:
    rows, columns, values = entries_of(block)
    senders, receivers = as_sender[rows], as_receiver[columns]
    return [Entries(senders, receivers, values), Entries(receivers, senders, values)]
