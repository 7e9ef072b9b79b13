"""The steps that the compiled loops over a block of rows share.

A loop adds up a row's weights by group in `tally`, an array with a place for every group, and lists the
places that it used in `seen`. So the cost of a row is its number of entries, however many groups there are.

In a checkout, Numba notices only a change to a kernel's own file. After changing this one, delete
`__pycache__`.
"""

from typing import Any

import numpy as np

from score_spark.matrix.compiling import AHEAD, inlined, prefetch
from score_spark.matrix.labels.rows import Rows

Array = np.ndarray

GOLDEN = np.uint32(0x9E3779B1)


@inlined
def hashed(number: int, salt: int) -> np.uint64:
    """Looks random, and is the same in every process."""
    bits = (np.uint64(number) + np.uint64(salt)) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(29))) * np.uint64(0xBF58476D1CE4E5B9)
    return bits ^ (bits >> np.uint64(32))


@inlined
def label_at(rows: Rows, entry: Any, labels: Array) -> Any:
    """That of an entry's column, in a sweep over all entries."""
    later: Any = np.int64(entry) + 2 * AHEAD
    prefetch(labels, rows.columns[min(later, len(rows.columns) - 1)])
    return labels[np.uint32(rows.columns[entry])]


@inlined
def add_row(rows: Rows, row: int, labels: Array, tally: Array, seen: Array, n_seen: int) -> int:
    """Add a row's weights to `tally` by the label of their column. Returns the new length of `seen`."""
    weights, is_weighted = rows.weights, len(rows.weights) > 0
    for entry in range(np.uint64(rows.ends[row]), np.uint64(rows.ends[row + 1])):
        group = np.uint32(label_at(rows, entry, labels))
        seen[n_seen] = group
        n_seen += tally[group] == 0
        tally[group] += weights[entry] if is_weighted else 1.0
    return n_seen
