"""Spreads the labels of some nodes to the rest, with a few shares for each node instead of K.

Zhou, Bousquet, Lal, Weston and Schölkopf, "Learning with local and global consistency", with the known nodes
held fixed and the class masses corrected as in Zhu, Ghahramani and Lafferty, "Semi-supervised learning using
Gaussian fields and harmonic functions".
"""

import numpy as np

from score_spark import progress
from score_spark.matrix.labels import LabelMatrix, TopShares

# The labels that a node carries, and what a step keeps of them.
_WIDTH, _DAMPING = 4, 0.9


def spread_labels(
    matrix: LabelMatrix, labels: np.ndarray, steps: int, *, balance: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """A label for each node within so many `steps` of a labelled one, or else -1; and that label's share.

    With `balance`, a label that has spread beyond its share of the labelled nodes counts for less.
    """
    known = np.flatnonzero(labels >= 0)
    groups, shares = TopShares.of_labels(labels, _WIDTH)
    scale = (np.maximum(matrix.degrees, 1) ** -0.5).astype(np.float32)[:, None]
    for done in range(steps + 1):
        if done:
            groups, shares = matrix @ TopShares(groups, shares * scale)
            shares *= _DAMPING * scale
            progress.step(f"step {done}")
        groups[known], shares[known] = -1, 0
        groups[known, 0], shares[known, 0] = labels[known], 1
    if balance:
        masses = np.bincount(groups[groups >= 0], shares[groups >= 0])
        shares *= np.sqrt(np.bincount(labels[known]) / np.maximum(masses, 1)).astype(np.float32)[groups]
    best = np.arange(matrix.n), shares.argmax(axis=1)
    return groups[best], shares[best] / np.maximum(shares.sum(axis=1), np.finfo(np.float32).tiny)
