"""Sparse counts whose columns have names, so that parts made apart can be joined."""

import dataclasses
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
from scipy import sparse

from score_spark.matrix.selector import selector


@dataclasses.dataclass(frozen=True)
class Counts:
    """A sparse matrix, and the distinct name of each of its columns."""

    names: pa.Array
    matrix: sparse.csr_array

    @classmethod
    def of(cls, rows: np.ndarray, names: pa.Array, n_rows: int, values: np.ndarray | None = None) -> "Counts":
        """Count each name in its row, once or by its entry in `values`. Null names are left out."""
        distinct, codes = encode(names)
        values = np.ones(len(codes), np.float32) if values is None else values
        kept = (codes >= 0) & (values > 0)
        if not kept.all():
            rows, codes, values = rows[kept], codes[kept], values[kept]
        entries = values, (rows.astype(np.int32, copy=False), codes)
        return cls(distinct, sparse.csr_array(entries, shape=(n_rows, len(distinct))))

    @classmethod
    def stacked(cls, parts: Sequence["Counts"]) -> "Counts":
        """The rows of all parts, over all their names."""
        distinct, codes = encode(pa.concat_arrays([part.names for part in parts]))
        columns = np.split(codes, np.cumsum([len(part.names) for part in parts])[:-1])
        matrices = [
            sparse.csr_array((m.data, own[m.indices], m.indptr), shape=(m.shape[0], len(distinct)))
            for m, own in zip((part.matrix for part in parts), columns, strict=True)
        ]
        return cls(distinct, sparse.vstack(matrices, format="csr"))

    def renamed(self, names: pa.Array) -> "Counts":
        """With a new name for each column. Columns of one name are added, and those of none dropped."""
        distinct, codes = encode(names)
        return Counts(distinct, self.matrix @ selector(codes, len(distinct)))

    def take(self, rows: np.ndarray) -> "Counts":
        """Some rows, with only the columns that they use."""
        matrix = self.matrix[rows]
        used = np.zeros(len(self.names), bool)
        used[matrix.indices] = True
        entries = matrix.data, (np.cumsum(used, dtype=np.int32) - 1)[matrix.indices], matrix.indptr
        return Counts(self.names.filter(used), sparse.csr_array(entries, shape=(len(rows), int(used.sum()))))

    @property
    def totals(self) -> np.ndarray:
        """The sum of each column."""
        return np.bincount(self.matrix.indices, self.matrix.data, len(self.names))


def encode(names: pa.Array) -> tuple[pa.Array, np.ndarray]:
    """The distinct names, and the place of each name among them; -1 for a null."""
    encoded = names.dictionary_encode()
    return encoded.dictionary, encoded.indices.fill_null(-1).to_numpy()


def row_sums(matrix: sparse.csr_array) -> np.ndarray:
    """In double precision, whatever the type of the entries."""
    sums = np.zeros(matrix.shape[0])
    filled = np.diff(matrix.indptr) > 0
    if matrix.nnz:
        sums[filled] = np.add.reduceat(matrix.data, matrix.indptr[:-1][filled], dtype=np.float64)
    return sums
