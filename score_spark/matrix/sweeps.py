"""The compiled loops of the driver's own sweeps over many nodes."""

import numpy as np

from score_spark.matrix.compiling import AHEAD, compiled, prefetch

Array = np.ndarray


@compiled
def add_at(sums: Array, labels: Array, weights: Array) -> None:
    """`np.add.at`, where no `weights` stand for 1."""
    last = len(labels) - 1
    for node in range(len(labels)):
        prefetch(sums, labels[min(node + AHEAD, last)])
        sums[labels[node]] += weights[node] if len(weights) else 1


@compiled
def move_nodes(
    nodes: Array, targets: Array, gained: Array, degrees: Array, labels: Array, volumes: Array, price: float
) -> tuple[Array, Array, Array, float]:
    """Make in turn those moves that still gain, now that the others have changed the volumes.

    `gained` is the weight of edges that each move brings within a group. Changes `labels` and `volumes`,
    and overwrites the moves. Gives the nodes that moved, the groups that they left and joined, and the gain.
    """
    sources, count, total, last = labels[nodes], 0, 0.0, len(nodes) - 1
    for at in range(len(nodes)):
        prefetch(volumes, sources[min(at + AHEAD, last)])
        prefetch(volumes, targets[min(at + AHEAD, last)])
        source, target, degree = sources[at], targets[at], degrees[at]
        gain = gained[at] - price * degree * (volumes[target] - volumes[source] + degree)
        if gain > 0:
            volumes[source] -= degree
            volumes[target] += degree
            labels[nodes[at]], total = target, total + gain
            nodes[count], sources[count], targets[count] = nodes[at], source, target
            count += 1
    return nodes[:count], sources[:count], targets[:count], total


@compiled
def set_bits(bits: Array, places: Array) -> None:
    for place in places:
        bits[place >> 3] |= 1 << (place & 7)


@compiled
def renumber(labels: Array, is_used: Array) -> None:
    """Number in place the groups that a mask marks, which must be all those in use."""
    numbers, count, last = np.empty(len(is_used), np.int32), 0, len(labels) - 1
    for group in range(len(is_used)):
        numbers[group] = count
        count += is_used[group]
    for node in range(len(labels)):
        prefetch(numbers, labels[min(node + AHEAD, last)])
        labels[node] = numbers[np.uint32(labels[node])]


@compiled
def in_use(labels: Array, n_groups: int) -> Array:
    is_used = np.zeros(n_groups, np.bool_)
    for label in labels:
        is_used[np.uint32(label)] = True
    return is_used


@compiled
def first_places(labels: Array, n_groups: int) -> Array:
    """Where each group first occurs, or the number of labels."""
    places = np.full(n_groups, len(labels), np.int32)
    for node in range(len(labels) - 1, -1, -1):
        places[labels[node]] = node
    return places


@compiled
def leaders(labels: Array, scores: Array, first: int, starts: Array) -> Array:
    """The members with the highest scores, for some groups from the `first` on. The first members win ties.

    Those of group `first + c` lie from `starts[c]` up to the next.
    """
    members, values, n_groups = np.empty(starts[-1], np.int32), np.empty(starts[-1]), len(starts) - 1
    stops, floors = starts[:-1].copy(), np.full(n_groups + 1, np.nan)  # a group with room has no floor
    floors[n_groups] = np.inf  # which stands for all other groups
    for node in range(len(labels)):
        group, score = min(np.uint32(labels[node] - first), np.uint32(n_groups)), scores[node]
        if score <= floors[group] or group == n_groups:
            continue
        place = min(stops[group], starts[group + 1] - 1)
        stops[group] = place + 1
        while place > starts[group] and values[place - 1] < score:
            members[place], values[place] = members[place - 1], values[place - 1]
            place -= 1
        members[place], values[place] = node, score
        if stops[group] == starts[group + 1]:
            floors[group] = values[stops[group] - 1]
    return members
