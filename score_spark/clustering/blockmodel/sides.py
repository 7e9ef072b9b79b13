"""The points of a directed network's nodes, as senders and as receivers, and their clusters."""

import dataclasses

import numpy as np
import scipy

from score_spark import progress
from score_spark.clustering.options import MethodOptions
from score_spark.geometry.kmeans import kmeans, nearest
from score_spark.linalg import Spectrum
from score_spark.matrix import Matrix
from score_spark.matrix.between import links_between


@dataclasses.dataclass(frozen=True)
class Sides:
    """Each node's normalised row of the left and of the right singular vectors, or zeros if it has none."""

    as_sender: np.ndarray
    as_receiver: np.ndarray
    sends: np.ndarray
    receives: np.ndarray
    spectrum: Spectrum

    @property
    def points(self) -> np.ndarray:
        return np.hstack([self.as_sender, self.as_receiver])

    @property
    def core(self) -> np.ndarray:
        return self.sends & self.receives

    @property
    def placed_by(self) -> dict[str, np.ndarray]:
        return {"vectors": self.core, "one_side": self.sends | self.receives}


def cluster_core(sides: Sides, k: int, options: MethodOptions, *, by_centres: bool = False) -> np.ndarray:
    """k-means on the nodes that both send and receive. The others get -1.

    With `by_centres`, a node that does only one of the two joins the centre nearest to the half that it has.
    """
    labels = np.full(len(sides.sends), -1, np.int32)
    with progress.phase("cluster"):
        labels[sides.core], centres = kmeans(
            sides.points[sides.core], k, seed=options.seed, restarts=options.restarts
        )
    if by_centres:
        halves = (sides.as_sender, sides.sends), (sides.as_receiver, sides.receives)
        for (points, has_it), own in zip(halves, np.hsplit(centres, 2), strict=True):
            labels[has_it & ~sides.core] = nearest(points[has_it & ~sides.core], own)
    return labels


def cluster_each_side(adjacency: Matrix, sides: Sides, k: int, options: MethodOptions) -> np.ndarray:
    """For a bipartite network: k-means on either side, then `matched`."""
    labels = np.full(len(sides.sends), -1, np.int32)
    with progress.phase("cluster"):
        for points, own in ((sides.as_sender, sides.sends), (sides.as_receiver, sides.receives)):
            labels[own] = kmeans(points[own], k, seed=options.seed, restarts=options.restarts).labels
    return matched(adjacency, labels, k)


def matched(adjacency: Matrix, labels: np.ndarray, k: int) -> np.ndarray:
    """Renumber the receivers, so that a number joins the two groups with most links beyond chance."""
    links = links_between(adjacency, labels, k)
    excess = links - np.outer(links.sum(axis=1), links.sum(axis=0)) / max(links.sum(), 1e-300)
    numbers = scipy.optimize.linear_sum_assignment(excess.T, maximize=True)[1].astype(np.int32)
    return np.where((adjacency.row_sizes == 0) & (labels >= 0), numbers[labels], labels)
