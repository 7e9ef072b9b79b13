"""The degree-corrected block model, fitted by mean-field EM.

A_ij is Poisson with mean d_i d_j W(z_i, z_j) / sum(d), as in Karrer and Newman, "Stochastic
blockmodels and community structure in networks". The beliefs Q, of shape (n, K), stand for the
labels z. All that a round of EM needs of the matrix is the product A Q.

In a directed network the mean is out_i in_j W(z_i, z_j) / sum(A), and a round also needs A' Q. Each side of a
bipartite one has its own sizes of communities.
"""

import dataclasses
import math
from functools import cached_property
from typing import Literal

import numpy as np
from scipy.special import xlogy

from score_spark import progress
from score_spark.clustering.blockmodel.weights import Network
from score_spark.clustering.multilevel.planted import Planted
from score_spark.clustering.tuning import TUNING

# The rates W, from simplest to richest: one within communities and one between; one within each
# community and one between; one for each pair of communities.
Rates = Literal["shared", "own", "free"]
_SIMPLEST_FIRST: tuple[Rates, ...] = ("shared", "own", "free")
# EM has settled when a round moves less belief than this, for each node.
_SETTLED = 1e-3
# No belief falls below exp(-30) of the largest, so single precision never meets slow subnormal numbers.
_LOG_FLOOR = -30


@dataclasses.dataclass(frozen=True)
class Blocks:
    """The totals of a soft partition: the links Q' A Q between its communities, and their sizes."""

    links: np.ndarray
    sizes: np.ndarray
    entropy: float = math.nan  # of the beliefs; computed only when EM has ended
    directed: bool = False  # if not, `links` has each edge twice

    @classmethod
    def of(cls, beliefs: np.ndarray, product: np.ndarray, directed: bool = False) -> "Blocks":
        """`product` is A Q."""
        links = (beliefs.T @ product).astype(np.float64)
        if not directed:
            links = (links + links.T) / 2
        return cls(links, np.einsum("ik->k", beliefs, dtype=np.float64), directed=directed)

    def with_entropy_of(self, beliefs: np.ndarray) -> "Blocks":
        return dataclasses.replace(
            self, entropy=-float((beliefs * np.log(beliefs + 1e-30)).sum(dtype=np.float64))
        )

    @property
    def volumes(self) -> np.ndarray:
        return self.links.sum(axis=1)

    @property
    def expected(self) -> np.ndarray:
        """The links that the degrees alone would give."""
        return np.outer(self.volumes, self.links.sum(axis=0) / self.links.sum())

    def rates(self, kind: Rates) -> np.ndarray:
        """W, as observed over expected links. One imagined link keeps each rate above 0."""
        links, expected = self.links, self.expected
        within = np.eye(len(links), dtype=bool)
        inside, between = Planted.of_links(links, links.sum()).rates
        if kind == "shared":
            return np.where(within, inside, between)
        if kind == "free":
            between = (links + 1) / (expected + 1 / between)
        return np.where(within, (links + 1) / (expected + 1), between)

    def gain(self, kind: Rates) -> float:
        """The log-likelihood of the edges, less that under a single community."""
        return float((self.links * np.log(self.rates(kind))).sum() / (1 if self.directed else 2))

    @property
    def evidence(self) -> float:
        """The variational lower bound on the log-likelihood with free rates, less that of one community.

        Unlike the likelihood or the modularity of hard labels, it pays for the labels themselves, so a
        split of noise gains nothing.
        """
        label_cost = -xlogy(self.sizes, self.sizes / self.sizes.sum()).sum()
        return float(self.gain("free") - label_cost + self.entropy)

    def simplest_rates(self, richest: Rates) -> Rates:
        """The simplest kind of rates that explains nearly as much as `richest` does.

        Real networks fit no block model, so simpler rates are safer there, even at some loss of likelihood.
        The exception is a network for which Akaike's criterion prefers "own" rates to both other kinds.
        """
        k = len(self.sizes)
        shared, own, free = map(self.gain, _SIMPLEST_FIRST)
        if richest != "shared" and k > 3 and free - own < k * (k - 1) / 2 and own - shared > k:
            return "own"
        enough = (1 - TUNING.simpler_rates) * self.gain(richest)
        return next(kind for kind in _SIMPLEST_FIRST if kind == richest or self.gain(kind) >= enough)

    def field(self, network: Network, rates: np.ndarray, dtype: np.dtype) -> np.ndarray:
        """The part of each node's log-odds that comes from the communities' sizes and from absent edges."""
        prior = np.log(self.sizes / self.sizes.sum() + 1e-12)
        pressure = rates @ self.volumes / self.links.sum()
        terms = np.column_stack([np.ones(network.n), network.degrees]).astype(dtype)
        return terms @ np.array([prior, pressure.mean() - pressure], dtype)


@dataclasses.dataclass(frozen=True)
class Candidate:
    """A partition on its way through EM."""

    name: str
    rates: Rates
    beliefs: np.ndarray
    blocks: Blocks | None = None  # of the beliefs from which the last round set out

    @cached_property
    def labels(self) -> np.ndarray:
        return self.beliefs.argmax(axis=1).astype(np.int32)

    @property
    def n_empty(self) -> int:
        return self.beliefs.shape[1] - int(np.count_nonzero(np.bincount(self.labels)))

    @property
    def totals(self) -> Blocks:
        assert self.blocks is not None, "the candidate has not been refined"
        return self.blocks


def refine(network: Network, candidates: list[Candidate], rounds: int, damping: float = 0) -> list[Candidate]:
    """Up to `rounds` of EM on each candidate. A round is one pass, shared by all that still move.

    `damping` is the share of the old beliefs that a round keeps, which stops neighbours from
    swapping labels for ever. A candidate's last round is not damped.
    """
    candidates = list(candidates)
    moving = list(range(len(candidates)))
    for done in range(1, rounds + 1):
        products = network.products([candidates[index].beliefs for index in moving])
        for index, product in zip(list(moving), products, strict=True):
            old = candidates[index]
            blocks = Blocks.of(old.beliefs, product, network.directed)
            rates = blocks.rates(old.rates)
            odds = product @ np.log(rates.T).astype(product.dtype)
            odds += blocks.field(network, rates, odds.dtype)
            if network.directed:
                odds += _as_receiver(network, old.beliefs, blocks, rates)
            beliefs = softmax(odds)
            if done == rounds or np.abs(beliefs - old.beliefs).sum() < 2 * _SETTLED * network.n:
                moving.remove(index)
                blocks = blocks.with_entropy_of(old.beliefs)
            elif damping:
                beliefs += damping * (old.beliefs - beliefs)
            candidates[index] = Candidate(old.name, old.rates, beliefs, blocks)
        progress.step(f"round {done}, {len(moving)} of {len(candidates)} candidates still moving")
        if not moving:
            break
    return candidates


def _as_receiver(network: Network, beliefs: np.ndarray, blocks: Blocks, rates: np.ndarray) -> np.ndarray:
    """What a node's incoming arcs add to its log-odds. In a bipartite network, also its side's own sizes."""
    adjacency = network.adjacency
    odds = adjacency.transposed_product(beliefs) @ np.log(rates)
    odds -= np.outer(adjacency.column_sums, blocks.volumes @ rates / blocks.links.sum())
    odds *= network.scale
    for side in network.sides:
        odds[side] += np.log((beliefs[side].mean(axis=0) + 1e-12) / (blocks.sizes / network.n + 1e-12))
    return odds


def is_disassortative(links: np.ndarray) -> bool:
    """Whether enough groups have fewer inner links than chance gives. `links` is (K, K), between groups."""
    volumes = links.sum(axis=1)
    is_averse = np.diag(links) < (1 - 1e-9) * volumes**2 / volumes.sum()
    return bool(volumes[is_averse].sum() > TUNING.averse_share * volumes.sum())


def softmax(odds: np.ndarray) -> np.ndarray:
    """Rows of log-odds as probabilities, in place."""
    odds -= odds.max(axis=1, keepdims=True)
    np.exp(np.maximum(odds, _LOG_FLOOR, out=odds), out=odds)
    odds /= np.einsum("ik->i", odds)[:, None]
    return odds
