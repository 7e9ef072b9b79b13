"""The directed degree-corrected block model, fitted by mean-field EM.

A_ij is Poisson with mean out_i in_j W(z_i, z_j) / sum(A). In a bipartite network each node only sends
or only receives, and the two sides have their own sizes of communities.
"""

import dataclasses

import numpy as np
from scipy.special import xlogy

from score_spark import progress
from score_spark.matrix import Matrix
from score_spark.networks.communities.auto.blockmodel import softmax

_ROUNDS = 8
_SETTLED = 2e-3


@dataclasses.dataclass(frozen=True)
class DirectedModel:
    """`scale` makes the entries of `adjacency` count as so many edges. `sides` are masks of the nodes."""

    adjacency: Matrix
    scale: float
    sides: tuple[np.ndarray, ...]

    def refine(self, beliefs: np.ndarray) -> np.ndarray:
        """Some rounds of EM, at two passes each."""
        sent, received = self.scale * self.adjacency.row_sums, self.scale * self.adjacency.column_sums
        degrees = np.column_stack([sent, received]).astype(beliefs.dtype)
        for done in range(1, _ROUNDS + 1):
            forward, backward = self.adjacency @ beliefs, self.adjacency.transposed_product(beliefs)
            links = self.scale * (beliefs.T @ forward).astype(np.float64)
            rates = _rates(links)
            log_rates = (self.scale * np.log(rates)).astype(beliefs.dtype)
            lacking = np.array([rates @ links.sum(axis=0), links.sum(axis=1) @ rates]) / links.sum()
            odds = forward @ log_rates.T + backward @ log_rates - degrees @ lacking.astype(beliefs.dtype)
            for side in self.sides:
                odds[side] += np.log(beliefs[side].mean(axis=0) + 1e-12)
            change = softmax(odds) - beliefs
            progress.step(f"round {done}")
            if done == _ROUNDS or np.abs(change).sum() < 2 * _SETTLED * len(beliefs):
                return beliefs + change
            beliefs = beliefs + 0.7 * change  # or neighbours could swap labels for ever
        return beliefs

    def gain(self, labels: np.ndarray, k: int) -> float:
        """The log-likelihood of the edges under hard labels, less that under a single community."""
        members = np.eye(k + 1, k, dtype=np.float32)[labels]
        links = self.scale * (members.T @ (self.adjacency @ members)).astype(np.float64)
        return float(xlogy(links, _rates(links)).sum())


def _rates(links: np.ndarray) -> np.ndarray:
    """Observed over expected links. One imagined link keeps each rate above 0."""
    return (links + 1) / (np.outer(links.sum(axis=1), links.sum(axis=0)) / links.sum() + 1)
