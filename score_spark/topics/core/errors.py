"""The error that a caller may want to tell from other faults in its input."""

from score_spark.errors import InputError


class TooFewWordsError(InputError):
    """The corpus has fewer documents, words or independent directions than the topics that were asked for."""
