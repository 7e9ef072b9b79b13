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

_ROUNDS = 5
# Added to each topic's count of each word, which keeps the word possible there.
_PSEUDO_COUNT = 0.01
# The limits on the concentration that is estimated.
_CONCENTRATIONS = (0.02, 2.0)


@dataclasses.dataclass(frozen=True)
class Candidate:
    """Topics on their way, with the bound per token that each earlier pass found."""

    name: int
    factors: Factors
    bounds: tuple[float, ...] = ()

    @property
    def gain(self) -> float:
        return self.bounds[-1] - self.bounds[-2] if len(self.bounds) > 1 else np.inf


def fitting_concentration(k: int) -> float:
    """The prior under which topics are fitted. One that is learned along with them feeds on its errors."""
    return min(0.1, 5 / k)


def first_candidate(corpus: Corpus, name: int, topics: np.ndarray) -> Candidate:
    unit, k = corpus.unit, topics.shape[1]
    occurrences = corpus.totals.occurrences
    return Candidate(name, Factors(topics, projector(topics, occurrences), fitting_concentration(k), unit))


def improve(corpus: Corpus, candidates: list[Candidate], precision: type) -> list[Candidate]:
    """One step of EM for each candidate, all in one pass."""
    sent: list[tuple] = [
        (c.factors.topics.astype(precision), c.factors.projector.astype(precision)) for c in candidates
    ]
    unit, improved = candidates[0].factors.unit, []
    answers = corpus.documents.map(_expectations, sent, unit).reduce(add)
    for candidate, (tokens, bound, moments) in zip(candidates, answers, strict=True):
        topics = unit_columns(tokens + _PSEUDO_COUNT)
        concentration = _concentration(tokens.sum(axis=0) / tokens.sum(), *moments)
        factors = Factors(topics, projector(topics, corpus.totals.occurrences), concentration, unit)
        improved.append(
            Candidate(candidate.name, factors, (*candidate.bounds, bound / unit / corpus.n_tokens))
        )
    progress.step(f"pass {len(improved[0].bounds)}, bound {max(c.bounds[-1] for c in improved):.4f}")
    return improved


def _concentration(shares: np.ndarray, same_topic: float, pairs: float) -> float:
    """By moments: the Dirichlet under which two tokens of a document share a topic as often as they do."""
    chance = same_topic / pairs if pairs > 0 else 1.0
    total = (1 - chance) / max(chance - shares @ shares, 1e-9)
    return float(np.clip(total / len(shares), *_CONCENTRATIONS))


def _expectations(
    documents: Documents, candidates: list[tuple[np.ndarray, np.ndarray]], unit: float
) -> tuple:
    counts, lengths, answers = documents.matrix(candidates[0][0].dtype), documents.lengths * unit, []
    counts.data *= unit
    for topics, to_weights in candidates:
        linear, concentration = counts @ to_weights, fitting_concentration(topics.shape[1])
        posterior = infer(counts, topics, linear, concentration, _ROUNDS)
        # The products of the linear estimates of two distinct tokens are unbiased for |w|^2.
        products = np.einsum("ik,ik->i", linear, linear) - counts @ np.einsum(
            "jk,jk->j", to_weights, to_weights
        )
        moments = float(products @ inverse_power(lengths, 1)), float((lengths - 1)[lengths > 0].sum())
        answers.append(
            (posterior.word_tokens(topics).astype(np.float64), posterior.bound(concentration), moments)
        )
    return tuple(answers)
