"""The number of clusters: ever more are tried, until they explain the documents' similarities no better."""

from typing import NamedTuple

import numpy as np

from score_spark import progress
from score_spark.clustering.agglomeration import merges
from score_spark.clustering.seeds import generator
from score_spark.linalg import Spectrum
from score_spark.topics.clusters.directions import held_out_rank, on_sphere, widened
from score_spark.topics.clusters.partition import one_run
from score_spark.topics.clusters.sample import Sample
from score_spark.topics.clusters.similarity import likelihood_gain, partition_score, similarities
from score_spark.topics.core.options import FactorOptions
from score_spark.topics.core.tuning import TUNING


class Candidate(NamedTuple):
    score: float
    k: int
    labels: np.ndarray


def count_clusters(sample: Sample, most: int, options: FactorOptions) -> tuple[Candidate, Spectrum]:
    """The best partition into at most `most` clusters, and the directions of the training documents."""
    training, held_out = sample.split()
    most = max(min(most, len(sample) // TUNING.cluster_size, training.shape[1]), 2)
    directions = widened(None, training, _n_directions(TUNING.always if TUNING.prewiden else 4), options)
    best = Candidate(-1, 2, np.zeros(0))
    k = 2
    rank = np.inf
    while True:
        fewest = max(k // 2, 2)
        k = min(max(round(TUNING.step * k), 4), len(sample))
        directions = widened(directions, training, _n_directions(k), options)
        leading = directions.first(_n_directions(k))
        confirmed = held_out_rank(held_out, leading) if held_out.shape[0] else np.inf
        if confirmed <= k and TUNING.use_rank:
            rank = confirmed
            most = min(most, max(rank, 2))
        tried = _candidates(
            sample, on_sphere(sample.scaled, leading), k, min(fewest, most), most, options.seed
        )
        best = max([best, *tried], key=lambda candidate: candidate.score)
        latest = max(tried, key=lambda candidate: (candidate.k, candidate.score))
        progress.step(f"tried {k} topics, best {best.k}")
        has_fallen = k >= TUNING.always and latest.score <= TUNING.level * best.score
        if has_fallen or k >= min(most, len(sample)):
            break
    # Topics within themes score about as well as the themes. If the held-out rank is their number, they win.
    near_rank = [candidate for candidate in tried if candidate.k >= TUNING.finest * rank]
    finest = max(near_rank, key=lambda candidate: candidate.score, default=best)
    if finest.score > TUNING.level**2 * best.score:
        return finest, directions
    return best, directions


def _candidates(
    sample: Sample, points: np.ndarray, k: int, fewest: int, most: int, seed: int
) -> list[Candidate]:
    """Partitions into `fewest` to `most` clusters, by merging the `k` that k-means finds.

    Documents that merely share a word form clusters too. The shorter the documents are, the more such
    clusters seem to explain, so the higher is the penalty on their number.
    """
    penalty = min(TUNING.penalty, TUNING.short * len(sample) / sample.scaled.nnz)
    found = []
    for run in range(TUNING.small_runs if k <= TUNING.always else 1):
        labels = one_run(points, k, generator(seed, f"count {k} {run}"))
        for numbers, links in merges(similarities(sample.scaled, labels, k), fewest, likelihood_gain):
            if len(links) <= most:
                found.append(Candidate(partition_score(links, penalty), len(links), numbers[labels]))
    return found


def _n_directions(k: int) -> int:
    return k + min(TUNING.search_per_cluster * k + TUNING.extra_vectors, TUNING.search_most_extra)
