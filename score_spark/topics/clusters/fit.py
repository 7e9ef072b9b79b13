"""From a sample to clusters of all documents, and from those to topics."""

import numpy as np

from score_spark import progress
from score_spark.data.corpus import Corpus
from score_spark.topics.clusters.partition import partition, seeded_partition
from score_spark.topics.clusters.reassignment import SETTLED, Clusters, reassign, reassign_all
from score_spark.topics.clusters.sample import Sample
from score_spark.topics.clusters.seeds import Seeds
from score_spark.topics.core.embedding import unit_columns
from score_spark.topics.core.model import Factors, TopicFit

# Over the sample, and then over the whole corpus if that is larger.
_PASSES, _FULL_PASSES = 15, 2


def cluster_topics(
    corpus: Corpus,
    sample: Sample,
    k: int,
    start: np.ndarray | None,
    known: np.ndarray | None,
    seeds: Seeds | None,
) -> TopicFit:
    """`start` holds topics whose documents take the place of the first partition."""
    rng, most = np.random.default_rng(sample.options.seed), sample.options.refinements
    embedding = sample.embedding(k)
    with progress.phase("cluster"):
        if seeds:
            labels = seeded_partition(sample, k, rng, seeds)
        elif start is None:
            labels = partition(sample, k, rng, known)
        else:
            labels = (sample.profiles @ np.log1p(start * len(start))).argmax(axis=1)
    with progress.phase("refine"):
        labels, moved = reassign(sample.profiles, labels, k, min(_PASSES, most), rng, seeds)
        clusters = Clusters.of(sample.profiles, labels, k).tied(seeds)
        for _ in range(0 if sample.is_whole else min(_FULL_PASSES, most)):
            clusters = reassign_all(corpus, clusters).tied(seeds)
    factors = _factors(corpus, clusters)
    simplex = embedding.simplex_of(unit_columns(clusters.rates), {"method": "clusters"})
    details = {"refinement": {"sample": len(sample), "moved": moved, "concentration": factors.concentration}}
    is_cut_short = 0 < most == len(moved) < _PASSES and moved[-1] >= SETTLED
    return TopicFit(factors, embedding, simplex, {**details, "converged": not is_cut_short}, clusters.rates)


def _factors(corpus: Corpus, clusters: Clusters) -> Factors:
    """A topic is what its cluster has beyond the background, which is each word's median rate."""
    rates, k = clusters.rates, clusters.masses.shape[1]
    # A trace of the background remains, so that the other words keep their order.
    own = np.maximum(rates - np.median(rates, axis=1, keepdims=True), 1e-3 * rates)
    # Scaling a word's row changes no weight. This scale makes the columns nearly the words' probabilities.
    scale = corpus.totals.occurrences / corpus.n_tokens / (rates @ clusters.shares + clusters.prior)
    logarithms = np.log((rates + clusters.prior) * scale[:, None])
    return Factors(unit_columns(own), logarithms, min(0.1, 1 / k), corpus.unit, from_clusters=True)
