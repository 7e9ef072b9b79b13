"""Multinomial distributions for any number of groups, fitted to rows that may lie on a cluster.

A feature has rates of its own in only the few groups that it says most about, and one rate in all others. A
node likewise keeps its few highest scores. So nothing here grows with K times the nodes or the features.
"""

import dataclasses
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from score_spark.clustering.multinomial.rates import leave_one_out, log_ratios, mean_mass, shares_of
from score_spark.matrix import Shards, add
from score_spark.matrix.labels import TopShares
from score_spark.matrix.selector import selector

# The number of groups that a feature or a node keeps.
WIDTH = 9
# The share of a group's edges that is taken to fall at random.
_RANDOM_EDGES = 0.1

Rows = tuple[np.ndarray, sparse.csr_array]  # some nodes, and a row of features for each
Masses = tuple[
    int, sparse.csr_array
]  # the first of some consecutive features, and their masses in each group


@dataclasses.dataclass(frozen=True)
class View:
    """A matrix of nodes by features, which are either words or the groups of a node's neighbours.

    A node's features repeat one another. So a row whose sum is n counts as n / (1 + n / `most`) draws.
    """

    blocks: Shards[Rows]
    n_features: int
    lengths: np.ndarray  # the sum of each row
    most: float
    is_words: bool


@dataclasses.dataclass(frozen=True)
class Scores:
    """Log-likelihood ratios against a single group: `base[i] + above[i, c]` for node i in group c."""

    above: sparse.csr_array
    base: np.ndarray

    def __add__(self, other: "Scores") -> "Scores":
        return Scores(self.above + other.above, self.base + other.base)

    def __mul__(self, weight: float) -> "Scores":
        return Scores(self.above * weight, self.base * weight)

    def __getitem__(self, nodes: np.ndarray) -> "Scores":
        return Scores(self.above[nodes], self.base[nodes])

    def posterior(self, prior: np.ndarray) -> tuple[sparse.csr_array, np.ndarray]:
        """The probability of each group that has an entry, and each node's log-likelihood over all groups."""
        above, n = self.above, len(self.base)
        nodes = np.repeat(np.arange(n), np.diff(above.indptr))
        peaks = above.max(axis=1).toarray().ravel()
        odds = prior[above.indices] * np.exp(above.data - peaks[nodes])
        others = np.maximum(1 - np.bincount(nodes, prior[above.indices], n), 0) * np.exp(-peaks)
        totals = np.bincount(nodes, odds, n) + others
        return _with_values(above, odds / totals[nodes]), self.base + peaks + np.log(totals)

    def with_outliers(self, prior: np.ndarray, share: float) -> "Scores":
        """The scores if that `share` of the nodes draw their features from a group picked at random.

        However strong its evidence, a node then favours a group by at most 1 + (1 - share) / (share * prior).
        """
        base = self.base - self.posterior(prior)[1] + np.log1p(-share)
        floor = np.logaddexp(base, np.log(share))
        sizes = np.diff(self.above.indptr)
        values = np.logaddexp(self.above.data + base.repeat(sizes), np.log(share)) - floor.repeat(sizes)
        return Scores(_with_values(self.above, values), floor)


@dataclasses.dataclass(frozen=True)
class Evidence:
    """The rates of a view's features in the groups of a partition."""

    excess: TopShares  # over the feature's floor, in the groups where it has a rate of its own
    floors: np.ndarray  # its rate in the other groups
    means: np.ndarray  # its rate in the whole network
    shares: np.ndarray  # of the weight of all features, in each group

    @classmethod
    def of(cls, view: View, labels: np.ndarray, k: int) -> "Evidence":
        shares = group_shares(view, labels, k)
        parts = sorted(masses(view, labels, k).map(_rates, shares).collect(), key=lambda part: part.first)
        floors = np.concatenate([part.floors for part in parts])
        means = np.concatenate([part.means for part in parts])
        smoothing = mean_mass(means) if view.is_words else means * _RANDOM_EDGES / (1 - _RANDOM_EDGES)
        added = np.maximum(smoothing, 1e-9)
        return cls(TopShares.stacked([part.excess for part in parts]), floors + added, means + added, shares)

    def scores(self, view: View, labels: np.ndarray | None = None) -> Scores:
        """Pass the `labels` that the rates come from, to leave each node out of its own group."""
        n = len(view.lengths)
        best = TopShares.of_labels(np.full(n, -1), WIDTH)
        base = np.zeros(n)
        for nodes, block_best, block_base in view.blocks.map(_scores, self, labels).collect():
            best.groups[nodes] = block_best.groups
            best.values[nodes] = block_best.values
            base[nodes] = block_base
        floor = best.values[:, -1]
        damping = 1 / (1 + view.lengths / view.most)
        above = TopShares(best.groups, (best.values - floor[:, None]) * damping[:, None])
        return Scores(above.csr(len(self.shares)), (base + floor) * damping)


def group_shares(view: View, labels: np.ndarray, k: int) -> np.ndarray:
    """Each group's share of the weight of all features."""
    return shares_of(np.bincount(labels[labels >= 0], view.lengths[labels >= 0], k))


def masses(view: View, labels: np.ndarray, k: int) -> Shards[Masses]:
    """The weight of each feature in each group, in one shuffle."""
    cuts = np.unique(np.linspace(0, view.n_features, view.blocks.slots + 1).astype(int))
    return view.blocks.flat_map(_send, labels, k, cuts).exchange(len(cuts) - 1).map(_receive, k, cuts)


def _send(rows: Rows, labels: np.ndarray, k: int, cuts: np.ndarray) -> Iterator[tuple[int, sparse.csr_array]]:
    nodes, features = rows
    whole = (features.T @ selector(labels[nodes], k)).tocsr()
    return ((target, whole[cuts[target] : cuts[target + 1]]) for target in range(len(cuts) - 1))


def _receive(arrival: tuple[int, list], k: int, cuts: np.ndarray) -> Masses:
    target, pieces = arrival
    total = add([sparse.csr_array((cuts[target + 1] - cuts[target], k)), *pieces])
    total.sort_indices()  # so that nothing depends on the order in which the pieces came
    return int(cuts[target]), total


class _Rates(NamedTuple):
    """The unsmoothed `Evidence` of some consecutive features."""

    first: int
    excess: TopShares
    floors: np.ndarray
    means: np.ndarray


def _rates(part: Masses, shares: np.ndarray) -> _Rates:
    """A feature keeps the groups that add most to the likelihood. By rate alone, tiny groups would win."""
    first, mass = part
    means = mass.sum(axis=1)
    features = np.repeat(np.arange(len(means)), np.diff(mass.indptr))
    rates = mass.data / shares[mass.indices]
    gains = mass.data * log_ratios(rates, means[features])
    is_kept = TopShares.largest(_with_values(mass, gains), WIDTH).at(features, mass.indices) > 0
    share_of_rest = 1 - np.bincount(features, shares[mass.indices] * is_kept, len(means))
    floors = np.bincount(features, mass.data * ~is_kept, len(means)) / np.maximum(share_of_rest, 1e-9)
    excess = np.maximum(rates - floors[features], 0) * is_kept
    return _Rates(first, TopShares.largest(_with_values(mass, excess), WIDTH), floors, means)


def _scores(
    rows: Rows, evidence: Evidence, labels: np.ndarray | None
) -> tuple[np.ndarray, TopShares, np.ndarray]:
    """The nodes, their highest scores over the floors, and the scores of the floors."""
    nodes, features = rows
    excess, floors = evidence.excess, evidence.floors
    coefficients = TopShares(excess.groups, log_ratios(excess.values, floors[:, None]).astype(np.float32))
    best = coefficients.after(features)
    if labels is not None:
        entries = features.tocoo()
        own = labels[nodes][entries.row]
        staying = leave_one_out(
            entries, excess.at(entries.col, own), evidence.shares[own], floors[entries.col]
        )
        values = np.where(best.groups == labels[nodes, None], staying[:, None], best.values)
        best = TopShares(best.groups, values).ordered_by(values)
    return nodes, best, features @ np.log(floors / evidence.means)


def _with_values(matrix: sparse.csr_array, values: np.ndarray) -> sparse.csr_array:
    return sparse.csr_array((values, matrix.indices, matrix.indptr), matrix.shape)
