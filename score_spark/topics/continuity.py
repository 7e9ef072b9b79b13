"""Numbering topics or meta-states, alone or as the continuation of an earlier run's."""

from typing import Any, NamedTuple

import numpy as np

from score_spark.data.corpus import Corpus
from score_spark.data.ids import Ids
from score_spark.errors import InputError
from score_spark.result import Result
from score_spark.results.continuity import model_table
from score_spark.results.lineage import Lineage
from score_spark.results.table import Table
from score_spark.topics.core.embedding import unit_columns
from score_spark.topics.core.model import TopicModel

# The share of a corpus's tokens that an earlier model must know, to be of use as a start.
_FAMILIAR = 0.5


class Order(NamedTuple):
    """The topics in the order of their numbers, and what continuing a run adds to a result."""

    order: np.ndarray
    tables: dict[str, Table]
    details: dict[str, Any]


def model_of(result: Result) -> TopicModel:
    return TopicModel.from_tables({name: model_table(result, name) for name in TopicModel.TABLES})


def aligned_topics(previous: Result | None, corpus: Corpus) -> np.ndarray | None:
    """An earlier model's topics over the words of this corpus. Words new to it get 0."""
    if previous is None:
        return None
    model = model_of(previous)
    rows = Ids(model.vocabulary.terms).locate(corpus.vocabulary.terms)
    if corpus.totals.occurrences[rows >= 0].sum() < _FAMILIAR * corpus.n_tokens:
        raise InputError("The previous run knows less than half of this input. Check it, or leave it out.")
    return unit_columns(model.factors.topics[rows] * (rows >= 0)[:, None])


def number_topics(
    sizes: np.ndarray,
    shares: np.ndarray,
    topics: np.ndarray,
    earlier: np.ndarray | None,
    occurrences: np.ndarray,
) -> Order:
    """Topics are numbered by falling size. If there are `earlier` ones, each takes its partner's number.

    Tomorrow's documents may all be new, so topics are followed by their words. A word belongs to the topic
    in which it is likeliest, and counts by its `occurrences` and by how clearly it belongs there.
    """
    if earlier is None:
        return Order(np.lexsort((-shares.round(6), -sizes)), {}, {})
    now, then = (_belonging(each) * np.sqrt(occurrences)[:, None] for each in (topics, earlier))
    is_new = ~earlier.any(axis=1)
    overlap = now.T @ then
    sizes = overlap.sum(axis=1) + (now[is_new] ** 2).sum(axis=0)
    lineage = Lineage(overlap, sizes, overlap.sum(axis=0), np.arange(earlier.shape[1]))
    changes, facts = lineage.report(lineage.places())
    return Order(np.argsort(lineage.places()), {"changes": changes}, {"changes": facts})


def _belonging(topics: np.ndarray) -> np.ndarray:
    """How clearly each word belongs to its likeliest topic, and 0 for the others; (words, K).

    It is the square root of the word's lead over its second topic, as a share of its sum over all topics.
    """
    ranked = np.sort(np.column_stack([np.zeros(len(topics)), topics]), axis=1)
    lead = (ranked[:, -1] - ranked[:, -2]) / np.maximum(topics.sum(axis=1), 1e-300)
    return np.eye(topics.shape[1])[topics.argmax(axis=1)] * np.sqrt(lead)[:, None]
