"""The topic weights of documents, given the topics: the E step of variational EM.

Blei, Ng and Jordan, "Latent Dirichlet allocation". Three things make it fast in NumPy. It starts from
Topic-SCORE's linear estimate; it takes steps of nearly twice the length; and documents with about as many
words are padded into one dense array, which stays in the processor's cache for all the rounds.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import gammaln

from score_spark.geometry.simplex import as_shares

_VALUES_AT_ONCE = 2**18
_TINY = 1e-18  # its square is still a normal number in single precision


class Posterior(NamedTuple):
    """Token j of document i belongs to topic k in proportion to `factors[i, k] topics[j, k]`."""

    tokens: np.ndarray  # (n, K): how many of a document's tokens each topic has
    factors: np.ndarray
    ratios: sparse.csr_array  # each count, over the sum of those products
    fit: float  # the counts times the logarithms of those sums

    def word_tokens(self, topics: np.ndarray) -> np.ndarray:
        """How many occurrences of each word each topic has; (words, K)."""
        return topics * (self.ratios.T @ self.factors)

    def bound(self, concentration: float) -> float:
        """The evidence lower bound on the logarithm of the documents' probability."""
        filled = np.diff(self.ratios.indptr) > 0
        tokens = self.tokens[filled].astype(np.float64)
        factors = self.factors[filled].astype(np.float64)
        prior = tokens.shape[1] * concentration
        dirichlet_terms = gammaln(tokens + concentration).sum() - gammaln(tokens.sum(axis=1) + prior).sum()
        dirichlet_terms += len(tokens) * gammaln(prior) - tokens.size * gammaln(concentration)
        return float(self.fit - np.vdot(tokens, np.log(factors)) + dirichlet_terms)


def projector(topics: np.ndarray, scale: np.ndarray) -> np.ndarray:
    """M^-1 A (A' M^-1 A)^-1, which takes a document's counts to its weights by weighted least squares."""
    root = np.sqrt(np.where(scale > 0, scale, np.inf))[:, None]
    return np.linalg.pinv(topics / root, 1e-8).T / root


def infer(
    counts: sparse.csr_array, topics: np.ndarray, linear: np.ndarray, concentration: float, rounds: int
) -> Posterior:
    """Under a symmetric Dirichlet prior, in the precision of `counts`. `linear` is a first estimate."""
    k = topics.shape[1]
    lengths = counts.sum(axis=1)[:, None]
    topics = np.maximum(topics, _TINY).astype(counts.dtype)
    # A topic that started at 0 would stay there. So each gets a little more, on the scale of the noise.
    tokens = as_shares(linear.copy()) * lengths + np.sqrt(lengths) * (0.2 / k)
    factors = np.ones_like(tokens)
    ratios = np.zeros_like(counts.data)
    fit = 0.0
    for rows, places, is_entry in _batches(counts.indptr, k):
        words = topics.take(counts.indices[places], axis=0)
        values = counts.data[places] * is_entry
        own, total = tokens[rows], lengths[rows]
        for done in range(1, rounds + 1):
            weights = exp_digamma(own + concentration) + _TINY
            sums = (words @ weights[:, :, None])[:, :, 0]
            shares = values / sums
            before = own
            own = weights * (shares[:, None, :] @ words)[:, 0]
            if done < rounds:  # lengthen the step
                growth = (own / (before + _TINY)).clip(0.25, 2)
                own *= growth / np.sqrt(np.sqrt(np.sqrt(growth)))  # the power 7/8, faster than by `**`
                own *= total / np.einsum("ik->i", own)[:, None]
        tokens[rows] = own
        factors[rows] = weights
        ratios[places[is_entry]] = shares[is_entry]
        fit += float((values * np.log(sums)).sum(dtype=np.float64))
    return Posterior(
        tokens, factors, sparse.csr_array((ratios, counts.indices, counts.indptr), counts.shape), fit
    )


def exp_digamma(x: np.ndarray) -> np.ndarray:
    """exp(digamma(x)) to 0.2%, several times faster: two steps of the recurrence, then a short series."""
    shifted = x + 1.5
    return (shifted + 1 / (24 * shifted)) * np.exp(-1 / x - 1 / (x + 1))


def _batches(starts: np.ndarray, k: int) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Rows of similar size; the places of their entries, padded to one length; and which places are real."""
    sizes = np.diff(starts)
    order = np.argsort(sizes, kind="stable")
    first = int(np.count_nonzero(sizes == 0))
    room = max(_VALUES_AT_ONCE // k, 1)  # for entries in a batch
    while first < len(order):
        widest = sizes[order[min(first + room // sizes[order[first]], len(order) - 1)]]
        rows = order[first : first + max(room // widest, 1)]
        steps = np.arange(sizes[rows[-1]])
        is_entry = steps < sizes[rows, None]
        yield rows, (starts[rows, None] + steps) * is_entry, is_entry
        first += len(rows)
