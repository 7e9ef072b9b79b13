"""The compiled loops that keep some of the entries of a block."""

import numpy as np

from score_spark.matrix.compiling import compiled
from score_spark.matrix.labels.rows import Rows
from score_spark.matrix.labels.steps import hashed, label_at

Array = np.ndarray


@compiled
def keep_within(rows: Rows, labels: Array) -> tuple[Array, Array, Array]:
    """The ends, columns and weights of the entries whose two ends have one label."""
    ends, columns, weights, count = rows.ends.copy(), rows.columns.copy(), rows.weights.copy(), 0
    for row in range(len(rows.degrees)):
        own = labels[rows.start + row]
        for entry in range(rows.ends[row], rows.ends[row + 1]):
            columns[count] = rows.columns[entry]
            if len(weights):
                weights[count] = rows.weights[entry]
            count += label_at(rows, entry, labels) == own
        ends[row + 1] = count
    return ends, columns[:count].copy(), weights[:count].copy()


@compiled
def keep_nodes(rows: Rows, numbers: Array) -> tuple[Array, Array, Array]:
    """The ends, columns and weights among the nodes that have new `numbers`. The others have -1."""
    ends, columns, weights = (
        np.zeros_like(rows.ends),
        np.empty_like(rows.columns),
        np.empty_like(rows.weights),
    )
    for entry in range(len(columns)):
        columns[entry] = label_at(rows, entry, numbers)
    n_rows = count = 0
    for row in range(len(rows.degrees)):
        if numbers[rows.start + row] >= 0:
            for entry in range(np.uint64(rows.ends[row]), np.uint64(rows.ends[row + 1])):
                other = columns[np.uint64(count)] = columns[entry]
                if len(weights):
                    weights[count] = rows.weights[entry]
                count += other >= 0
            n_rows += 1
            ends[n_rows] = count
    return ends[: n_rows + 1].copy(), columns[:count].copy(), weights[:count].copy()


@compiled
def keep_fold(
    rows: Rows, salt: int, n_folds: int, fold: int, is_held_out: bool
) -> tuple[Array, Array, Array]:
    """The ends, columns and weights of the entries in one fold, or in all the others.

    A hash of its two ends puts an entry in a fold, so its mirror image is in the same one.
    """
    ends, count = np.zeros_like(rows.ends), 0
    columns, weights = np.empty_like(rows.columns), np.empty_like(rows.weights)
    for row in range(len(rows.degrees)):
        node = rows.start + row
        for entry in range(rows.ends[row], rows.ends[row + 1]):
            other = columns[count] = rows.columns[entry]
            if len(weights):
                weights[count] = rows.weights[entry]
            luck = hashed((min(node, other) << 31) + max(node, other), salt) >> np.uint64(32)
            count += (luck * np.uint64(n_folds) >> np.uint64(32) == fold) == is_held_out
        ends[row + 1] = count
    return ends, columns[:count].copy(), weights[:count].copy()
