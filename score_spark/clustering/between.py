"""The weight between each two of a few groups: Z' A Z, where Z marks the members."""

import numpy as np

from score_spark.matrix import Block, Matrix


def links_between(adjacency: Matrix, labels: np.ndarray, k: int | None = None) -> np.ndarray:
    """The (k, k) weights from each group to each, in one pass: of the first `k` groups, or of all."""
    k = k or int(labels.max()) + 1
    capped = np.where((labels >= 0) & (labels < k), labels, k).astype(np.min_scalar_type(k))
    return adjacency.sum(_links_between, capped, k + 1)[:k, :k]


def _links_between(block: Block, labels: np.ndarray, k: int) -> np.ndarray:
    pairs = (labels[block.span].astype(np.int32) * k)[block.rows]
    pairs += labels[block.columns]
    return np.bincount(pairs, block.values, k * k).reshape(k, k).astype(np.float64)
