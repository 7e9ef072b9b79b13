"""Replacements for the classes of `pyspark.ml.clustering`, under their own names and under Spark's."""

from score_spark.ml.clustering import ScoreClustering
from score_spark.ml.topics import TopicScore, TopicScoreModel

LDA, LDAModel, LocalLDAModel = TopicScore, TopicScoreModel, TopicScoreModel
PowerIterationClustering = ScoreClustering

__all__ = [
    "LDA",
    "LDAModel",
    "LocalLDAModel",
    "PowerIterationClustering",
    "ScoreClustering",
    "TopicScore",
    "TopicScoreModel",
]
