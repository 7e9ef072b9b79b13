"""The nearest neighbours of all points, on either engine.

It is the inverted file of Sivic and Zisserman, "Video Google". Each point is a member of the cell with the
nearest centre, and looks for its neighbours in a few cells nearby. Cells that lie together form a block, and
a point travels once to each block that it needs.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from score_spark.clustering.neighbours.nearest import Nearest
from score_spark.geometry.kmeans import group_means
from score_spark.matrix import DriverShards, Shards

# Up to so many points there is one cell, and so the search is exact.
EXACT = 20_000
CELL_SIZE, MOST_CELLS = 300, 8192
PROBES = 32
# A cell is not searched if its centre lies beyond this share of the way from the nearest one to a usual one.
# Among thousands of unrelated centres, some are a third nearer than usual by chance.
_REACH = 0.55
_POINTS_PER_CENTRE, _STEPS = 25, 5  # of k-means
BLOCK_BYTES = 32 * 2**20  # of a block's own members


class Points(NamedTuple):
    rows: np.ndarray  # the number of each, in 32 bits
    coordinates: np.ndarray

    def among(self, is_chosen: np.ndarray) -> "Points":
        """Those whose rows a mask marks."""
        kept = is_chosen[self.rows]
        return self if kept.all() else Points(self.rows[kept], self.coordinates[kept])

    def within(self, is_chosen: np.ndarray) -> "Points":
        """The same, with the rows numbered among those that the mask marks."""
        rows, coordinates = self.among(is_chosen)
        return Points((np.cumsum(is_chosen) - 1)[rows], coordinates)


class Neighbours(NamedTuple):
    rows: np.ndarray
    nearest: Nearest


class _Visitors(NamedTuple):
    """Points with the cells of one block that they search, and otherwise -1. The first is their own cell."""

    rows: np.ndarray
    coordinates: np.ndarray
    cells: np.ndarray


def find_neighbours(
    points: Shards[Points], sample: np.ndarray, n_points: int, n_rows: int, k: int
) -> Shards[Neighbours]:
    """The `k` nearest others of each point. The cells come from a `sample` in a random order."""
    n_cells = 1 if n_points <= EXACT else min(n_points // CELL_SIZE, MOST_CELLS, len(sample))
    n_blocks = points.slots * math.ceil(n_points * sample[0].nbytes / BLOCK_BYTES / points.slots)
    n_blocks = min(n_blocks, n_cells)
    cuts = np.linspace(0, n_rows, n_blocks + 1).astype(np.int64)
    with threadpool_limits(1, "blas"):  # on the driver, each core has a shard already
        centres = _centres(sample[: n_cells * _POINTS_PER_CENTRE], n_cells)
        visits = points.flat_map(_visit, centres, _blocks(centres, n_blocks)).exchange(n_blocks)
        return visits.flat_map(_search, k, cuts).exchange(n_blocks).map(_merge, k, cuts)


def _centres(sample: np.ndarray, count: int) -> np.ndarray:
    """A few steps of Lloyd's algorithm from the first points. A centre without points stays where it is."""
    centres, parts = sample[:count], DriverShards(np.array_split(sample, DriverShards([]).slots))
    for _ in range(_STEPS):
        labels = np.concatenate([own.members[:, 0] for own in parts.map(Nearest.of, centres, 1).collect()])
        means = np.rint(group_means(sample.astype(np.float32), labels, count)).astype(np.int16)
        centres = np.where(np.bincount(labels, minlength=count)[:, None] > 0, means, centres)
    return centres


def _blocks(centres: np.ndarray, count: int) -> np.ndarray:
    """The block of each cell. They hold equal numbers of cells, and have no effect on the answer."""
    shuffled = np.random.default_rng(0).permutation(centres)
    groups = Nearest.of(centres, _centres(shuffled, count), 1).members[:, 0]
    return np.argsort(np.argsort(groups, kind="stable")) * count // len(centres)


def _visit(points: Points, centres: np.ndarray, block_of: np.ndarray) -> Iterator[tuple[int, _Visitors]]:
    nearest = Nearest.of(points.coordinates, centres, min(PROBES, len(centres)))
    distances = nearest.squared_distances(points.coordinates)
    gaps, usual_gaps = (
        distances - distances[:, :1],
        _mean_distances(points.coordinates, centres) - distances[:, 0],
    )
    blocks = np.where(gaps <= _REACH * usual_gaps[:, None], block_of[nearest.members], -1)
    for block, places in _grouped(blocks):
        places = np.unique(places)
        cells = np.where(blocks[places] == block, nearest.members[places], -1).astype(np.int16)
        yield block, _Visitors(points.rows[places], points.coordinates[places], cells)


def _mean_distances(points: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """The mean squared distance of each point to the centres, from sums of whole numbers."""
    whole = centres.astype(np.int64)
    sums = np.square(whole).sum() - 2 * np.einsum("ij,j->i", points, whole.sum(axis=0))
    return np.einsum("ij,ij->i", points, points, dtype=np.int32) + sums / len(centres)


def _search(
    arrival: tuple[int, list[_Visitors]], k: int, cuts: np.ndarray
) -> Iterator[tuple[int, Neighbours]]:
    if not arrival[1]:
        return
    rows, coordinates, cells = (np.concatenate(column) for column in zip(*arrival[1], strict=True))
    arrival[1].clear()
    found = Nearest.empty(len(rows), k)
    for cell, visitors in _grouped(cells):
        members = visitors[cells[visitors, 0] == cell]
        found.compare(coordinates, visitors, rows, coordinates[members], rows[members])
    for target, places in _grouped(np.searchsorted(cuts, rows, "right")[:, None] - 1):
        yield target, Neighbours(rows[places], Nearest(found.members[places], found.scores[places]))


def _merge(arrival: tuple[int, list[Neighbours]], k: int, cuts: np.ndarray) -> Neighbours:
    target, pieces = arrival
    rows = np.arange(cuts[target], cuts[target + 1], dtype=np.int32)
    found = Nearest.empty(len(rows), k)
    for piece in pieces:
        found.merge(piece.rows - cuts[target], piece.nearest)
    return Neighbours(rows, found)


def _grouped(keys: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    """Each key from 0 up in a matrix, and the rows that hold it."""
    places = np.flatnonzero(keys >= 0)
    own = keys.ravel()[places].astype(np.int16)  # which NumPy sorts by radix
    sizes = np.bincount(own)
    parts = np.split(places[np.argsort(own, kind="stable")] // keys.shape[1], np.cumsum(sizes)[:-1])
    return ((key, rows) for key, rows in enumerate(parts) if len(rows))
