"""The compiled loops that add up the rows of each group. Their cost follows the entries, not the groups."""

import numpy as np

from score_spark.matrix.compiling import AHEAD, compiled, prefetch
from score_spark.matrix.labels.steps import GOLDEN

Array = np.ndarray

_FEWEST_SLOTS = 1024


@compiled
def fetched(labels: Array, columns: Array) -> Array:
    """`labels[columns]`."""
    found, last = np.empty(len(columns), np.int32), len(columns) - 1
    for entry in range(len(columns)):
        prefetch(labels, columns[min(entry + 2 * AHEAD, last)])
        found[entry] = labels[np.uint32(columns[entry])]
    return found


@compiled
def by_group(groups: Array, k: int) -> tuple[Array, Array]:
    """The rows in the order of their groups, and those groups. This is a counting sort."""
    starts = np.zeros(k + 1, np.int32)
    for group in groups:
        starts[group + 1] += 1
    for group in range(k):
        starts[group + 1] += starts[group]
    order, ordered = np.empty(len(groups), np.int32), np.empty(len(groups), np.int32)
    for row in range(len(groups)):
        place = starts[groups[row]]
        order[place], ordered[place], starts[groups[row]] = row, groups[row], place + 1
    return order, ordered


@compiled
def add_by_group(
    ends: Array, columns: Array, weights: Array, order: Array, groups: Array, k: int
) -> tuple[Array, Array, Array, Array]:
    """The groups that have rows; and the ends, columns and weights of the sum of each one's rows.

    `order` lists the rows by their rising `groups`. The `columns` are groups too, below `k`, and an entry
    within a group is left out. A group's weights are added up in a hash table that is as small as it can be.
    """
    firsts, sizes, n_found = np.empty(len(order) + 1, np.int32), np.zeros(len(order) + 1, np.int64), 0
    for at in range(len(order)):
        if at == 0 or groups[at] != groups[at - 1]:
            firsts[n_found] = at
            n_found += 1
        sizes[n_found - 1] += ends[order[at] + 1] - ends[order[at]]
    firsts[n_found], longest = len(order), min(sizes.max(), k)
    tally, keys = np.zeros(_FEWEST_SLOTS + 5 * longest), np.empty(_FEWEST_SLOTS + 5 * longest, np.int32)
    seen, most = np.empty(longest + 1, np.int64), min(sizes.sum(), n_found * k)
    new_ends, new_columns, new_weights = (
        np.zeros(n_found + 1, np.int64),
        np.empty(most + 1, np.int32),
        np.empty(most + 1),
    )
    count, is_weighted = 0, len(weights) > 0
    for place in range(n_found):
        slots, n_seen = np.uint64(_FEWEST_SLOTS + 4 * min(sizes[place], k)), 0
        is_direct = k <= slots
        for at in range(firsts[place], firsts[place + 1]):
            prefetch(ends, order[min(at + AHEAD, len(order) - 1)])
            later = ends[order[min(at + AHEAD // 2, len(order) - 1)]]
            for step in range(0, 24, 8):  # a line of the cache holds 8 weights
                prefetch(columns, later + step)
                prefetch(weights, later + step)
            for entry in range(np.uint64(ends[order[at]]), np.uint64(ends[order[at] + 1])):
                other = columns[entry]
                hashed = np.uint64(np.uint32(np.uint32(other) * GOLDEN)) * slots >> np.uint64(32)
                slot = np.uint64(other) if is_direct else hashed
                while (tally[slot] != 0) & (keys[slot] != other):
                    slot += np.uint64(1)
                seen[n_seen], keys[slot] = slot, other
                n_seen += tally[slot] == 0
                tally[slot] += weights[entry] if is_weighted else 1.0
        own = groups[firsts[place]]
        for at in range(n_seen):
            new_columns[count], new_weights[count] = keys[seen[at]], tally[seen[at]]
            count += keys[seen[at]] != own
            tally[seen[at]] = 0
        new_ends[place + 1] = count
    return groups[firsts[:n_found]], new_ends, new_columns[:count].copy(), new_weights[:count].copy()
