"""Partitions from which EM sets out. Each suits a kind of network on which the others fail."""

import dataclasses
from collections.abc import Iterator

import numpy as np
from numpy.typing import DTypeLike

from score_spark.clustering.agglomeration import average_linkage, merged
from score_spark.clustering.blockmodel.em import Candidate, Rates, refine
from score_spark.clustering.blockmodel.weights import Network
from score_spark.clustering.tuning import TUNING
from score_spark.geometry.kmeans import indicators, kmeans
from score_spark.geometry.normalise import clipped_ratios, unit_rows
from score_spark.linalg import Spectrum

PREVIOUS = "previous"


def weighted(spectrum: Spectrum, count: int | None = None) -> np.ndarray:
    """The first vectors, each times its eigenvalue as in SCORE+."""
    return spectrum.vectors[:, :count] * spectrum.values[:count].astype(spectrum.vectors.dtype)


def earlier_beliefs(labels: np.ndarray, k: int, dtype: DTypeLike) -> np.ndarray:
    """Labels as beliefs. A node labelled -1, or beyond `k`, may belong anywhere."""
    rows = np.vstack([np.eye(k), np.full(k, 1 / k)]).astype(dtype)
    return rows[np.where((labels >= 0) & (labels < k), labels, k)]


@dataclasses.dataclass(frozen=True)
class Starts:
    """Makes the starts for `k` communities."""

    network: Network
    k: int
    seed: int
    restarts: int | None = None

    def clustered(self, name: str, points: np.ndarray, rates: Rates = "own") -> Candidate:
        """The k-means clusters of an embedding."""
        labels, _ = kmeans(points, self.k, seed=self.seed, restarts=self.restarts or TUNING.restarts)
        return Candidate(name, rates, indicators(labels, self.k, points.dtype))

    def assortative(self, spectrum: Spectrum) -> Iterator[Candidate]:
        """Starts from the vectors of largest eigenvalue, the most useful first. They are made on demand."""
        k, most = self.k, len(spectrum.values)
        points = unit_rows(weighted(spectrum))
        yield self.merged("merged", points)
        points = self.diffused(points)
        yield self.clustered("diffused", points)
        for count in sorted({min(count, most) for count in (k + 1, k)}, reverse=True):
            yield self.clustered(f"unit rows of {count} vectors", unit_rows(weighted(spectrum, count)))
            yield self.clustered(
                f"ratios of {count} vectors", clipped_ratios(weighted(spectrum, count), "log")
            )
        yield self.merged("diffused and merged", points)

    def merged(self, name: str, points: np.ndarray) -> Candidate:
        """A cluster for each dimension, refined, then joined by average linkage until `k` remain.

        k-means favours clusters of equal size; this finds small communities beside large ones.
        """
        pieces = dataclasses.replace(self, k=points.shape[1]).clustered("pieces", points)
        (pieces,) = refine(self.network, [pieces], TUNING.rounds, TUNING.damping)
        in_use = np.bincount(pieces.labels, minlength=points.shape[1]) > 0
        labels = merged(pieces.totals.links, self.k, average_linkage, in_use)[pieces.labels]
        return Candidate(name, "own", indicators(labels, self.k, points.dtype))

    def diffused(self, points: np.ndarray) -> np.ndarray:
        """Repeat X = unit rows of (A - d d' / sum(d)) X, which climbs the convex relaxation of modularity.

        An eigenvector can put all its weight on a small clique. Here every node has the same length, so
        cliques and chains cannot hide the rest. See Javanmard, Montanari and Ricci-Tersenghi, "Phase
        transitions in semidefinite relaxations".
        """
        degrees = self.network.degrees.astype(points.dtype)
        for _ in range(TUNING.rounds):
            (product,) = self.network.products([points])
            centre = degrees @ points / degrees.sum()
            points = unit_rows(product + degrees[:, None] * (TUNING.damping * points - centre))
        return points
