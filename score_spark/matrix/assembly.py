"""From scattered entries to row blocks of about equal work, in one shuffle."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from score_spark.errors import InputError
from score_spark.matrix.block import Block, entry_keys
from score_spark.matrix.shards import Shards

# A task holds about 40 bytes for each entry while it builds a block.
BLOCK_ENTRIES = 12_000_000
# Below this, a further task costs more than it saves.
SMALLEST_BLOCK_ENTRIES = 200_000
# A pass over about so many entries takes as long as the driver does to launch a task.
_ENTRIES_PER_LAUNCH = 100_000
# Rows are added up so many at a time, and one by one only where a cut falls.
_RUN = 2**14
MAX_DIMENSION = 2**31 - 1


class Entries(NamedTuple):
    """Some entries of a matrix, in any order. `values` may have several columns; None stands for 1."""

    rows: np.ndarray
    columns: np.ndarray
    values: np.ndarray | None = None


def count_blocks(n_entries: int, slots: int) -> int:
    """A whole number for each slot, unless they would be too small.

    The driver launches tasks one after another. Beyond the root of the work, more make a pass longer.
    """
    slots = min(slots, 2 + math.isqrt(n_entries // _ENTRIES_PER_LAUNCH))
    return min(slots * -(-n_entries // (slots * BLOCK_ENTRIES)), -(-n_entries // SMALLEST_BLOCK_ENTRIES))


def cut_rows(row_sizes: np.ndarray, slots: int) -> np.ndarray:
    """The boundaries of blocks with about equal numbers of entries."""
    starts = np.arange(0, len(row_sizes), _RUN)
    sums = np.array([row_sizes[start : start + _RUN].sum(dtype=np.int64) for start in starts], np.int64)
    ends, total = np.cumsum(sums), int(sums.sum())
    n_blocks, cuts = count_blocks(total, slots), [len(row_sizes)]
    for wanted in np.arange(1, n_blocks) * (total / max(n_blocks, 1)):
        run = np.searchsorted(ends, wanted)
        within = np.cumsum(row_sizes[starts[run] : starts[run] + _RUN], dtype=np.int64)
        cuts.append(starts[run] + np.searchsorted(within, wanted - (ends[run] - sums[run])) + 1)
    return np.concatenate([[0], np.unique(cuts)]).astype(np.int64)


def assemble(entries: Shards[Entries], cuts: np.ndarray, n_columns: int) -> Shards[Block]:
    """Blocks with the boundaries `cuts`, not yet cached.

    The values of a repeated entry add up. Without values, a repeated entry counts once.
    """
    if max(cuts[-1], n_columns) > MAX_DIMENSION:
        raise InputError(f"A matrix can have at most {MAX_DIMENSION:,} rows and columns. Filter the input.")
    return entries.flat_map(_split, cuts).exchange(len(cuts) - 1).map(_merge, cuts, n_columns)


def _split(entries: Entries, cuts: np.ndarray) -> Iterator[tuple[int, tuple]]:
    """Sort the entries into their blocks, merging repeats before they cross the network."""
    # Moving each block to a tile boundary lets one sort order the entries by block and within it.
    tiled = np.concatenate([[0], np.cumsum(-(-np.diff(cuts) >> 16) << 16)])
    shifts = (tiled - cuts)[:-1].astype(np.uint32)
    if cuts[-1] <= 4 * len(entries.rows):  # a table with a place for each row is then quicker than searching
        rows = np.repeat(shifts, np.diff(cuts))[entries.rows]
    else:
        rows = shifts[np.searchsorted(cuts, entries.rows, "right") - 1]
    rows += entries.rows.astype(np.uint32, copy=False)
    keys, values = distinct(entry_keys(rows, entries.columns), entries.values)
    origins = entry_keys(tiled, np.zeros_like(tiled))
    bounds = np.searchsorted(keys, origins)
    for target in np.flatnonzero(np.diff(bounds)):
        part = slice(bounds[target], bounds[target + 1])
        keys[part] -= origins[target]
        yield int(target), (keys[part], None if values is None else values[part])


def _merge(arrival: tuple[int, list[tuple]], cuts: np.ndarray, n_columns: int) -> Block:
    target, pieces = arrival
    keys = np.concatenate([np.empty(0, np.int64), *(keys for keys, _ in pieces)])
    has_values = pieces and pieces[0][1] is not None
    values = np.concatenate([values for _, values in pieces]) if has_values else None
    pieces.clear()
    return Block.from_keys(int(cuts[target]), int(cuts[target + 1]), n_columns, *distinct(keys, values))


def distinct(keys: np.ndarray, values: np.ndarray | None) -> tuple[np.ndarray, np.ndarray | None]:
    """Sort `keys`, in place if it can, and merge equal ones."""
    if values is None:
        keys.sort()
    else:
        order = np.argsort(keys)
        keys, values = keys[order], values[order]
    is_first = np.ones(len(keys), bool)
    np.not_equal(keys[1:], keys[:-1], out=is_first[1:])
    if is_first.all():
        return keys, values
    return keys[is_first], None if values is None else np.add.reduceat(values, np.flatnonzero(is_first))
