"""Consecutive rows of a sparse matrix, laid out for fast products."""

import dataclasses
from collections.abc import Iterator

import numpy as np
from numpy.typing import DTypeLike
from scipy import sparse

_TILE_BITS = 16
_COLUMN_BITS = 31


@dataclasses.dataclass(frozen=True, eq=False)
class Block:
    """Rows `start` to `stop` of a matrix. Kernels read `rows`, `columns` and `values`, or call `csr`.

    The entries are sorted by tile of 65,536 rows, then by column. A product therefore walks through
    its input in order, and writes to a piece of its output that stays in the processor's cache. A
    row is still summed in the order of its columns, so no product depends on where blocks are cut.
    """

    start: int
    stop: int
    n_columns: int
    tile_sizes: np.ndarray
    rows_in_tile: np.ndarray
    columns: np.ndarray
    values: np.ndarray | None  # None when every entry is 1

    @classmethod
    def from_keys(
        cls, start: int, stop: int, n_columns: int, keys: np.ndarray, values: np.ndarray | None
    ) -> "Block":
        """Build a block from sorted, distinct `entry_keys`."""
        n_tiles = -(-(stop - start) >> _TILE_BITS)
        edges = np.searchsorted(keys, np.arange(n_tiles + 1) << (_COLUMN_BITS + _TILE_BITS))
        columns = (keys >> _TILE_BITS).astype(np.int32)
        columns &= 2**_COLUMN_BITS - 1
        return cls(start, stop, n_columns, np.diff(edges), keys.astype(np.uint16), columns, values)

    @classmethod
    def from_entries(
        cls,
        start: int,
        stop: int,
        n_columns: int,
        rows: np.ndarray,
        columns: np.ndarray,
        values: np.ndarray | None = None,
    ) -> "Block":
        """Build a block from distinct entries in any order. `rows` count from `start`."""
        keys = entry_keys(rows, columns)
        if values is None:
            return cls.from_keys(start, stop, n_columns, np.sort(keys), None)
        order = np.argsort(keys)
        return cls.from_keys(start, stop, n_columns, keys[order], values[order])

    @property
    def shape(self) -> tuple[int, int]:
        return self.stop - self.start, self.n_columns

    @property
    def span(self) -> slice:
        """Selects this block's rows from an array that has one for each row of the matrix."""
        return slice(self.start, self.stop)

    @property
    def nnz(self) -> int:
        return len(self.columns)

    @property
    def rows(self) -> np.ndarray:
        """The row of each entry, counted from `start`."""
        rows = np.repeat(np.arange(len(self.tile_sizes), dtype=np.int32) << _TILE_BITS, self.tile_sizes)
        rows += self.rows_in_tile
        return rows

    def coo(self, dtype: DTypeLike = np.float64) -> sparse.coo_array:
        """The block for SciPy, in the form that multiplies fastest, transposed or not."""
        data = np.ones(self.nnz, dtype) if self.values is None else self.values.astype(dtype, copy=False)
        return sparse.coo_array((data, (self.rows, self.columns)), shape=self.shape)

    def csr(self, dtype: DTypeLike = np.float64) -> sparse.csr_array:
        """The block for SciPy, row by row with sorted columns."""
        return self.coo(dtype).tocsr()

    def __matmul__(self, vectors: np.ndarray) -> np.ndarray:
        """The product, in the precision of `vectors`."""
        product = np.empty((self.shape[0], *vectors.shape[1:]), vectors.dtype)
        for rows, tile in self._tiles(vectors.dtype):
            product[rows] = (tile @ vectors).reshape(product[rows].shape)
        return product

    def _tiles(self, dtype: DTypeLike) -> Iterator[tuple[slice, sparse.coo_array]]:
        """`coo` a tile at a time, so that its temporary arrays stay small."""
        ones = np.ones(self.tile_sizes.max(initial=0) if self.values is None else 0, dtype)
        for tile, (size, end) in enumerate(zip(self.tile_sizes, np.cumsum(self.tile_sizes), strict=True)):
            own = slice(end - size, end)
            first, last = tile << _TILE_BITS, min((tile + 1) << _TILE_BITS, self.shape[0])
            data = ones[:size] if self.values is None else self.values[own].astype(dtype, copy=False)
            places = self.rows_in_tile[own].astype(np.int32), self.columns[own]
            yield slice(first, last), sparse.coo_array((data, places), shape=(last - first, self.n_columns))

    def transposed_product(self, vectors: np.ndarray) -> np.ndarray:
        """The block's transpose times `vectors`, which has a row for each of the block's."""
        return (self.coo(vectors.dtype).T @ vectors).reshape(self.n_columns, *vectors.shape[1:])

    def where(self, keep: np.ndarray) -> "Block":
        """The block with only the entries that `keep` marks."""
        tiles = np.split(keep, np.cumsum(self.tile_sizes)[:-1])[: len(self.tile_sizes)]
        return dataclasses.replace(
            self,
            tile_sizes=np.array([np.count_nonzero(tile) for tile in tiles], np.int64),
            rows_in_tile=self.rows_in_tile[keep],
            columns=self.columns[keep],
            values=None if self.values is None else self.values[keep],
        )

    def with_values(self, values: np.ndarray | None) -> "Block":
        """The same entries with other values."""
        return dataclasses.replace(self, values=values)


def entry_keys(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """One integer for each entry, which sorts as a block stores it: by tile, column and row."""
    keys = (rows >> _TILE_BITS).astype(np.int64)
    keys <<= _COLUMN_BITS
    keys |= columns
    keys <<= _TILE_BITS
    keys |= rows.astype(np.uint16)
    return keys
