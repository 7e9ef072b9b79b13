"""Placing the nodes that have no position of their own, through their edges."""

from collections.abc import Callable

import numpy as np

from score_spark import progress
from score_spark.matrix import Block, Matrix

# A pass reaches one step further. A node beyond this many steps is not placed.
MAX_STEPS = 30


def attach(labels: np.ndarray, k: int, votes: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """Give each node labelled -1 the label with most `votes(indicators)`, until no more can be reached.

    Wang, Liang and Ji, "Spectral algorithms for community detection in directed networks".
    """
    labels, rows = labels.copy(), np.eye(k + 1, k, dtype=np.float32)
    with progress.phase("attach"):
        for _ in range(MAX_STEPS):
            if labels.min() >= 0:
                break
            counted = votes(rows[labels])
            reached = (labels < 0) & (counted.max(axis=1) > 0)
            if not reached.any():
                break
            labels[reached] = counted[reached].argmax(axis=1)
    return labels


def either_way(adjacency: Matrix) -> Callable[[np.ndarray], np.ndarray]:
    """The product with A + A'."""

    def product(vectors: np.ndarray) -> np.ndarray:
        if adjacency.needs_transpose(vectors):
            return adjacency @ vectors + adjacency.transposed_product(vectors)
        return adjacency.sum(_either_way, vectors)

    return product


def _either_way(block: Block, vectors: np.ndarray) -> np.ndarray:
    product = block.transposed_product(vectors[block.span])
    product[block.span] += block @ vectors
    return product
