"""Topics of documents that have vectors: groups in the network of their nearest neighbours."""

import dataclasses
from functools import partial

import numpy as np

from score_spark import progress
from score_spark.clustering.auto.finishing import by_labels, merged_or_split
from score_spark.clustering.auto.judge import judge
from score_spark.clustering.auto.links import Links
from score_spark.clustering.multinomial.dense import Multinomials, group_masses
from score_spark.clustering.neighbours.network import network_of
from score_spark.clustering.neighbours.scale import best_count, silhouettes
from score_spark.clustering.neighbours.silhouette import silhouette
from score_spark.clustering.options import PartitionOptions
from score_spark.clustering.seeds import generator
from score_spark.data.corpus import Corpus, Documents
from score_spark.geometry.discriminant import Discriminant
from score_spark.geometry.kmeans import group_means, nearest
from score_spark.geometry.normalise import unit_rows
from score_spark.geometry.vertex_hunting import HuntOptions
from score_spark.linalg import Spectrum
from score_spark.matrix import Matrix, add
from score_spark.topics.chance import lacks_topics, warn_of_chance
from score_spark.topics.clusters.directions import solve_directions, widened
from score_spark.topics.clusters.fit import as_topics, labels_by
from score_spark.topics.clusters.partition import one_run, partition, seeded_partition
from score_spark.topics.clusters.sample import Sample
from score_spark.topics.clusters.seeds import Seeds
from score_spark.topics.clusters.subtopics import find_subtopics
from score_spark.topics.core.centres import Centres
from score_spark.topics.core.errors import TooFewWordsError
from score_spark.topics.core.model import TopicFit
from score_spark.topics.core.options import MAX_K, FactorOptions
from score_spark.topics.core.space import profiles
from score_spark.topics.core.tuning import TUNING
from score_spark.topics.estimate import Estimate, estimate
from score_spark.topics.mixtures.choose_k import ChosenK

# Only the leading directions of the words join the meaning. Further ones add more noise than subjects.
_DIRECTIONS = 20
_SMOOTHINGS = 2
_FEWEST_DOCUMENTS = 4
_JUDGED = 10_000  # the documents whose silhouette is taken


def by_meaning(
    corpus: Corpus, options: FactorOptions, earlier: np.ndarray | None, seeds: Seeds | None
) -> Estimate:
    """Divide a sample. Every document is then placed by a discriminant between those groups."""
    options.warn_of_unused([*HuntOptions.names(), "refinements"], by="vectors")
    sample = Sample.of(corpus)
    if len(sample) < _FEWEST_DOCUMENTS:
        raise TooFewWordsError(f"Topics by meaning need at least {_FEWEST_DOCUMENTS} distinct documents.")
    if options.k != 1 and lacks_topics(sample, options):
        warn_of_chance(corpus, "only the vectors tell these topics apart. Check that they differ at all.")
    directions = solve_directions(sample.scaled, _DIRECTIONS, options)
    space = sample.space(directions).with_meaning_of(sample.documents)
    points = space.points(sample.documents).astype(np.float32)

    k = None if options.k == "auto" else options.k
    if k is None and earlier is not None:
        k = earlier.shape[1]
    with progress.phase("cluster"):
        if seeds is not None:
            k = k or max(_divide(points, sample, None, options).max() + 1, len(seeds.names))
            seeds.check(k)
            labels = seeded_partition(sample, points, k, options.seed, seeds)
        elif earlier is not None and k is not None and earlier.shape[1] == k:
            labels = one_run(points, k, generator(options.seed, "previous"), labels_by(earlier, sample))
        else:
            labels = _divide(points, sample, k, options)
    k = int(k or labels.max() + 1)
    directions = widened(directions, sample.scaled, k, options)
    chosen = ChosenK(k, "meaning", directions.square_root().values)
    centres = Centres.of(space, points, labels, k)
    return estimate(corpus, partial(_fit, sample, directions, centres), options, earlier, chosen)


def _divide(points: np.ndarray, sample: Sample, k: int | None, options: FactorOptions) -> np.ndarray:
    """Without `k`, the judge gives the most groups, and the silhouette may choose fewer."""
    settings = PartitionOptions(seed=options.seed, weight_power=1.0)
    if k == 1 or (k is not None and k >= len(points)):
        return np.minimum(np.arange(len(points)), k - 1)
    rows, is_chosen = generator(options.seed, "silhouette").permutation(len(points))[:_JUDGED], k is None
    with network_of(points) as matrix, Links.of(matrix, False) as links:
        found = by_labels(links, settings, judge(links, settings))
        if k is None:
            in_the_end = partial(_by_centres, points, rows=rows)
            k = best_count(silhouettes(links, found, points[rows], in_the_end, options.seed))
            k = min(k, options.max_k or MAX_K)
        groups = merged_or_split(links, found, k, options.seed).labels
        smooth = _smoothed(matrix, points)
    # The network keeps narrow subjects apart, and k-means does better where it has to join or split them.
    rivals = (
        one_run(smooth, k, generator(options.seed, "groups"), groups),
        partition(sample, smooth, k, options.seed),
    )
    labels = max(rivals, key=lambda own: silhouette(smooth[rows], own[rows]))
    if not is_chosen:
        return labels
    # A group that would win no document is no topic.
    is_kept = np.isin(labels, Discriminant.of(points, labels, k).scores(points).argmax(axis=1))
    return np.where(is_kept, np.searchsorted(np.unique(labels[is_kept]), labels), -1)


def _smoothed(neighbours: Matrix, points: np.ndarray) -> np.ndarray:
    """Each point moves towards its neighbours, which takes away what is peculiar to one text."""
    for _ in range(_SMOOTHINGS):
        points = unit_rows(points + neighbours @ points)
    return points


def _by_centres(points: np.ndarray, labels: np.ndarray, rows: np.ndarray) -> np.ndarray:
    centres = unit_rows(group_means(points, labels, labels.max() + 1))
    return nearest(points[rows], centres.astype(np.float32))


def _fit(
    sample: Sample,
    directions: Spectrum,
    centres: Centres,
    corpus: Corpus,
    k: int,
    options: FactorOptions,
    earlier: np.ndarray | None,
) -> TopicFit:
    model = Multinomials.of(corpus.documents.map(_masses, centres, corpus.unit).reduce(add), TUNING.smoothing)
    labels = centres.weights(sample.documents).argmax(axis=1)
    fit = as_topics(corpus, sample, directions, model, {"refinement": {"sample": len(sample)}})
    factors = dataclasses.replace(fit.factors, centres=centres)
    return dataclasses.replace(
        fit, factors=factors, subtopics=find_subtopics(sample, centres.space, labels, k, options.seed)
    )


def _masses(documents: Documents, centres: Centres, unit: float) -> np.ndarray:
    k, width = centres.points.shape
    labels = [centres.weights(part).argmax(axis=1) for part in documents.slices(max(k, width))]
    return group_masses(profiles(documents, unit), np.concatenate(labels), k)
