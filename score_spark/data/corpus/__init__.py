"""Documents as counts of words, from text, tokens, rows or vectors."""

from score_spark.data.corpus.corpus import Corpus
from score_spark.data.corpus.documents import Documents
from score_spark.data.corpus.vocabulary import Vocabulary, WordRules

__all__ = ["Corpus", "Documents", "Vocabulary", "WordRules"]
