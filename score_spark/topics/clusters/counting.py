"""The number of clusters: ever more are tried, until they explain the documents' similarities no better."""

from typing import NamedTuple

import numpy as np

from score_spark import progress
from score_spark.clustering.agglomeration import merges
from score_spark.clustering.seeds import generator
from score_spark.linalg import Spectrum
from score_spark.topics.clusters.directions import (
    held_out_rank,
    n_directions,
    on_sphere,
    solve_directions,
    widened,
)
from score_spark.topics.clusters.partition import one_run
from score_spark.topics.clusters.sample import Sample
from score_spark.topics.clusters.similarity import likelihood_gain, partition_score, similarities
from score_spark.topics.core.options import FactorOptions
from score_spark.topics.core.tuning import TUNING

_FIRST_TRIED = 4


class Candidate(NamedTuple):
    score: float
    k: int


def count_clusters(sample: Sample, most: int, options: FactorOptions) -> tuple[int, Spectrum]:
    """The best number of clusters up to `most`, and the directions of the training documents.

    There can be no more clusters than the held-out rank: the number of directions that also hold for
    documents that the solve did not see.
    """
    training, held_out = sample.split()
    most = max(min(most, *sample.scaled.shape), 2)
    directions = solve_directions(training, n_directions(TUNING.always_tried), options)
    best = Candidate(-1, 2)
    k = 2
    rank = np.inf
    while True:
        fewest = max(k // 2, 2)
        k = min(max(round(TUNING.step * k), _FIRST_TRIED), len(sample))
        directions = widened(directions, training, n_directions(k), options)
        leading = directions.first(n_directions(k))
        if held_out.shape[0]:
            confirmed = held_out_rank(held_out, leading)
            if confirmed <= k:  # with more, the directions may simply have run out
                rank = confirmed
                most = min(most, max(confirmed, 2))
        points, tried = on_sphere(sample.scaled, leading), []
        for run in range(TUNING.small_runs):
            labels = one_run(points, k, generator(options.seed, f"count {k} {run}"))
            tried += _candidates(sample, labels, k, min(fewest, most), most)
            best = max([best, *tried], key=lambda candidate: candidate.score)
            latest = max(tried, key=lambda candidate: (candidate.k, candidate.score))
            has_fallen = k >= TUNING.always_tried and latest.score <= TUNING.level * best.score
            # One poor run of k-means must not end the search, so a fall gets all the runs.
            if k > TUNING.always_tried and not has_fallen:
                break
        progress.step(f"tried {k} topics, best {best.k}")
        if has_fallen or k >= min(most, len(sample)):
            break
    # Topics within themes score about as well as the themes. If the held-out rank is their number, they win.
    near_rank = [candidate for candidate in tried if candidate.k >= TUNING.near_rank * rank]
    finest = max(near_rank, key=lambda candidate: candidate.score, default=best)
    if finest.score > TUNING.level**2 * best.score:
        return finest.k, directions
    return best.k, directions


def _candidates(sample: Sample, labels: np.ndarray, k: int, fewest: int, most: int) -> list[Candidate]:
    """The scores of `fewest` to `most` clusters, by merging the `k` clusters of `labels`.

    Documents that merely share a word form clusters too. The shorter the documents are, the more such
    clusters seem to explain, so the higher is the penalty on their number.
    """
    penalty = min(TUNING.penalty, TUNING.short_document * len(sample) / sample.scaled.nnz)
    found = []
    for _, links in merges(similarities(sample.scaled, labels, k), fewest, likelihood_gain):
        if len(links) <= most:
            found.append(Candidate(partition_score(links, penalty), len(links)))
    return found
