"""What a method may do with labels and an adjacency matrix, on either engine."""

import importlib
from contextlib import AbstractContextManager, nullcontext
from functools import cached_property, partial
from types import ModuleType
from typing import Any

import numpy as np
from scipy import sparse

from score_spark.matrix.assembly import cut_rows
from score_spark.matrix.block import Block
from score_spark.matrix.holding import Holder
from score_spark.matrix.joining import join_neighbours, joined_by
from score_spark.matrix.labels.contraction import GroupRows, add_shares, send_groups
from score_spark.matrix.labels.rows import Rows, narrowed
from score_spark.matrix.labels.top_shares import TopShares
from score_spark.matrix.matrix import Matrix, stack
from score_spark.matrix.replica import Replica
from score_spark.matrix.selection import Selection
from score_spark.matrix.shards import DriverShards, Shards
from score_spark.matrix.sums import group_sums, sweeps

# A matrix of at most so many entries moves to the driver, where it takes 12 bytes for each.
DRIVER_ENTRIES = 6_000_000
# The mean weight, in the whole units that label passes count in.
_MEAN_WEIGHT = 2**16
# The most links that a node keeps when a matrix is thinned, and the entries that are not worth thinning.
_THINNED, _UNTHINNED = 16, 1_000_000
# A random order of the nodes is made of about so many runs.
_RUNS = 2048


class LabelMatrix(Holder):
    """An adjacency matrix in cached `Rows`. Each method is one pass, whose cost does not grow with K.

    Labels are 32-bit integers from 0 up to the number of nodes. A matrix that `of`, `contract` or `within`
    makes belongs in a `with` block, which frees it.
    """

    def __init__(
        self, blocks: Shards[Rows], degrees: np.ndarray, nnz: int, unit: float, has_weights: bool
    ) -> None:
        self.blocks, self.nnz, self.has_weights = blocks, nnz, has_weights
        self.unit = unit  # what a weight of 1 is in the original matrix
        self._degrees = degrees  # those of a large matrix are kept in as few bytes as hold them

    @classmethod
    def of(cls, adjacency: Matrix) -> "LabelMatrix":
        has_weights = adjacency.has_values and adjacency.nnz > 0
        unit = adjacency.row_sums.sum() / adjacency.nnz / _MEAN_WEIGHT if has_weights else 1.0
        return cls._settled(adjacency.blocks.map(Rows.of, unit), unit, adjacency.nnz)

    @classmethod
    def _settled(
        cls, blocks: Shards[Rows], unit: float, most_entries: int, degrees: np.ndarray | None = None
    ) -> "LabelMatrix":
        """Cache the blocks, or bring them to the driver if they are small enough."""
        if most_entries > DRIVER_ENTRIES:
            blocks = blocks.cache()
            sizes, n_weights, own = stack(blocks, _totals, degrees is None)
            if sizes.sum() > DRIVER_ENTRIES:
                return cls(
                    blocks, own if degrees is None else degrees, int(sizes.sum()), unit, n_weights.any()
                )
        with blocks:
            parts = sorted(blocks.collect(), key=lambda rows: (rows.start, rows.span.stop))
        return cls._whole(Rows.joined(parts), unit)

    @classmethod
    def _whole(cls, rows: Rows, unit: float) -> "LabelMatrix":
        return cls(DriverShards([rows]), rows.degrees, len(rows.columns), unit, len(rows.weights) > 0)

    @property
    def n(self) -> int:
        return len(self._degrees)

    @property
    def degrees(self) -> np.ndarray:
        return self._degrees.astype(np.float64, copy=False)

    def degrees_of(self, nodes: np.ndarray | slice) -> np.ndarray:
        return self._degrees[nodes].astype(np.float64, copy=False)

    @property
    def is_linked(self) -> np.ndarray:
        """Marks the nodes that have an edge."""
        return self._degrees > 0

    @cached_property
    def volume(self) -> float:
        return float(self._degrees.sum(dtype=np.float64))

    @property
    def is_small(self) -> bool:
        """Whether it is whole on the driver, where nodes can move one at a time. The engine has no say."""
        return self.nnz <= DRIVER_ENTRIES

    @property
    def mean_weight(self) -> float:
        return self.volume / max(self.nnz, 1)

    def volumes(self, labels: np.ndarray) -> np.ndarray:
        """The sum of the degrees in each group."""
        return group_sums(labels, self._degrees)

    def propose_moves(
        self, state: Replica, resolution: float, inertia: float, salt: int, half: int
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The nodes that would raise modularity by moving alone, their best groups, and the weight they gain.

        The `state` has the labels, the volumes in single precision, and a bit for each node that has moved.
        Only those nodes and their neighbours are asked, and only if they are in one `half`, 0 or 1; a hash of
        the node and `salt` decides which. A node stays unless it gains `inertia` times its degree. -1 stands
        for a new group of its own. No node joins a group whose volume is given as negative.
        """
        return stack(self.blocks, _propose_moves, state, resolution / self.volume, inertia, salt, half)

    def move_in_turn(
        self,
        labels: np.ndarray,
        resolution: float,
        inertia: float,
        rng: np.random.Generator,
        limit: tuple[np.ndarray, np.ndarray] | None = None,
    ) -> np.ndarray:
        """The labels once no node gains by moving. Only for a matrix that `is_small`.

        A `limit` is the load of each node, and the room that is left in each of n groups, which is used up.
        """
        loads, room = limit or (np.zeros(0, np.int64), np.zeros(0, np.int64))
        labels, (whole,) = labels.copy(), self.blocks.collect()
        order, salt = self._turns(rng)
        price = resolution / self.volume
        _loops("moving").move_in_turn(whole, labels, order, price, inertia, salt, loads, room)
        return labels

    def grow_parts(self, labels: np.ndarray, resolution: float, rng: np.random.Generator) -> np.ndarray:
        """Small, connected parts of the groups. Only for a matrix that `is_small`."""
        order, salt = self._turns(rng)
        return renumbered(self._run("moving", "grow_parts", labels, order, resolution / self.volume, salt))

    def connected_pieces(self, labels: np.ndarray | None = None) -> np.ndarray:
        """The groups, each split into the pieces that are connected inside it; or else the components."""
        within = np.zeros(0, np.int32) if labels is None else labels.astype(np.int32, copy=False)
        pieces = join_neighbours(self.n, self._run("connecting", "two_neighbours", within))
        groups = np.zeros(int(pieces.max()) + 1, np.int32)
        if labels is not None:
            groups[pieces] = labels
        largest = int(np.bincount(pieces[:: max(self.n // _RUNS, 1)]).argmax())  # as far as a sample tells
        crossing = partial(_kernel, "connecting", "crossing")
        return joined_by(pieces, self.blocks.map(crossing, pieces, groups, largest))

    def share_within(self, labels: np.ndarray) -> float:
        """The share of the weight that lies within groups."""
        between = self.blocks.map(partial(_kernel, "weighing", "weight_between"), labels)
        return 1 - sum(between.collect()) / self.volume

    def modularity(self, labels: np.ndarray) -> float:
        """The share of the weight within groups, less the share that the degrees alone would put there."""
        return self.share_within(labels) - float(((self.volumes(labels) / self.volume) ** 2).sum())

    def effective_entries(self) -> float:
        """Kish's effective sample size: the squared sum of the weights, over the sum of their squares."""
        if not self.has_weights:
            return float(self.nnz)
        sums, squares = stack(self.blocks, _moments)
        return float(sums.sum() ** 2 / max(squares.sum(), 1))

    def row_sums(self) -> np.ndarray:
        """The weight of each row's entries, which is less than its degree if some have been left out."""
        return stack(self.blocks, _row_sums)

    def strongest_links(self, count: int, resolution: float = 0.0) -> tuple[np.ndarray, np.ndarray]:
        """The `count` neighbours of largest A_ij - resolution d_i d_j / sum(d), or -1; and those values."""
        return self._run("weighing", "strongest_links", self.degrees, resolution / self.volume, count)

    def __matmul__(self, shares: TopShares) -> TopShares:
        """A X, of which each row keeps as many of its largest entries as one of X has room for."""
        return TopShares(*self._run("weighing", "spread_shares", *shares.for_kernel(), False))

    def ties(self, shares: TopShares) -> TopShares:
        """`@`, in which a node always keeps the entry of its own first group, however small."""
        return TopShares(*self._run("weighing", "spread_shares", *shares.for_kernel(), True))

    def own_probability(self, labels: np.ndarray, resolution: float, sharpness: float) -> np.ndarray:
        """The softmax, over the groups, of `sharpness` times what a node would gain in each; at its own."""
        price = resolution / self.volume
        return self._run("weighing", "own_probability", labels, self.volumes(labels), price, sharpness)

    def within(self, labels: np.ndarray) -> "LabelMatrix":
        """A new matrix of the entries inside groups. The nodes keep their degrees."""
        return self._settled(self.blocks.map(_within, labels), self.unit, self.nnz, self._degrees)

    def restrict(self, nodes: np.ndarray, *, keep_degrees: bool = False) -> "LabelMatrix":
        """A new matrix of the nodes that a mask marks. By default, degrees count only edges among them."""
        selection = Selection.of(nodes)
        blocks = self.blocks.map(_restrict, selection, selection.numbers(), keep_degrees)
        return self._settled(blocks, self.unit, min(self.nnz, selection.size**2))

    def fold(self, fold: int, n_folds: int, salt: int, *, held_out: bool) -> "LabelMatrix":
        """A new matrix of the edges that a hash puts in one fold if `held_out`, or else of the others."""
        return self._settled(self.blocks.map(_fold, salt, n_folds, fold, held_out), self.unit, self.nnz)

    def powered(self, power: float) -> AbstractContextManager["LabelMatrix"]:
        """For a `with` block: this matrix, with each weight raised to a power of at most 1."""
        return nullcontext(self) if power == 1 else self.recounted(power)

    def recounted(self, power: float) -> "LabelMatrix":
        """A new matrix with each weight raised to a power, and with the degrees of its own entries alone."""
        if power == 0:
            return self._settled(self.blocks.map(_unweighted), 1.0, self.nnz)
        factor = max(self.mean_weight, 1) ** (1 - power)  # which keeps the whole units as fine as they were
        return self._settled(self.blocks.map(_powered, power, factor), self.unit**power / factor, self.nnz)

    def to_matrix(self) -> Matrix:
        """A new matrix for products, in this one's units."""
        return Matrix(self.blocks.map(_as_block, self.n), (self.n, self.n))

    def contract(self, labels: np.ndarray, wanted: np.ndarray | None = None) -> "LabelMatrix":
        """A new matrix Z'AZ, with a node for each group, in one shuffle.

        If a mask of the groups is `wanted`, the rows of the others stay empty.
        """
        volumes = self.volumes(labels)
        if self.is_small:
            rows = GroupRows.of(self.blocks.collect()[0], labels, wanted, len(volumes))
            return self._whole(rows.as_rows(0, volumes), self.unit)
        sizes = np.minimum(np.ceil(volumes * (self.nnz / self.volume)), len(volumes)).astype(np.int64)
        cuts = cut_rows(np.maximum(sizes if wanted is None else sizes * wanted, 1), self.blocks.slots)
        shares = self.blocks.flat_map(send_groups, labels, wanted, cuts).exchange(len(cuts) - 1)
        most_entries = len(volumes) * (len(volumes) if wanted is None else int(wanted.sum()))
        return self._settled(shares.map(add_shares, cuts, volumes), self.unit, most_entries, volumes)

    def thinned(self) -> "LabelMatrix":
        """Each node's strongest links, on the driver, unless they are few already. The degrees are kept."""
        if self.is_small and self.nnz <= max(_UNTHINNED, 2 * _THINNED * self.n):
            return self
        neighbours, weights = self.strongest_links(int(np.clip(DRIVER_ENTRIES // (2 * self.n), 1, _THINNED)))
        rows, places = np.nonzero(neighbours >= 0)
        links = sparse.csr_array((weights[rows, places], (rows, neighbours[rows, places])), (self.n, self.n))
        whole = _as_rows(links.maximum(links.T), 0, self.degrees)
        return self._whole(whole, self.unit)

    def release(self) -> None:
        self.blocks.release()

    def _run(self, module: str, kernel: str, *shared: Any) -> Any:
        return stack(self.blocks, partial(_kernel, module, kernel), *shared)

    def _turns(self, rng: np.random.Generator) -> tuple[np.ndarray, int]:
        """A random order and a salt. Many nodes are shuffled in runs, whose rows lie together in memory."""
        assert self.is_small, "nodes move in turn only on the driver"
        length = max(self.n // _RUNS, 1)
        starts = length * rng.permutation(-(-self.n // length)).astype(np.int32)
        order = (starts[:, None] + np.arange(length, dtype=np.int32)).ravel()
        return order[order < self.n], int(rng.integers(2**62))


def renumbered(labels: np.ndarray) -> np.ndarray:
    """The same groups in the same order, numbered from 0 without gaps."""
    numbers = labels.astype(np.int32)
    sweeps().renumber(numbers, sweeps().in_use(numbers, int(labels.max()) + 1))
    return numbers


def _loops(module: str) -> ModuleType:
    """Imported on first use, since Numba takes half a second."""
    return importlib.import_module(f"{__package__}.{module}")


def _kernel(module: str, name: str, rows: Rows, *shared: Any) -> Any:
    return getattr(_loops(module), name)(rows, *shared)


def _propose_moves(rows: Rows, state: Replica, *settings: Any) -> tuple[np.ndarray, ...]:
    return _loops("proposing").propose_moves(rows, *state.arrays, *settings)


def _totals(rows: Rows, with_degrees: bool) -> tuple[np.ndarray, ...]:
    degrees = narrowed(rows.degrees if with_degrees else rows.degrees[:0])
    return np.array([len(rows.columns)]), np.array([len(rows.weights)]), degrees


def _moments(rows: Rows) -> tuple[np.ndarray, ...]:
    return np.array([rows.weights.sum()]), np.array([np.square(rows.weights).sum()])


def _row_sums(rows: Rows) -> np.ndarray:
    return Rows.summed(rows.start, rows.ends, rows.columns, rows.weights).degrees


def _within(rows: Rows, labels: np.ndarray) -> Rows:
    ends, columns, weights = _loops("filtering").keep_within(rows, labels)
    return Rows(rows.start, ends, columns, weights, rows.degrees)


def _restrict(rows: Rows, nodes: Selection, numbers: np.ndarray, keep_degrees: bool) -> Rows:
    kept = Rows.summed(nodes.among(rows.span).start, *_loops("filtering").keep_nodes(rows, numbers))
    return kept._replace(degrees=rows.degrees[nodes.mask[rows.span]]) if keep_degrees else kept


def _fold(rows: Rows, *which: Any) -> Rows:
    return Rows.summed(rows.start, *_loops("filtering").keep_fold(rows, *which))


def _unweighted(rows: Rows) -> Rows:
    return Rows.summed(rows.start, rows.ends, rows.columns, np.zeros(0))


def _powered(rows: Rows, power: float, factor: float) -> Rows:
    return Rows.summed(rows.start, rows.ends, rows.columns, np.rint(factor * rows.weights**power))


def _as_block(rows: Rows, n: int) -> Block:
    owners = np.repeat(np.arange(len(rows.degrees), dtype=np.int32), np.diff(rows.ends))
    values = rows.weights if len(rows.weights) else None
    return Block.from_entries(rows.start, rows.span.stop, n, owners, rows.columns, values)


def _as_rows(matrix: sparse.csr_array, start: int, degrees: np.ndarray) -> Rows:
    matrix.sort_indices()
    return Rows(
        start,
        matrix.indptr.astype(np.int64),
        matrix.indices.astype(np.int32, copy=False),
        matrix.data,
        degrees,
    )
