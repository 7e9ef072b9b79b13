"""The method `auto` for text: a mixture of topics where that model holds, and otherwise clusters."""

from functools import cached_property

import numpy as np

from score_spark import progress
from score_spark.data.corpus import Corpus
from score_spark.errors import InputError, named
from score_spark.geometry.vertex_hunting import HuntOptions
from score_spark.topics.clusters.counting import count_clusters
from score_spark.topics.clusters.fit import cluster_topics
from score_spark.topics.clusters.sample import Sample
from score_spark.topics.clusters.seeds import Seeds
from score_spark.topics.core.model import TopicFit
from score_spark.topics.core.options import MAX_K, FactorOptions
from score_spark.topics.mixtures.choose_k import ChosenK, at_clear_gap, noise_edge, singular_values
from score_spark.topics.mixtures.refined import refined_topic_score

# From this length on, the singular values of the noise have a known edge.
_LONG = 25
# Shorter documents are taken for mixtures only of a few topics, whose last eigenvalue is this multiple of
# the next.
_FEW, _WIDE_GAP = 30, 1.5
_MARGIN = 6


class Default:
    """Choosing K and fitting, which share one sample and its vectors."""

    def __init__(self, corpus: Corpus, options: FactorOptions, seeds: Seeds | None) -> None:
        self._seeds, self._names = seeds, seeds.names if seeds else []
        self._sample = Sample(corpus, options)
        self._values = np.zeros(0)
        self._labels: np.ndarray | None = None

    def choose(self, corpus: Corpus, options: FactorOptions) -> ChosenK:
        """The number of clusters, unless the singular values of long documents show a clear gap."""
        most = options.max_k or MAX_K
        with progress.phase("choose"):
            _, k, self._labels = count_clusters(self._sample, most, np.random.default_rng([options.seed, 1]))
            if self._has_long_documents and self._nothing_follows(k + k // 2):
                values = self._singular_values(min(k + max(k // 2, 8), most + 1))
                if (choice := at_clear_gap(self._sampled, values)) and choice.k >= len(self._names):
                    self._labels = None
                    return choice
        if k < len(self._names):
            k, self._labels = len(self._names), None
        values = self._sample.spectrum(k).square_root().values
        if (rank := int(np.count_nonzero(values > 1e-3 * values[0]))) < k:
            return ChosenK(rank, "rank", values)
        return ChosenK(k, "clusters", values)

    def fit(self, corpus: Corpus, k: int, options: FactorOptions, start: np.ndarray | None) -> TopicFit:
        """Seed words ask for clusters, and an option of the vertex hunt for Topic-SCORE."""
        if k < len(self._names):
            raise InputError(
                f"{named('seed_words')} names {len(self._names)} topics, but K is {k}. "
                f"Use a larger {named('k')}."
            )
        if self._seeds:
            options.warn_of_unused(HuntOptions.names(), by=named("seed_words"))
        if k == 1 or (
            not self._seeds and (set(options.changed()) & set(HuntOptions.names()) or self._is_mixture(k))
        ):
            return refined_topic_score(corpus, k, options, start)
        return cluster_topics(corpus, self._sample, k, start, self._labels, self._seeds)

    def _is_mixture(self, k: int) -> bool:
        """Whether only noise follows K singular values. In real text, finer topics do."""
        if k >= min(self._sample.scaled.shape):
            return True
        if self._has_long_documents:
            return self._nothing_follows(k) and self._singular_values(k + 1)[k] <= noise_edge(self._sampled)
        values = self._sample.spectrum(k).values
        return bool(values[k] <= 1e-6 * values[0] or (k <= _FEW and values[k - 1] > _WIDE_GAP * values[k]))

    def _nothing_follows(self, k: int) -> bool:
        """Whether held-out documents reject most of the next few directions."""
        return (self._sample.confirmed(k + 2 * _MARGIN) or 0) <= k + _MARGIN

    def _singular_values(self, count: int) -> np.ndarray:
        if len(self._values) < count:
            self._values = singular_values(self._sampled, count, self._sample.options)
        return self._values

    @cached_property
    def _sampled(self) -> Corpus:
        return self._sample.as_corpus()

    @property
    def _has_long_documents(self) -> bool:
        """By the length of the document in which a random token lies."""
        lengths = self._sample.documents.lengths * self._sample.unit
        return bool(lengths @ lengths >= _LONG * lengths.sum())
