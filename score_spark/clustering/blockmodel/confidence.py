"""The probability that a node's label is right, if the block model is."""

import itertools

import numpy as np

from score_spark.clustering.blockmodel.em import Candidate, softmax
from score_spark.clustering.blockmodel.weights import Network
from score_spark.matrix import Block

# With a mean belief above this, neighbours are too sure of their labels to echo anything.
_SURE = 0.99
_VALUES_AT_ONCE = 2**18


def confidence(network: Network, fitted: Candidate) -> np.ndarray:
    """The belief in each node's label, corrected for echoes.

    In mean-field EM a node sways its neighbours and then counts their agreement as evidence, which
    makes it too sure where degrees are low. One pass takes each node's own influence out of its
    neighbours' beliefs, as belief propagation would. See Decelle, Krzakala, Moore and Zdeborova,
    "Asymptotic analysis of the stochastic block model for modular networks and its algorithmic
    applications".
    """
    beliefs = fitted.beliefs
    if beliefs.max(axis=1).mean() < _SURE:
        rates = fitted.totals.rates(fitted.rates).astype(beliefs.dtype)
        odds = network.adjacency.stack(_without_echo, beliefs, rates, network.scale)
        beliefs = softmax(odds + fitted.totals.field(network, rates, odds.dtype))
    return beliefs[np.arange(network.n), fitted.labels].astype(np.float32)


def _without_echo(block: Block, beliefs: np.ndarray, rates: np.ndarray, scale: float) -> np.ndarray:
    """Row i is the sum over j of A_ij log(W q), where q is j's belief without what i told it."""
    matrix = block.csr(beliefs.dtype)
    told = beliefs[block.span] @ np.log(rates)
    odds = np.zeros_like(told)
    step = max(_VALUES_AT_ONCE // len(rates), 1)
    cuts = np.unique([0, *np.searchsorted(matrix.indptr, np.arange(0, block.nnz, step)), len(odds)])
    for first, stop in itertools.pairwise(cuts):
        part = matrix[first:stop]
        sizes, counts = np.diff(part.indptr), scale * part.data[:, None]
        cavity = softmax(np.log(beliefs[part.indices]) - counts * np.repeat(told[first:stop], sizes, axis=0))
        linked = np.flatnonzero(sizes)
        odds[first + linked] = np.add.reduceat(counts * np.log(cavity @ rates), part.indptr[linked])
    return odds
