"""The planted partition model: a block model with one rate within all communities, and one between them."""

import dataclasses
import math

import numpy as np
from scipy.special import entr, rel_entr

from score_spark.matrix import group_sums
from score_spark.matrix.labels import LabelMatrix


@dataclasses.dataclass(frozen=True)
class Planted:
    """The model, fitted to a partition."""

    within: float  # c: the share of the weight that lies within groups
    expected: float  # e: the share that their degrees alone would put there
    edges: float  # the number of independent edges that the whole weight is worth
    sizes: np.ndarray  # the nodes in each group

    @classmethod
    def of(
        cls, matrix: LabelMatrix, labels: np.ndarray, edges: float, sizes: np.ndarray | None = None
    ) -> "Planted":
        """If the matrix has been contracted, `sizes` says how many nodes each of its own stands for."""
        shares = matrix.volumes(labels) / matrix.volume
        return cls(matrix.share_within(labels), float((shares**2).sum()), edges, group_sums(labels, sizes))

    @classmethod
    def of_links(cls, links: np.ndarray, edges: float) -> "Planted":
        """From the (K, K) weights that run from each group to each. A group counts as one node."""
        shares = links / max(links.sum(), 1e-300)
        expected = shares.sum(axis=1) @ shares.sum(axis=0)
        return cls(float(np.trace(shares)), float(expected), edges, np.ones(len(links)))

    @property
    def modularity(self) -> float:
        return self.within - self.expected

    @property
    def rates(self) -> tuple[float, float]:
        """Observed over expected weight, within groups and between. One imagined edge keeps each above 0."""
        one = 1 / self.edges
        inside = (self.within + one) / (self.expected + one)
        between = (1 - self.within + one) / (1 - self.expected + one)
        return inside, between

    @property
    def resolution(self) -> float:
        """The resolution at which modularity is this model's likelihood.

        Newman, "Equivalence between modularity optimization and maximum likelihood methods for community
        detection".
        """
        inside, between = self.rates
        if inside <= between * (1 + 1e-9):
            return 1.0
        return (inside - between) / math.log(inside / between)

    @property
    def gain(self) -> float:
        """The log-likelihood of the edges, less that under a single community."""
        if self.modularity <= 1e-12:
            return 0.0
        observed = [self.within, max(1 - self.within, 0)]
        expected = [self.expected, max(1 - self.expected, 0)]
        return float(self.edges * rel_entr(observed, expected).sum())

    @property
    def label_cost(self) -> float:
        """What it takes to describe the labels, in the units of `gain`."""
        return float(self.sizes.sum() * entr(self.sizes / self.sizes.sum()).sum())

    @property
    def evidence(self) -> float:
        """Above 0 if the communities shorten the description of the network. Those of a random one do not."""
        return self.gain - self.label_cost
