"""The compiled loops that weigh the links of a block: by group, or to find the strongest."""

import numpy as np

from score_spark.matrix.compiling import compiled, inlined
from score_spark.matrix.labels.rows import Rows
from score_spark.matrix.labels.steps import add_row, label_at

Array = np.ndarray


@compiled
def weight_between(rows: Rows, labels: Array) -> float:
    """The weight of the entries whose two ends have different labels."""
    total, is_weighted = 0.0, len(rows.weights) > 0
    for row in range(len(rows.degrees)):
        own = labels[rows.start + row]
        for entry in range(rows.ends[row], rows.ends[row + 1]):
            total += (label_at(rows, entry, labels) != own) * (rows.weights[entry] if is_weighted else 1.0)
    return total


@inlined
def _insert(groups: Array, values: Array, group: int, value: float) -> None:
    """Keep the groups with the largest values, in falling order. Of equal ones, the lesser group leads."""
    place = len(groups)
    while place and (value > values[place - 1] or (value == values[place - 1] and group < groups[place - 1])):
        if place < len(groups):
            groups[place], values[place] = groups[place - 1], values[place - 1]
        place -= 1
    if place < len(groups):
        groups[place], values[place] = group, value


@compiled
def strongest_links(rows: Rows, degrees: Array, price: float, count: int) -> tuple[Array, Array]:
    """For each row, the `count` neighbours with the largest A_ij - price d_i d_j, or -1; and those values."""
    best = np.full((len(rows.degrees), count), -1, np.int32)
    values = np.full(best.shape, -np.inf)
    for row in range(len(best)):
        for entry in range(rows.ends[row], rows.ends[row + 1]):
            other = rows.columns[entry]
            weight = rows.weights[entry] if len(rows.weights) else 1.0
            value = weight - price * rows.degrees[row] * degrees[other]
            if value >= values[row, -1]:
                _insert(best[row], values[row], other, value)
    return best, values


@compiled
def spread_shares(
    rows: Rows, groups: Array, shares: Array, k: int, width: int, keep_own: bool
) -> tuple[Array, Array]:
    """The product with a sparse (n, k) matrix, of which each row keeps only its `width` largest entries.

    With `keep_own`, the entry in a node's own first group takes the last place if it has won none.
    """
    best = np.full((len(rows.degrees), width), -1, np.int32)
    sums, values = np.zeros(best.shape, np.float32), np.zeros(width)
    tally, seen = np.zeros(k), np.empty(k + 1, np.int32)
    for row in range(len(best)):
        n_seen = 0
        for entry in range(rows.ends[row], rows.ends[row + 1]):
            other = rows.columns[entry]
            weight = rows.weights[entry] if len(rows.weights) else 1.0
            for place in range(groups.shape[1]):
                if shares[other, place] <= 0:
                    break
                seen[n_seen] = groups[other, place]
                n_seen += tally[groups[other, place]] == 0
                tally[groups[other, place]] += weight * shares[other, place]
        own = groups[rows.start + row, 0] if keep_own else -1
        own_sum = tally[own] if own >= 0 else 0.0
        values[:] = 0
        for group in seen[:n_seen]:
            if tally[group] >= values[-1]:
                _insert(best[row], values, group, tally[group])
            tally[group] = 0
        if 0 < own_sum <= values[-1] and own not in best[row]:
            best[row, -1], values[-1] = own, own_sum
        for place in range(len(values)):
            sums[row, place] = values[place]
    return best, sums


@compiled
def own_probability(rows: Rows, labels: Array, volumes: Array, price: float, sharpness: float) -> Array:
    """The softmax of `sharpness` (w(i, c) - price d_i vol(c)) over the groups c, at each node's own.

    The groups that a node has no edge to are taken to be of the mean volume.
    """
    tally, seen = np.zeros(len(volumes)), np.empty(len(volumes) + 1, np.int32)
    chances, mean_volume = np.empty(len(rows.degrees), np.float32), volumes.sum() / len(volumes)
    for row in range(len(chances)):
        own, degree = labels[rows.start + row], rows.degrees[row]
        n_seen = add_row(rows, row, labels, tally, seen, 0)
        gain, n_unseen = (
            tally[own] - price * degree * (volumes[own] - degree),
            len(volumes) - n_seen - (tally[own] == 0),
        )
        odds = 1 + n_unseen * np.exp(min(sharpness * (-price * degree * mean_volume - gain), 50.0))
        for group in seen[:n_seen]:
            if group != own:
                odds += np.exp(min(sharpness * (tally[group] - price * degree * volumes[group] - gain), 50.0))
            tally[group] = 0
        chances[row] = 1 / odds
    return chances
