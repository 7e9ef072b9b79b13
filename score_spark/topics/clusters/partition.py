"""A first partition of the sample: the best of several runs of k-means."""

import numpy as np

from score_spark.clustering.agglomeration import merged
from score_spark.clustering.seeds import generator
from score_spark.geometry.kmeans import group_means, quick_kmeans
from score_spark.topics.clusters.sample import Sample
from score_spark.topics.clusters.seeds import Seeds
from score_spark.topics.clusters.similarity import likelihood_gain, partition_score, similarities
from score_spark.topics.core.tuning import TUNING


def one_run(
    points: np.ndarray, k: int, rng: np.random.Generator, start: np.ndarray | None = None
) -> np.ndarray:
    """Labels by k-means. The first centres are the means of the groups in `start`, where -1 is no group."""
    given = points[:0] if start is None else group_means(points, start, start.max() + 1)
    size = max(TUNING.points, TUNING.points_per_cluster * k)
    return quick_kmeans(
        points, k, rng, given=given, size=size, trials=TUNING.start_trials, steps=TUNING.kmeans_steps
    )


def partition(sample: Sample, points: np.ndarray, k: int, seed: int) -> np.ndarray:
    """All runs but the first find more than `k` clusters and merge them, which escapes local optima."""
    found = []
    for run, excess in enumerate(np.geomspace(1, TUNING.excess, TUNING.runs)):
        rng = generator(seed, f"partition {run}")
        count = round(excess * k)
        labels = one_run(points, count, rng)
        if count > k:
            numbers = merged(similarities(sample.scaled, labels, count), k, likelihood_gain)
            labels = one_run(points, k, rng, numbers[labels])
        found.append(labels)
    return _best(sample, found, k)


def seeded_partition(sample: Sample, points: np.ndarray, k: int, seed: int, seeds: Seeds) -> np.ndarray:
    """A named cluster starts from the documents that have its words.

    Those documents get a further coordinate, which keeps them together. The partition that is found without
    the seed words competes too, if each name fits one of its clusters.
    """
    found = []
    unseeded = seeds.named_first(sample.profiles, partition(sample, points, k, seed), k)
    if unseeded is not None:
        found.append(unseeded)
    named = seeds.labels(sample.profiles)
    marked = np.column_stack([points, named[:, None] == np.arange(len(seeds.names))]).astype(np.float32)
    marked[named >= 0] *= np.sqrt(0.5)  # back to length 1
    for run in range(TUNING.runs):
        found.append(one_run(marked, k, generator(seed, f"seeded partition {run}"), named))
    return _best(sample, found, k)


def _best(sample: Sample, found: list[np.ndarray], k: int) -> np.ndarray:
    scores = [partition_score(similarities(sample.scaled, labels, k), TUNING.penalty) for labels in found]
    return found[np.argmax(scores)]
