"""Topic-SCORE, topic ranking and state aggregation."""

from score_spark.topics.core.errors import TooFewWordsError
from score_spark.topics.core.model import TopicModel
from score_spark.topics.core.options import StateOptions, TopicOptions
from score_spark.topics.fit import Topics, apply_topics, fit_topics
from score_spark.topics.ranking import Ranking, rank_topics
from score_spark.topics.states import States, aggregate_states

__all__ = [
    "Ranking",
    "StateOptions",
    "States",
    "TooFewWordsError",
    "TopicModel",
    "TopicOptions",
    "Topics",
    "aggregate_states",
    "apply_topics",
    "fit_topics",
    "rank_topics",
]
