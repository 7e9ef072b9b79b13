"""All the links of some consecutive nodes, sorted by time, so that one task sees their whole history."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from score_spark.data.ids import Ids
from score_spark.data.links import Links
from score_spark.data.windows import Windows
from score_spark.matrix import Block, Shards
from score_spark.matrix.assembly import cut_rows, distinct
from score_spark.matrix.block import entry_keys


@dataclasses.dataclass(frozen=True)
class History:
    """Rows `start` to `stop` of the adjacency matrix of every slice of time."""

    start: int
    stop: int
    n_columns: int
    offsets: np.ndarray  # where each slice begins, and the last ends
    keys: np.ndarray  # as `entry_keys`
    weights: np.ndarray | None

    @property
    def span(self) -> slice:
        return slice(self.start, self.stop)

    def block(self, first: int, stop: int) -> Block:
        """The rows for the slices from `first` up to `stop`. A pair counts once, or its weights add up."""
        part = slice(self.offsets[first], self.offsets[stop])
        entries = distinct(self.keys[part].copy(), None if self.weights is None else self.weights[part])
        return Block.from_keys(self.start, self.stop, self.n_columns, *entries)


def build_histories(
    links: Shards[Links], ids: Ids, windows: Windows, row_sizes: np.ndarray
) -> Shards[History]:
    """One shuffle, in which each link goes to both of its ends once, however many windows hold it."""
    cuts = cut_rows(row_sizes, links.slots)
    pieces = links.flat_map(_split, ids, windows, cuts).exchange(len(cuts) - 1)
    return pieces.map(_merge, cuts, int(windows.slices.max())).cache()


def _split(links: Links, ids: Ids, windows: Windows, cuts: np.ndarray) -> Iterator[tuple[int, tuple]]:
    if links.times is None or not links.n_links:
        return
    src, dst = links.endpoints(ids)
    slices = windows.locate(links.times).astype(np.int16)
    forward, backward = np.flatnonzero(slices >= 0), np.flatnonzero((slices >= 0) & (src != dst))
    for rows, columns, kept in ((src, dst, forward), (dst, src, backward)):
        targets = np.searchsorted(cuts, rows[kept], side="right").astype(np.min_scalar_type(len(cuts))) - 1
        order = kept[np.argsort(targets, kind="stable")]
        for target, part in enumerate(np.split(order, np.cumsum(np.bincount(targets))[:-1])):
            if len(part):
                keys = entry_keys(rows[part] - cuts[target], columns[part])
                yield target, (slices[part], keys, None if links.weights is None else links.weights[part])


def _merge(arrival: tuple[int, list[tuple]], cuts: np.ndarray, n_slices: int) -> History:
    target, pieces = arrival
    if not pieces:
        pieces = [(np.empty(0, np.int16), np.empty(0, np.int64), None)]
    slices, keys, weights = zip(*pieces, strict=True)
    when = np.concatenate(slices)
    order = np.argsort(when, kind="stable")
    return History(
        int(cuts[target]),
        int(cuts[target + 1]),
        int(cuts[-1]),
        np.searchsorted(when[order], np.arange(n_slices + 1)),
        np.concatenate(keys)[order],
        None if weights[0] is None else np.concatenate(weights)[order],
    )
