"""Improves a partition by links and words together, by mean-field EM for a block model with words."""

import dataclasses
from typing import NamedTuple

import numpy as np

from score_spark import progress
from score_spark.clustering.multinomial.rates import must_stay
from score_spark.clustering.multinomial.top_shares import WIDTH, Evidence, Scores, View
from score_spark.matrix.labels import LabelMatrix, TopShares, renumbered
from score_spark.networks.features.views import MOST_LINKS, link_view

# Passes end once only this share of the nodes want to move.
_SETTLED = 0.005
_MOST_PASSES = 10
# A pass moves each node's shares this part of the way to its posterior.
_STEP = 0.7
# A view's weight is estimated on about this many nodes.
_SAMPLE = 20_000
# A view gets a weight only if it adds this much to the log-likelihood of their labels.
_SIGNIFICANT = 2.0
# A node's share in a group is dropped if it is smaller than this.
_LEAST_SHARE = 0.02
# The weights that are tried for the links, when they lead.
_LINK_WEIGHTS = (1.0, 1.3, 1.6, 2.0, 2.5, 3.0)
# An outlier is a node whose links and words are independent. These shares are tried, from 0.1% to 99%.
_OUTLIER_SHARES = 1 / (1 + np.geomspace(1e-2, 1e3, 41))


class Weights(NamedTuple):
    links: float
    words: float

    def of(self, links: Scores, words: Scores) -> Scores:
        return links * self.links + words * self.words


@dataclasses.dataclass(frozen=True)
class Joint:
    """A partition by both views. The log-likelihoods are means over the nodes."""

    labels: np.ndarray  # -1 for a node that neither view reaches
    confidence: np.ndarray
    weights: Weights
    likelihoods: dict[str, float]  # of the links and of the words, each less that under a single community
    agreement: float  # the log-likelihood of both views together, less those of each alone


@dataclasses.dataclass(frozen=True)
class Refinement:
    """Nodes in the mask `held` stay put. Groups below `min_size` dissolve. With None, all are kept."""

    matrix: LabelMatrix
    words: View
    held: np.ndarray
    min_size: int | None

    def weigh(self, labels: np.ndarray, leader: str) -> Weights:
        """How far each view is to be trusted, given `labels` from the `leader` alone, "links" or "words".

        The other view is weighed by how well it predicts these labels, which it had no part in.
        """
        k = int(labels.max()) + 1
        links, words = self._scores(labels, TopShares.of_labels(labels, WIDTH), k)
        if leader == "words":
            return Weights(_weight(links, labels), 1.0)
        weight = _weight(words, labels)
        if not weight:
            return Weights(1.0, 0.0)
        return Weights(self._link_weight(links, words * weight, _prior(labels, k, 1)), weight)

    def __call__(self, labels: np.ndarray, weights: Weights, leader: str) -> Joint:
        """Where the views of a node contradict each other, the `leader` is believed.

        If a view has no weight, only the nodes without a label move.
        """
        k = int(labels.max()) + 1
        shares = TopShares.of_labels(labels, WIDTH)
        held = self.held
        if min(weights) == 0:
            held = held | (labels >= 0)
        for done in range(1, _MOST_PASSES + 1):
            links, words = self._scores(labels, shares, k)
            prior = _prior(labels, k, self.min_size or 1)
            first, second = links * weights.links, words * weights.words
            if leader == "words":
                first, second = second, first
            outliers, agreement = _fit_outliers(first, second, prior)
            chances = (first + second.with_outliers(prior, outliers)).posterior(prior)[0]
            wanted = TopShares.largest(chances, WIDTH)
            shares = TopShares.largest(_STEP * chances + (1 - _STEP) * shares.csr(k), WIDTH)
            shares.values[:, 1:] *= shares.values[:, 1:] >= _LEAST_SHARE
            kept = held
            if not self.min_size:
                kept = held | must_stay(labels, shares.groups[:, 0], k)
            shares = TopShares.of_labels(labels, WIDTH).where(kept, shares)
            moved = np.mean((wanted.groups[:, 0] != labels) & (wanted.groups[:, 0] >= 0) & ~kept)
            labels = shares.groups[:, 0].copy()
            progress.step(f"pass {done}, {moved:.1%} move")
            if moved <= _SETTLED:
                break
        likelihoods = {
            "links": float(links.posterior(prior)[1].mean()),
            "words": float(words.posterior(prior)[1].mean()),
        }
        confidence = np.maximum(wanted.at(slice(None), labels), prior[labels])
        numbers = renumbered(labels + 1)
        if labels.min() < 0:  # the unplaced nodes have taken the number 0
            numbers = numbers - 1
        return Joint(numbers, confidence, weights, likelihoods, agreement)

    def _link_weight(self, links: Scores, words: Scores, prior: np.ndarray) -> float:
        """The weight of the links, from 1 up, at which they best predict the words.

        The link view discounts a node's links, as if they repeated one another. If they are independent, a
        weight above 1 undoes that. It is capped, so that a link counts at most once for all nodes above the
        lower quartile of the degrees.
        """
        degrees = self.matrix.degrees[self.matrix.degrees > 0] / self.matrix.mean_weight
        most = 1 + np.quantile(degrees, 0.25) / MOST_LINKS
        allowed = [weight for weight in _LINK_WEIGHTS if weight <= most]
        return max(allowed, key=lambda weight: _fit_outliers(links * weight, words, prior)[1])

    def _scores(self, labels: np.ndarray, shares: TopShares, k: int) -> tuple[Scores, Scores]:
        links, words = (
            Evidence.of(view, labels, k).scores(view, labels)
            for view in (link_view(self.matrix, shares, k), self.words)
        )
        return links, words


def _prior(labels: np.ndarray, k: int, min_size: int) -> np.ndarray:
    sizes = np.bincount(labels[labels >= 0], minlength=k).astype(float)
    sizes[sizes < min_size] = 1e-30
    return sizes / sizes.sum()


def _fit_outliers(first: Scores, second: Scores, prior: np.ndarray) -> tuple[float, float]:
    """The likeliest share of nodes whose two views are independent, and the agreement at that share.

    A long text gives strong evidence for its subject, even if the node's community has another. A lower
    weight on the words is no cure, because it would also weaken the words of all other nodes.
    """
    nodes = np.arange(0, len(first.base), 1 + len(first.base) // _SAMPLE)
    first, second = first[nodes], second[nodes]
    both, *alone = (each.posterior(prior)[1] for each in (first + second, first, second))
    ratios = np.exp(both - sum(alone))
    gains = [float(np.log((1 - share) * ratios + share).mean()) for share in _OUTLIER_SHARES]
    return float(_OUTLIER_SHARES[np.argmax(gains)]), max(gains)


def _weight(scores: Scores, labels: np.ndarray) -> float:
    """Twice the factor at which the scores best predict the labels, and at most 1.

    The labels are themselves partly wrong, which makes that factor too low.
    """
    nodes = np.flatnonzero((labels >= 0) & (np.diff(scores.above.indptr) > 0))
    if not len(nodes):
        return 0.0
    nodes = nodes[:: 1 + len(nodes) // _SAMPLE]
    prior = _prior(labels, scores.above.shape[1], 1)
    some = scores[nodes]
    own = some.base.sum() + TopShares.largest(some.above, WIDTH).at(slice(None), labels[nodes]).sum(
        dtype=float
    )
    weights = np.geomspace(1 / 32, 1, 11)
    gains = [factor * own - (some * factor).posterior(prior)[1].sum() for factor in weights / 2]
    if max(gains) <= _SIGNIFICANT:
        return 0.0
    return round(float(weights[np.argmax(gains)]), 3)
