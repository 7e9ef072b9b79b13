"""The compiled loop that finds the best move of many nodes at once."""

from typing import Any

import numpy as np

from score_spark.matrix.compiling import AHEAD, compiled, inlined, prefetch
from score_spark.matrix.labels.rows import Rows
from score_spark.matrix.labels.steps import GOLDEN, hashed

Array = np.ndarray

_SLOT = np.dtype([("weight", np.float64), ("label", np.int32), ("volume", np.float32)])
_FEWEST_SLOTS = 1024
_BATCH = 2048
_FAR_LIGHTER = 1 / 8


@inlined
def _best_neighbour(
    rows: Rows,
    row: int,
    home: int,
    at_home: float,
    labels: Array,
    volumes: Array,
    price: float,
    salt: int,
    table: Array,
) -> Any:
    """`_best_group`, from the label and volume of each neighbour's group, and the gain `at_home`.

    It also gives the weight of the node's edges to that group.
    -1 means that the node is better off alone. It joins no group that is far lighter than itself: other
    heavy nodes might do so in the same pass, and the light group can as well join the node. Nor does it join
    a group that is marked as full by a negative volume.

    The weights are added up in a hash `table` that is no larger than the row needs, so it stays in the cache.
    """
    first, is_weighted = np.uint64(rows.ends[row]), len(rows.weights) > 0
    slots, n_seen = np.uint64(_FEWEST_SLOTS + 4 * len(labels)), np.uint64(0)
    for at in range(np.uint64(len(labels))):
        label = labels[at]
        slot = np.uint64(np.uint32(np.uint32(label) * GOLDEN)) * slots >> np.uint64(32)
        while (table[slot].weight != 0) & (table[slot].label != label):
            slot += np.uint64(1)
        labels[n_seen] = slot  # the list of the slots in use overwrites the labels that have been read
        n_seen += np.uint64(table[slot].weight == 0)
        table[slot].label, table[slot].volume = label, volumes[at]
        table[slot].weight += rows.weights[first + at] if is_weighted else 1.0
    degree, mixer = rows.degrees[row], np.uint32(hashed(row + rows.start, salt))
    best, most, weight, luckiest = np.int32(-1), 0.0, 0.0, np.uint32(2**32 - 1)
    for at in range(n_seen):  # with no branch that the processor could guess wrongly
        slot = np.uint64(np.uint32(labels[at]))
        label, volume = table[slot].label, table[slot].volume
        gain, luck = (
            table[slot].weight - price * degree * volume,
            np.uint32((np.uint32(label) ^ mixer) * GOLDEN),
        )
        is_open = (label != home) & (volume >= _FAR_LIGHTER * degree)
        is_better = is_open & ((gain > most) | ((gain == most) & (luck > luckiest)))
        best = label if is_better else best
        luckiest = luck if is_better else luckiest
        most = gain if is_better else most
        weight = table[slot].weight if is_better else weight
        table[slot].weight = 0
    return (best if most > at_home else np.int32(home)), weight


@inlined
def _is_set(bits: Array, place: int) -> Any:
    return bits[np.uint32(place) >> np.uint32(3)] >> (place & 7) & 1


@inlined
def _is_stirred(rows: Rows, row: int, labels: Array, moved: Array) -> bool:
    """Whether the node has `moved`, or a neighbour has that is now in another group."""
    node = rows.start + row
    if _is_set(moved, node):
        return True
    for entry in range(np.uint64(rows.ends[row]), np.uint64(rows.ends[row + 1])):
        if _is_set(moved, rows.columns[entry]) and labels[np.uint32(rows.columns[entry])] != labels[node]:
            return True
    return False


@compiled
def propose_moves(
    rows: Rows,
    labels: Array,
    volumes: Array,
    moved: Array,
    price: float,
    inertia: float,
    salt: int,
    half: int,
) -> tuple[Array, Array, Array]:
    """The nodes of one half that would move if all others stayed, where to, and the weight they gain.

    The neighbours' labels, and then their volumes, are fetched for many rows at once, so that the processor
    can wait for many at once.
    """
    n_rows, ends, is_weighted = len(rows.degrees), rows.ends, len(rows.weights) > 0
    nodes, targets, n_in_half, longest = np.empty(n_rows + 1, np.int32), np.empty(n_rows, np.int32), 0, 0
    for row in range(n_rows):
        nodes[n_in_half], longest = row, max(longest, ends[row + 1] - ends[row])
        n_in_half += (hashed(rows.start + row, salt) >> np.uint64(63) == half) & (rows.degrees[row] > 0)
    n_asked = 0
    for at in range(n_in_half):
        nodes[n_asked] = nodes[at]
        n_asked += _is_stirred(rows, nodes[at], labels, moved)
    table, theirs = np.zeros(_FEWEST_SLOTS + 5 * longest, _SLOT), np.empty(_BATCH + longest, np.int32)
    their_volumes, at_home = np.empty(len(theirs), np.float32), np.empty(_BATCH)
    kept, gained = np.empty(_BATCH), np.empty(n_asked, np.float32)
    done = count = 0
    while done < n_asked:
        stop, size = done, 0
        while stop < min(n_asked, done + _BATCH) and size < _BATCH:
            for entry in range(np.uint64(ends[nodes[stop]]), np.uint64(ends[nodes[stop] + 1])):
                theirs[np.uint64(size)], size = rows.columns[entry], size + 1
            stop += 1
        for at in range(size):
            prefetch(labels, theirs[min(at + 2 * AHEAD, size - 1)])
            theirs[at] = labels[np.uint32(theirs[at])]
        for at in range(done, stop):
            at_home[at - done] = abs(volumes[np.uint32(labels[rows.start + nodes[at]])])

        # A node stays if it gains more at home than all its other edges weigh. Only the rest are kept.
        first = size = n_open = 0
        for at in range(done, stop):
            row = nodes[at]
            home, degree, length = labels[rows.start + row], rows.degrees[row], ends[row + 1] - ends[row]
            inside = outside = 0.0
            for place in range(np.uint64(length)):
                label = theirs[np.uint64(size) + place] = theirs[np.uint64(first) + place]
                weight = rows.weights[np.uint64(ends[row]) + place] if is_weighted else 1.0
                inside += weight * (label == home)
                outside += weight * (label != home)
            gain = inside + degree * (inertia - price * (np.float32(at_home[at - done]) - np.float32(degree)))
            nodes[done + n_open], at_home[n_open], kept[n_open] = row, gain, inside + degree * inertia
            first, size, n_open = first + length, size + length * (gain < outside), n_open + (gain < outside)
        for at in range(size):
            prefetch(volumes, theirs[min(at + 2 * AHEAD, size - 1)])
            their_volumes[at] = volumes[np.uint32(theirs[at])]

        first = 0
        for at in range(n_open):
            row = nodes[done + at]
            home, own = labels[rows.start + row], slice(first, first + ends[row + 1] - ends[row])
            best, weight = _best_neighbour(
                rows, row, home, at_home[at], theirs[own], their_volumes[own], price, salt, table
            )
            nodes[count], targets[count], first = rows.start + row, best, own.stop
            gained[count] = weight - kept[at]
            count += best != home
        done = stop
    return nodes[:count].copy(), targets[:count].copy(), gained[:count].copy()
