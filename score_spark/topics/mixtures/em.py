"""Variational EM over the corpus. A pass keeps nothing of the documents, so it leaves nothing cached."""

import dataclasses

import numpy as np

from score_spark import progress
from score_spark.data.corpus import Corpus, Documents
from score_spark.linalg import inverse_power
from score_spark.matrix import add
from score_spark.topics.core.embedding import unit_columns
from score_spark.topics.core.inference import infer, projector
from score_spark.topics.core.model import Factors
from score_spark.topics.core.tuning import TUNING

# Noise can make the estimate by moments negative or infinite, so it is kept within these limits.
_CONCENTRATIONS = (0.02, 2.0)


@dataclasses.dataclass(frozen=True)
class Candidate:
    """Topics during EM, with the bound per token that each pass so far has found."""

    number: int  # of the start that it came from
    factors: Factors
    bounds: tuple[float, ...] = ()

    @property
    def gain(self) -> float:
        return self.bounds[-1] - self.bounds[-2] if len(self.bounds) > 1 else np.inf


def fitting_concentration(k: int) -> float:
    """The prior under which topics are fitted. It is fixed: one learned with them reinforces their errors."""
    return min(TUNING.concentration, TUNING.mixture_prior / k)


def first_candidate(corpus: Corpus, number: int, topics: np.ndarray) -> Candidate:
    return Candidate(number, _factors(corpus, topics, fitting_concentration(topics.shape[1])))


def improve(corpus: Corpus, candidates: list[Candidate], precision: type) -> list[Candidate]:
    """One step of EM for each candidate, all in one pass."""
    sent: list[tuple] = [
        (candidate.factors.topics.astype(precision), candidate.factors.projector.astype(precision))
        for candidate in candidates
    ]
    answers = corpus.documents.map(_expectations, sent, corpus.unit).reduce(add)
    improved = []
    for candidate, (tokens, bound, moments) in zip(candidates, answers, strict=True):
        topics = unit_columns(tokens + TUNING.pseudo_count)
        concentration = _concentration(tokens.sum(axis=0) / tokens.sum(), *moments)
        bounds = (*candidate.bounds, bound / corpus.unit / corpus.n_tokens)
        improved.append(Candidate(candidate.number, _factors(corpus, topics, concentration), bounds))
    progress.step(f"pass {len(improved[0].bounds)}, bound {max(each.bounds[-1] for each in improved):.4f}")
    return improved


def _factors(corpus: Corpus, topics: np.ndarray, concentration: float) -> Factors:
    return Factors(topics, projector(topics, corpus.totals.occurrences), concentration, corpus.unit)


def _concentration(shares: np.ndarray, same_topic: float, pairs: float) -> float:
    """By moments: the Dirichlet under which two tokens of a document share a topic as often as they do."""
    chance = same_topic / pairs if pairs > 0 else 1.0
    total = (1 - chance) / max(chance - shares @ shares, 1e-9)
    return float(np.clip(total / len(shares), *_CONCENTRATIONS))


def _expectations(
    documents: Documents, candidates: list[tuple[np.ndarray, np.ndarray]], unit: float
) -> tuple:
    """For each candidate: each word's tokens in each topic, the bound, and the sums for `_concentration`."""
    counts = documents.matrix(candidates[0][0].dtype)
    counts.data *= unit
    lengths = documents.lengths * unit
    pairs = float((lengths - 1)[lengths > 0].sum())
    answers = []
    for topics, to_weights in candidates:
        linear = counts @ to_weights
        concentration = fitting_concentration(topics.shape[1])
        posterior = infer(counts, topics, linear, concentration, TUNING.rounds)
        # The products of the linear estimates of two distinct tokens are unbiased for |w|^2.
        with_themselves = counts @ np.einsum("jk,jk->j", to_weights, to_weights)
        products = np.einsum("ik,ik->i", linear, linear) - with_themselves
        same_topic = float(products @ inverse_power(lengths, 1))
        tokens = posterior.word_tokens(topics).astype(np.float64)
        answers.append((tokens, posterior.bound(concentration), (same_topic, pairs)))
    return tuple(answers)
