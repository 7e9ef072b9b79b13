"""Sparse matrices that keep only the few largest entries of each row, such as a node's shares in K groups."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from score_spark.matrix.labels.rows import Rows


class TopShares(NamedTuple):
    """Row i has `values[i]` in the columns `groups[i]`. Zeros come last, and a product's values fall."""

    groups: np.ndarray
    values: np.ndarray

    @classmethod
    def of_labels(cls, labels: np.ndarray, width: int) -> "TopShares":
        """A 1 in the column of each label. The row of a label -1 is empty."""
        made = cls(np.full((len(labels), width), -1, np.int32), np.zeros((len(labels), width), np.float32))
        made.groups[:, 0], made.values[:, 0] = labels, labels >= 0
        return made

    @classmethod
    def largest(cls, matrix: sparse.csr_array, width: int) -> "TopShares":
        """The largest entries of a matrix that has no negative ones. Of equal ones, the first columns win."""
        return cls.of_labels(np.arange(matrix.shape[1]), width).after(matrix)

    @classmethod
    def stacked(cls, parts: list["TopShares"]) -> "TopShares":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def after(self, matrix: sparse.csr_array) -> "TopShares":
        """The product `matrix @ self`, as wide as this one. `matrix` has no negative entries."""
        from score_spark.matrix.labels.weighing import spread_shares

        matrix = matrix.astype(np.float64)
        matrix.eliminate_zeros()
        ends, columns = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32)
        rows = Rows(0, ends, columns, matrix.data, np.zeros(matrix.shape[0]))
        return TopShares(*spread_shares(rows, *self.for_kernel(), False))

    def for_kernel(self) -> tuple[np.ndarray, np.ndarray, int, int]:
        """The arguments of `spread_shares`. Without the places that no row uses, more rows fit the cache."""
        used = slice(max(np.count_nonzero((self.values > 0).any(axis=0)), 1))
        groups, values = (np.ascontiguousarray(each[:, used]) for each in self)
        return groups, values, int(groups.max(initial=0)) + 1, self.groups.shape[1]

    def at(self, rows: np.ndarray | slice, groups: np.ndarray) -> np.ndarray:
        """The entry of each of some rows in one column, or 0."""
        return sum(
            (listed[rows] == groups) * values[rows]
            for listed, values in zip(self.groups.T, self.values.T, strict=True)
        )  # type: ignore[return-value]

    def where(self, rows: np.ndarray, other: "TopShares") -> "TopShares":
        """`other`, with some `rows` of this one in place of its own."""
        groups, values = other.groups.copy(), other.values.copy()
        groups[rows], values[rows] = self.groups[rows], self.values[rows]
        return TopShares(groups, values)

    def ordered_by(self, keys: np.ndarray) -> "TopShares":
        """The entries of each row by falling key."""
        order = np.argsort(-keys.astype(np.float32), axis=1, kind="stable")
        return TopShares(*(np.take_along_axis(each, order, axis=1) for each in self))

    def csr(self, k: int) -> sparse.csr_array:
        """For SciPy, with `k` columns."""
        is_kept = self.values > 0
        ends = np.append(0, np.cumsum(is_kept.sum(axis=1)))
        return sparse.csr_array((self.values[is_kept], self.groups[is_kept], ends), (len(is_kept), k))
