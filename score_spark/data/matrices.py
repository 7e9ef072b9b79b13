"""The links in a SciPy or NumPy matrix."""

from typing import Any

import numpy as np
import pyarrow as pa
from scipy import sparse

from score_spark.data.links import with_nodes
from score_spark.errors import InputError, named, warn


def matrix_links(matrix: Any, directed: bool, bipartite: bool = False) -> pa.Table:
    """The entries of a matrix as `src`, `dst` and, unless all are 1, `weight`; and its lone nodes."""
    if len(np.shape(matrix)) != 2 or (np.shape(matrix)[0] != np.shape(matrix)[1] and not bipartite):
        raise InputError(f"An adjacency matrix must be square, but this one has shape {np.shape(matrix)}.")
    entries = sparse.csr_array(matrix, dtype=np.float64, copy=True)
    entries.sum_duplicates()
    entries = (entries if directed or bipartite else _upper_triangle(entries)).tocoo()
    table = pa.table({"src": entries.row.astype(np.int64), "dst": entries.col.astype(np.int64)})
    if np.any(entries.data != 1):
        table = table.append_column("weight", pa.array(entries.data))
    ends = [entries.row, entries.col] if bipartite else [np.append(entries.row, entries.col)]
    alone = (
        np.flatnonzero(np.bincount(end, minlength=n) == 0)
        for end, n in zip(ends, entries.shape, strict=False)
    )
    return with_nodes(table, *map(pa.array, alone))


def _upper_triangle(matrix: sparse.csr_array) -> sparse.csr_array:
    """The larger of each pair's two entries. An invalid one wins, so that it is seen and refused."""
    entries = matrix.tocoo()
    invalid = np.flatnonzero(~(entries.data >= 0))
    if len(invalid):
        ends = np.sort([entries.row[invalid], entries.col[invalid]], axis=0)
        ends, first = np.unique(ends, axis=1, return_index=True)
        faults = sparse.csr_array((entries.data[invalid[first]], tuple(ends)), shape=matrix.shape)
        matrix.data[invalid] = 0
        matrix.eliminate_zeros()
        valid = _upper_triangle(matrix)
        return valid - valid * (faults != 0) + faults
    larger, smaller = matrix.maximum(matrix.T), matrix.minimum(matrix.T).tocoo()
    if smaller.nnz and not np.allclose(smaller.data, larger[smaller.row, smaller.col]):
        warn(
            "The matrix is not symmetric: each pair took its larger entry. Keep both with "
            f"{named('directed', True)}."
        )
    return sparse.triu(larger, format="csr")
