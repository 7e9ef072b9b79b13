"""The kernels of Dynamic Mixed-SCORE. Each takes all windows of the nodes in one `History`."""

import dataclasses
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from score_spark.data.history import History
from score_spark.data.windows import Windows
from score_spark.geometry.normalise import ratios
from score_spark.linalg import inverse_power
from score_spark.networks.memberships.model import SimplexModel
from score_spark.networks.memberships.neighbour_sums import moments
from score_spark.results.table import spread, statuses

MOVERS = 100


@dataclasses.dataclass(frozen=True)
class Timeline:
    """The windows, and how many on either side lend their edges to each."""

    windows: Windows
    smooth: int = 0

    def sums(self, history: History, columns: np.ndarray) -> Iterator[tuple[np.ndarray, ...]]:
        """For each window: each node's neighbours, how many of them place it, and A_t times `columns`.

        With smoothing, A_t is a weighted mean of the windows around. The second number is then that of the
        edges of equal weight that would be as precise. A node with no edge in a window is not placed there.
        """
        count = len(self.windows)
        held: dict[int, tuple[np.ndarray, ...]] = {}
        for window in range(count):
            held.pop(window - self.smooth - 1, None)
            near = range(max(window - self.smooth, 0), min(window + self.smooth + 1, count))
            held |= {other: self._of_one(history, other, columns) for other in near if other not in held}
            if not self.smooth:
                yield held[window]
                continue
            weights = self.smooth + 1 - np.abs(np.array(near) - window)
            weights = (weights / weights.sum()).astype(columns.dtype)
            known = np.array([held[other][1] for other in near], np.float64)
            effective = (weights @ known) ** 2 * inverse_power(weights**2 @ known, 1)
            product = np.zeros_like(held[window][2])
            for weight, other in zip(weights, near, strict=True):
                product += weight * held[other][2]
            yield held[window][0], effective * (held[window][0] > 0), product

    def _of_one(self, history: History, window: int, columns: np.ndarray) -> tuple[np.ndarray, ...]:
        block = history.block(*self.windows.slices[window])
        rows, n = block.rows, block.shape[0]
        known = np.bincount(rows[(columns[:, 0] > 0)[block.columns]], minlength=n)
        return np.bincount(rows, minlength=n), known, block @ columns


class WindowSample(NamedTuple):
    """A window's totals, and a sample of its placed nodes: those with the lowest random keys."""

    counts: np.ndarray  # of nodes present, nodes placed and entries
    moments: np.ndarray
    keys: np.ndarray
    product: np.ndarray
    degrees: np.ndarray


def samples(
    history: History, timeline: Timeline, probes: np.ndarray, keys: np.ndarray, size: int
) -> list[WindowSample]:
    """A sample of each window, with at most `size` nodes."""
    found, own = [], keys[history.span]
    for degrees, known, product in timeline.sums(history, probes):
        placed = np.flatnonzero(known)
        rows = placed[np.argsort(own[placed])[:size]]
        counts = np.array([np.count_nonzero(degrees), len(placed), degrees.sum()])
        found.append(
            WindowSample(
                counts, moments(product, probes[history.span]), own[rows], product[rows], known[rows]
            )
        )
    return found


def merge_samples(size: int, parts: list[list[WindowSample]]) -> list[WindowSample]:
    """One sample of each window from several. With its `size`, a `combine` for `Shards.reduce`."""
    merged = []
    for window in zip(*parts, strict=True):
        counts, totals, *columns = zip(*window, strict=True)
        rows = np.argsort(np.concatenate(columns[0]))[:size]
        merged.append(
            WindowSample(
                np.sum(counts, axis=0),
                np.sum(totals, axis=0),
                *(np.concatenate(part)[rows] for part in columns),
            )
        )
    return merged


def trajectory_schema(node: pa.DataType, window: pa.DataType) -> pa.Schema:
    vector = pa.list_(pa.float64())
    return pa.schema(
        {"node": node, "window": window, "position": vector, "membership": vector}
        | {"community": pa.int32(), "theta": pa.float64(), "degree": pa.int64(), "status": pa.string()}
    )


def trajectory_rows(
    history: History, timeline: Timeline, projection: np.ndarray, models: list[SimplexModel], ids: pa.Array
) -> Iterator[pa.Table]:
    """The table `trajectories`, one window at a time."""
    nodes = ids.take(np.arange(history.start, history.stop))
    schema = trajectory_schema(ids.type, timeline.windows.labels.type)
    seen = zip(timeline.windows.labels, models, timeline.sums(history, projection), strict=True)
    for label, model, (degrees, known, sums) in seen:
        placed = known > 0
        sums = sums[placed].astype(np.float64)
        memberships = model.memberships(sums, known[placed])
        theta = model.theta(sums, memberships)
        columns = [
            nodes,
            pa.repeat(label, len(nodes)),
            spread(ratios(sums), placed),
            spread(memberships, placed),
            spread(memberships.argmax(axis=1), placed),
            pa.nulls(len(nodes)) if theta is None else spread(theta, placed),
            pa.array(degrees),
            statuses(placed, {"absent": degrees == 0, "no_reference_neighbour": degrees > 0}),
        ]
        yield pa.table(columns, names=schema.names).cast(schema)


def movers(
    history: History, timeline: Timeline, projection: np.ndarray, models: list[SimplexModel]
) -> dict[str, np.ndarray]:
    """The nodes whose membership went farthest from where it was in their first window.

    The shift is half the l1 distance. Nodes are ranked by what is left of it after twice its largest
    standard error, or those with one or two edges would fill the list.
    """
    n, k = history.stop - history.start, projection.shape[1]
    first, farthest, known_first = np.full(n, -1), np.zeros(n, int), np.zeros(n)
    before, after, sure = np.zeros((n, k)), np.zeros((n, k)), np.full(n, -np.inf)
    for window, (model, (_, known, sums)) in enumerate(
        zip(models, timeline.sums(history, projection), strict=True)
    ):
        rows = np.flatnonzero(known)
        memberships, is_new = model.memberships(sums[rows].astype(np.float64), known[rows]), first[rows] < 0
        new = rows[is_new]
        first[new], before[new], known_first[new] = window, memberships[is_new], known[new]
        margins = np.abs(memberships - before[rows]).sum(axis=1) / 2
        margins -= np.sqrt(1 / known_first[rows] + 1 / known[rows])
        is_farther = ~is_new & (margins > sure[rows])
        moved = rows[is_farther]
        farthest[moved], after[moved], sure[moved] = window, memberships[is_farther], margins[is_farther]
    columns = {
        "row": np.arange(history.start, history.stop),
        "sure": sure,
        "first": first,
        "farthest": farthest,
    }
    return merge_movers([columns | {"before": before, "after": after}])


def merge_movers(parts: list[dict[str, np.ndarray]]) -> dict[str, np.ndarray]:
    """The leading movers of several lists. A `combine` for `Shards.reduce`."""
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    order = np.lexsort((columns["row"], -columns["sure"]))[:MOVERS]
    return {name: values[order[np.isfinite(columns["sure"][order])]] for name, values in columns.items()}
