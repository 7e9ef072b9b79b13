"""The table `communities`, which has a row for each node and is made a span of rows at a time."""

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa

from score_spark.clustering.fit import Fit
from score_spark.data.nodes import Names
from score_spark.geometry.kmeans import number_by_size
from score_spark.matrix import Selection, group_sums
from score_spark.matrix.sums import first_places
from score_spark.results.table import Table, spread


@dataclasses.dataclass(frozen=True)
class Levels:
    """The number of each community at the coarser levels, and of each node at the finer ones."""

    coarser: list[np.ndarray]
    finer: list[np.ndarray]

    @classmethod
    def of(cls, fit: Fit, labels: np.ndarray) -> "Levels | None":
        """`labels` are those of the fit, numbered anew."""
        if fit.coarser is None or fit.finer is None:
            return None
        sizes = group_sums(labels)
        firsts = first_places(labels, len(sizes))
        coarser = [_numbered(groups[fit.labels[firsts]], sizes, firsts) for groups in fit.coarser]
        return cls(coarser, [number_by_size(parts) for parts in fit.finer])

    def at(self, nodes: slice, labels: np.ndarray, numbers: np.ndarray) -> np.ndarray:
        """The groups of some nodes, coarsest first."""
        own = labels[nodes]
        return np.column_stack(
            [*(up[own] for up in [*self.coarser, numbers]), *(f[nodes] for f in self.finer)]
        )

    def table(self, labels: np.ndarray, numbers: np.ndarray) -> tuple[Table, dict[str, Any]]:
        """The table `levels`, with a row for each group of each level; and the entries of the manifest."""
        parents: np.ndarray | None = None
        sizes, rows = group_sums(labels), []
        for depth, groups in enumerate([*self.coarser, numbers]):
            found, members, places = np.unique(groups, return_index=True, return_inverse=True)
            above = None if parents is None else parents[members]
            rows.append(_level_rows(depth, found, above, np.bincount(places, sizes)))
            parents = groups
        for depth, parts in enumerate(self.finer, len(rows)):
            at = depth - len(self.coarser) - 1
            wholes = _by_group(parts, self.finer[at - 1]) if at else numbers[_by_group(parts, labels)]
            rows.append(_level_rows(depth, np.arange(len(wholes)), wholes, group_sums(parts)))
        details = {"levels": [len(each) for each in rows], "level": len(self.coarser)}
        return Table.holding(pa.concat_tables(rows)), details


@dataclasses.dataclass(frozen=True)
class MainTable:
    """`statuses` has a row for every node. Other arrays have one for each placed node."""

    degrees: Callable[[slice], dict[str, np.ndarray]]  # the columns for a span of nodes
    placed: Selection
    labels: np.ndarray
    numbers: np.ndarray  # of the labels
    given: dict[str, pa.Array]  # further columns, by label
    confidence: np.ndarray | None
    stability: np.ndarray | None
    placed_by: pa.DictionaryArray | None
    statuses: pa.DictionaryArray
    levels: Levels | None

    def rows(self, names: Names, span: slice) -> pa.Table:
        placed, own = self.placed.mask[span], self.placed.among(span)
        labels = self.labels[own]
        columns = {
            **names,
            "community": spread(self.numbers[labels], placed),
            **{name: values.take(spread(labels, placed)) for name, values in self.given.items()},
            **self.degrees(span),
        }
        if self.confidence is not None:
            columns["confidence"] = spread(self.confidence[own], placed)
        if self.stability is not None:
            columns["stability"] = spread(self.stability[own], placed)
        if self.placed_by is not None:
            ways = spread(self.placed_by.indices[own].to_numpy(), placed)
            columns["placed_by"] = self.placed_by.dictionary.take(ways)
        columns["status"] = self.statuses[span].dictionary_decode()
        if self.levels is not None:
            columns["levels"] = spread(self.levels.at(own, self.labels, self.numbers), placed)
        return pa.table(columns)


def _numbered(groups: np.ndarray, sizes: np.ndarray, firsts: np.ndarray) -> np.ndarray:
    """`number_by_size` for groups of communities, which have those sizes and first nodes."""
    earliest = np.full(groups.max() + 1, np.iinfo(firsts.dtype).max)
    np.minimum.at(earliest, groups, firsts)
    order = np.lexsort((earliest, -group_sums(groups, sizes)))
    return np.argsort(order).astype(np.int32)[groups]


def _by_group(labels: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The value that the nodes of each group share."""
    shared = np.empty(labels.max() + 1, np.int32)
    shared[labels] = values
    return shared


def _level_rows(depth: int, numbers: np.ndarray, parents: np.ndarray | None, sizes: np.ndarray) -> pa.Table:
    return pa.table(
        {
            "level": np.full(len(numbers), depth, np.int32),
            "community": numbers.astype(np.int32),
            "parent": pa.nulls(len(numbers), pa.int32()) if parents is None else parents,
            "size": sizes.astype(np.int64, copy=False),
        }
    )
