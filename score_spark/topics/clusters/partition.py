"""A first partition of the sample: the best of several runs of k-means."""

import numpy as np

from score_spark.clustering.agglomeration import merged
from score_spark.clustering.seeds import generator
from score_spark.geometry.kmeans import group_means, quick_kmeans
from score_spark.topics.clusters.sample import Sample
from score_spark.topics.clusters.seeds import Seeds
from score_spark.topics.clusters.similarity import likelihood_gain, partition_score, similarities
from score_spark.topics.core.tuning import TUNING


def n_directions(k: int) -> int:
    """How many singular vectors `k` clusters are sought in. A real topic has parts, and so takes several."""
    return k + min(TUNING.vectors_per_cluster * k + TUNING.extra_vectors, TUNING.most_extra)


def one_run(
    points: np.ndarray, k: int, rng: np.random.Generator, start: np.ndarray | None = None
) -> np.ndarray:
    """Labels by k-means. The first centres are the means of the groups in `start`, where -1 is no group."""
    given = points[:0] if start is None else group_means(points, start, start.max() + 1)
    size = max(TUNING.points, TUNING.points_per_cluster * k)
    return quick_kmeans(
        points,
        k,
        rng,
        given=given,
        size=size,
        steps=TUNING.steps,
        trials=TUNING.trials,
        settled=TUNING.kmeans_settled,
    )


def partition(
    sample: Sample, points: np.ndarray, k: int, seed: int, known: np.ndarray | None = None
) -> np.ndarray:
    """Most runs find more than `k` clusters and merge them, which escapes local optima.

    A partition that is `known` from choosing K starts a further run.
    """
    found = []
    runs = _runs(k)
    if known is not None and TUNING.use_known:
        found.append(one_run(points, k, generator(seed, "known partition"), known))
        runs = max(runs - TUNING.known_runs, 0)
    for run, excess in enumerate(np.geomspace(1, TUNING.excess, runs)):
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
    if unseeded is not None and TUNING.free_competes:
        found.append(unseeded)
    named = seeds.labels(sample.profiles)
    marked = np.column_stack([points, named[:, None] == np.arange(len(seeds.names))]).astype(np.float32)
    marked[named >= 0] *= np.sqrt(0.5)  # back to length 1
    for run in range(_runs(k)):
        found.append(one_run(marked, k, generator(seed, f"seeded partition {run}"), named))
    return _best(sample, found, k)


def _runs(k: int) -> int:
    """The mistakes of a run average out over many clusters, so those need fewer."""
    return int(np.clip(TUNING.run_budget // k, TUNING.fewest_runs, TUNING.most_runs))


def _best(sample: Sample, found: list[np.ndarray], k: int) -> np.ndarray:
    return max(
        found, key=lambda labels: partition_score(similarities(sample.scaled, labels, k), TUNING.run_penalty)
    )
