"""The steps that topics and meta-states share: choose K, run a method, and number what it finds."""

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment

from score_spark.data.corpus import Corpus
from score_spark.data.ids import Ids
from score_spark.data.table import Table
from score_spark.errors import InputError, warn
from score_spark.geometry.vertex_hunting import check_hunt
from score_spark.topics.auto import auto
from score_spark.topics.choose_k import choose_k
from score_spark.topics.embedding import unit_columns
from score_spark.topics.model import Fit, TopicModel
from score_spark.topics.options import FactorOptions

# Singular values K and K + 1 closer than this, relatively, do not determine K vectors.
_VANISHING_GAP = 0.002
# The share of a corpus's tokens that an earlier model must know, to be of use as a start.
_FAMILIAR = 0.5


@dataclasses.dataclass(frozen=True)
class Estimate:
    """A fit, its table of singular values, and its facts for the manifest."""

    fit: Fit
    spectrum: Table
    details: dict[str, Any]


def estimate(
    corpus: Corpus, options: FactorOptions, published: Callable[[int], Fit], earlier: np.ndarray | None
) -> Estimate:
    """Run `auto`, from the `earlier` topics if there are any, or else the `published` method of K."""
    details: dict[str, Any] = {"method": options.method, "engine": corpus.engine}
    k, values = options.k if earlier is None else earlier.shape[1], None
    if options.k not in (k, "auto"):
        raise InputError(f"The previous run has K = {k}, not {options.k}. Use that, or leave the run out.")
    if k == "auto":
        k, details["k_rule"], values = choose_k(corpus, options)
    if k > min(corpus.n_usable, corpus.n_words):
        raise InputError(
            f"K = {k} is too many for counts of {corpus.n_usable:,} rows by {corpus.n_words:,} columns. "
            "Use a smaller -k."
        )
    check_hunt(options, k, corpus.n_words)
    fit = auto(corpus, k, options, earlier) if options.method == "auto" else published(k)

    solved = fit.embedding.spectrum
    following = [] if solved.next_value is None else [max(solved.next_value, 0)]
    own = np.sqrt(np.append(solved.values, following))
    if len(own) > k and own[k] > (1 - _VANISHING_GAP) * own[k - 1] and options.method != "auto":
        warn(f"Singular values {k} and {k + 1} are nearly equal, so the data do not single out K = {k}.")
    values = own if values is None else values
    spectrum = Table.of(index=np.arange(1, len(values) + 1), value=values, used=np.arange(len(values)) < k)
    details |= {"solver": solved.record(), "hunt": dict(fit.simplex.details), **fit.details}
    return Estimate(fit, spectrum, details)


def aligned_topics(previous: TopicModel | None, corpus: Corpus) -> np.ndarray | None:
    """An earlier model's topics over the words of this corpus. Words new to it get 0."""
    if previous is None:
        return None
    rows = Ids(previous.vocabulary.terms).locate(corpus.vocabulary.terms)
    if corpus.totals.occurrences[rows >= 0].sum() < _FAMILIAR * corpus.n_tokens:
        raise InputError("The previous run knows less than half of this input. Check it, or leave it out.")
    return unit_columns(previous.factors.topics[rows] * (rows >= 0)[:, None])


def numbering(
    sizes: np.ndarray, shares: np.ndarray, topics: np.ndarray, earlier: np.ndarray | None
) -> np.ndarray:
    """The topics in the order of their numbers: by falling size, or each in the place of its earlier self."""
    if earlier is None:
        return np.lexsort((-shares.round(6), -sizes))
    return linear_sum_assignment(np.sqrt(earlier).T @ np.sqrt(topics), maximize=True)[1]
