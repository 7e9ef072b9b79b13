"""Partitions at every scale, from one multilevel run that goes from fine to coarse."""

import math
from collections.abc import Iterator
from contextlib import ExitStack

import numpy as np
from scipy import sparse

from score_spark.clustering.multilevel.leiden import Leiden
from score_spark.clustering.tuning import TUNING
from score_spark.matrix import group_sums
from score_spark.matrix.labels import LabelMatrix


def resolutions_below(highest: float) -> list[float]:
    """Those of the ladder's rungs, falling: ..., 4, 2, 1, 0.5."""
    n_steps = int(math.log(max(highest, 1), TUNING.step))
    return [TUNING.step**steps for steps in range(n_steps, -2, -1)]


def clique_resolution(matrix: LabelMatrix) -> float:
    """The resolution at which only cliques hold together: the number of nodes over their mean degree."""
    return matrix.n**2 / matrix.effective_entries()


def descend(matrix: LabelMatrix, resolutions: list[float], rng: np.random.Generator) -> Iterator[np.ndarray]:
    """Labels at each of some falling resolutions. At each, the groups merge and then single nodes move."""
    labels = Leiden(resolutions[0], rng).move(matrix)
    yield labels
    with ExitStack() as held:
        groups = None
        for resolution in resolutions[1:]:
            leiden = Leiden(resolution, rng)
            groups = groups or held.enter_context(matrix.contract(labels))
            merged = leiden.move(groups)
            if merged.max() < labels.max():
                held.close()
                groups = None
                labels = leiden.move(matrix, merged[labels])
            yield labels


def finishing_resolution(of_rung: float) -> float:
    """Half a step higher, since a rung merges once where Leiden's algorithm goes on until nothing merges."""
    return of_rung * math.sqrt(TUNING.step)


def dissolve_weak_groups(
    matrix: LabelMatrix, labels: np.ndarray, resolution: float, rng: np.random.Generator
) -> tuple[np.ndarray, float]:
    """Move single nodes at ever lower resolutions, while many move and modularity stays as good.

    A group that only the resolution kept apart loses its nodes. Also gives the last resolution used.
    """
    start = labels
    while True:
        lower = min(resolution, 1.0) / math.sqrt(TUNING.step)
        moved = Leiden(lower, rng).move(matrix, labels)
        if _share_moved(labels, moved) <= TUNING.few_moves:
            return labels, resolution
        if matrix.modularity(moved) < TUNING.kept_modularity * matrix.modularity(start):
            return labels, resolution
        labels, resolution = moved, lower


def _share_moved(before: np.ndarray, after: np.ndarray) -> float:
    """The share of the nodes that are in a group other than the one where most of their fellows went."""
    sizes = group_sums(before)
    usual = np.zeros(len(sizes), np.int32)  # where one member went, so that only the others need sorting
    usual[before] = after
    others = np.flatnonzero(usual[before] != after)
    pairs = sparse.csr_array(
        (np.ones(len(others), np.int32), (before[others], after[others])), (len(sizes), after.max() + 1)
    )
    largest = np.maximum(sizes - pairs.sum(axis=1), pairs.max(axis=1).toarray().ravel())
    return 1 - largest.sum() / len(before)
