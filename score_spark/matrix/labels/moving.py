"""The compiled loops that move nodes in turn, in a matrix that is whole on the driver."""

from typing import Any

import numpy as np

from score_spark.matrix.compiling import compiled, inlined, prefetch
from score_spark.matrix.labels.rows import Rows
from score_spark.matrix.labels.steps import GOLDEN, add_row, hashed, label_at

Array = np.ndarray

# In a group of so many times its degree, a node often has most of its edges, which is quick to check.
_SETTLED = 32


@inlined
def _inside_and_outside(rows: Rows, node: int, labels: Array) -> tuple[float, float]:
    """The weight of a node's edges within its own group, and of the others."""
    own, inside, outside, is_weighted = labels[node], 0.0, 0.0, len(rows.weights) > 0
    for entry in range(np.uint64(rows.ends[node]), np.uint64(rows.ends[node + 1])):
        weight, is_inside = rows.weights[entry] if is_weighted else 1.0, label_at(rows, entry, labels) == own
        inside += weight * is_inside
        outside += weight * (not is_inside)
    return inside, outside


@inlined
def _best_group(
    own: int,
    degree: float,
    volumes: Array,
    price: float,
    inertia: float,
    salt: int,
    tally: Array,
    seen: Array,
    n_seen: int,
) -> tuple[Any, float]:
    """The group with the largest w(i, c) - price d_i vol(c), and that value. It clears the tally."""
    at_home = tally[own] - price * degree * (volumes[own] - degree) + inertia * degree
    best, most, luckiest, mixer = np.uint32(own), -np.inf, np.uint32(0), np.uint32(hashed(own, salt))
    for at in range(np.uint64(n_seen)):
        group = np.uint32(seen[at])
        gain, luck = tally[group] - price * degree * volumes[group], np.uint32((group ^ mixer) * GOLDEN)
        is_better = (group != own) & ((gain > most) | ((gain == most) & (luck > luckiest)))
        # These compile to conditional moves. A branch would often be mispredicted.
        best = group if is_better else best
        luckiest = luck if is_better else luckiest
        most = gain if is_better else most
        tally[group] = 0
    return (np.int32(best), most) if most > at_home else (np.int32(own), at_home)


@inlined
def _with_room(own: int, load: int, room: Array, tally: Array, seen: Array, n_seen: int) -> int:
    """Drop the other groups that have no room for a load from those `seen`. Returns how many are left."""
    n_kept = 0
    for at in range(n_seen):
        group = seen[n_kept] = seen[at]
        is_kept = (group == own) | (room[group] >= load)
        tally[group] *= is_kept
        n_kept += is_kept
    return n_kept


@compiled
def move_in_turn(
    rows: Rows,
    labels: Array,
    queue: Array,
    price: float,
    inertia: float,
    salt: int,
    loads: Array,
    room: Array,
) -> None:
    """Move one node at a time until none gains. A node that moves puts its neighbours back in the queue.

    Unless `loads` is empty, a node joins only a group that has `room` for its load.
    """
    n = len(labels)
    tally, seen, volumes = np.zeros(n), np.empty(n + 1, np.int32), np.zeros(n)
    for node in range(n):
        volumes[labels[node]] += rows.degrees[node]
    empty, n_empty = np.empty(n, np.int32), 0
    for group in range(n):
        empty[n_empty] = group
        n_empty += volumes[group] == 0
    is_waiting, head, n_waiting = np.ones(n, np.bool_), 0, n
    while n_waiting:
        node = queue[head]
        head = head + 1 if head + 1 < n else 0
        n_waiting -= 1
        is_waiting[node] = False
        prefetch(rows.ends, queue[min(head + 8, n - 1)])
        later = rows.ends[queue[min(head + 4, n - 1)]]
        prefetch(rows.columns, later)
        prefetch(rows.weights, later)
        own, degree = labels[node], rows.degrees[node]
        if volumes[own] > _SETTLED * degree:
            inside, outside = _inside_and_outside(rows, node, labels)
            if inside - price * degree * (volumes[own] - degree) >= outside:
                continue
        n_seen = add_row(rows, node, labels, tally, seen, 0)
        if len(loads):
            n_seen = _with_room(own, loads[node], room, tally, seen, n_seen)
        best, gain = _best_group(own, degree, volumes, price, inertia, salt + node, tally, seen, n_seen)
        if gain < 0 and n_empty:  # it is better off alone
            n_empty -= 1
            best = empty[n_empty]
        if best == own:
            continue
        labels[node] = best
        volumes[own] -= degree
        volumes[best] += degree
        if len(loads):
            room[own] += loads[node]
            room[best] -= loads[node]
        if volumes[own] == 0:
            empty[n_empty] = own
            n_empty += 1
        for entry in range(np.uint64(rows.ends[node]), np.uint64(rows.ends[node + 1])):
            other, tail = np.uint32(rows.columns[entry]), head + n_waiting
            if not is_waiting[other] and labels[other] != best:
                queue[tail if tail < n else tail - n], is_waiting[other] = other, True
                n_waiting += 1


@compiled
def grow_parts(rows: Rows, groups: Array, order: Array, price: float, salt: int) -> Array:
    """Connected parts of each group: in turn, each node that is still alone joins the best part beside it."""
    n = len(groups)
    parts, volumes, is_alone = np.arange(n, dtype=np.int32), rows.degrees.copy(), np.ones(n, np.bool_)
    tally, seen = np.zeros(n), np.empty(n + 1, np.int32)
    for node in order:
        if is_alone[node]:
            n_kept, degree = 0, rows.degrees[node]
            for at in range(add_row(rows, node, parts, tally, seen, 0)):
                part = seen[n_kept] = np.uint32(seen[at])
                is_kept = groups[part] == groups[node]
                tally[part] *= is_kept
                n_kept += is_kept
            best, _ = _best_group(node, degree, volumes, price, 0.0, salt + node, tally, seen, n_kept)
            if best != node:
                parts[node], is_alone[best] = best, False
                volumes[best] += degree
    return parts
