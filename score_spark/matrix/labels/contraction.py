"""The steps of Z'AZ: each block adds up its rows by group, and the shares of one group then meet."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from score_spark.matrix.labels.rows import Rows, narrowed


class GroupRows(NamedTuple):
    """A row for each of some `groups`, in the form of `Rows`."""

    groups: np.ndarray
    ends: np.ndarray
    columns: np.ndarray
    weights: np.ndarray

    @classmethod
    def of(cls, rows: Rows, labels: np.ndarray, wanted: np.ndarray | None, k: int) -> "GroupRows":
        """The sums of a block's rows by their `labels`, for all groups or those that a mask marks."""
        from score_spark.matrix.labels.contracting import fetched

        labels = labels.astype(np.int32, copy=False)
        own = labels[rows.span]
        if wanted is not None:
            is_wanted = wanted[own]
            own, rows = own[is_wanted], rows.only(is_wanted)
        return cls(own, rows.ends, fetched(labels, rows.columns), rows.weights).summed(k)

    def summed(self, k: int) -> "GroupRows":
        """With one row for each group, in their order."""
        from score_spark.matrix.labels.contracting import add_by_group, by_group

        if k <= len(self.groups):
            order, groups = by_group(self.groups, k)
        else:
            keys = np.sort(self.groups.astype(np.int64) << 32 | np.arange(len(self.groups)))
            order, groups = keys.astype(np.int32), (keys >> 32).astype(np.int32)
        return GroupRows(*add_by_group(self.ends, self.columns, self.weights, order, groups, k))

    def as_rows(self, start: int, degrees: np.ndarray) -> Rows:
        """With an empty row for each other group from `start` on."""
        ends = np.zeros(len(degrees) + 1, np.int64)
        ends[self.groups - start + 1] = np.diff(self.ends)
        return Rows(start, np.cumsum(ends, out=ends), self.columns, self.weights, degrees)


class Share(NamedTuple):
    """Some `GroupRows` in few bytes, for a shuffle."""

    groups: np.ndarray
    sizes: np.ndarray
    columns: np.ndarray
    weights: np.ndarray


def send_groups(
    rows: Rows, labels: np.ndarray, wanted: np.ndarray | None, cuts: np.ndarray
) -> Iterator[tuple[int, Share]]:
    """This block's share of each row of Z'AZ, addressed to the block that will hold that row."""
    whole = GroupRows.of(rows, labels, wanted, int(cuts[-1]))
    bounds = np.searchsorted(whole.groups, cuts)
    weights = narrowed(whole.weights)
    for target in np.flatnonzero(np.diff(whole.ends[bounds])):
        ends = whole.ends[bounds[target] : bounds[target + 1] + 1]
        entries, groups = slice(ends[0], ends[-1]), whole.groups[bounds[target] : bounds[target + 1]]
        yield (
            int(target),
            Share(groups, np.diff(ends).astype(np.int32), whole.columns[entries], weights[entries]),
        )


def add_shares(arrival: tuple[int, list[Share]], cuts: np.ndarray, volumes: np.ndarray) -> Rows:
    """The columns are sorted, so that nothing depends on the order in which the shares came."""
    target, shares = arrival
    start, stop = int(cuts[target]), int(cuts[target + 1])
    empty = Share(np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0))
    groups, sizes, columns, weights = map(np.concatenate, zip(empty, *shares, strict=True))
    shares.clear()
    joined = GroupRows(groups, np.append(0, np.cumsum(sizes, dtype=np.int64)), columns, weights)
    return joined.summed(len(volumes)).as_rows(start, volumes[start:stop].copy()).sorted(len(volumes))
