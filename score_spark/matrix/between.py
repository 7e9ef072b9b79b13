"""The weight from each group of rows to each group of columns: Z' A Z, where Z marks the members."""

import numpy as np
from scipy import sparse

from score_spark.matrix.block import Block
from score_spark.matrix.matrix import Matrix


def links_between(adjacency: Matrix, labels: np.ndarray, k: int | None = None) -> np.ndarray:
    """A dense (k, k) matrix, in one pass: for the first `k` groups, or for all. A label may be -1."""
    k = k or int(labels.max()) + 1
    capped = np.where((labels >= 0) & (labels < k), labels, k).astype(np.min_scalar_type(k))
    return adjacency.sum(_of_block, capped, k + 1)[:k, :k]


def summed_by_pair(
    senders: np.ndarray, receivers: np.ndarray, weights: np.ndarray | None, k: int
) -> sparse.csr_array:
    """The total weight of some entries for each pair of groups, given the groups of their ends."""
    if k * k <= len(senders):  # counting in a dense table is then far faster than sorting
        pairs = senders.astype(np.int32) * k + receivers
        return sparse.csr_array(np.bincount(pairs, weights, k * k).reshape(k, k).astype(np.float64))
    values = np.ones(len(senders)) if weights is None else weights.astype(np.float64)
    return sparse.csr_array((values, (senders, receivers)), (k, k))


def _of_block(block: Block, labels: np.ndarray, k: int) -> np.ndarray:
    return summed_by_pair(labels[block.span][block.rows], labels[block.columns], block.values, k).toarray()
