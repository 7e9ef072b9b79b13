"""The seam: all that a method may know of a sparse matrix."""

from collections.abc import Callable
from functools import cached_property, partial
from itertools import pairwise
from typing import Any, Self

import numpy as np
from scipy import sparse

from score_spark.matrix.assembly import Entries, assemble, cut_rows
from score_spark.matrix.block import Block
from score_spark.matrix.holding import Holder
from score_spark.matrix.selection import Selection
from score_spark.matrix.shards import DriverShards, Engine, Shards, add
from score_spark.matrix.sums import FEW_SHARDS, Terms, sum_by_place


class Matrix(Holder):
    """A sparse matrix in cached row blocks, on either engine.

    `@`, `stack` and `sum` are each one pass over the blocks. A kernel is called as
    `kernel(block, *shared)`; see `Shards` for its rules. A matrix that a method makes, with
    `restrict` or `transform`, belongs in a `with` block, which frees it.
    """

    def __init__(self, blocks: Shards[Block], shape: tuple[int, int]) -> None:
        self.blocks = blocks.cache()
        self.shape = shape
        self._transpose: Matrix | None = None

    @classmethod
    def from_entries(cls, entries: Shards[Entries], shape: tuple[int, int], row_sizes: np.ndarray) -> Self:
        """Build a matrix; `assemble` says how repeats merge. `row_sizes` need only be estimates."""
        cuts = cut_rows(row_sizes, entries.slots)
        matrix = cls(assemble(entries, cuts, shape[1]), shape)
        matrix.n_blocks = len(cuts) - 1
        return matrix

    @classmethod
    def from_scipy(cls, matrix: Any) -> Self:
        """A SciPy sparse matrix or a dense array, on the driver engine."""
        entries = sparse.coo_array(matrix, dtype=np.float64, copy=True)
        entries.sum_duplicates()
        entries.eliminate_zeros()
        values = None if np.all(entries.data == 1) else entries.data
        row_sizes = np.bincount(entries.row, minlength=entries.shape[0])
        shards = DriverShards([Entries(entries.row, entries.col, values)])
        return cls.from_entries(shards, entries.shape, row_sizes)

    @property
    def engine(self) -> Engine:
        return self.blocks.engine

    def stack(self, kernel: Callable[..., Any], *shared: Any) -> Any:
        """Join, in row order, the array or the tuple of arrays that `kernel` gives for each block."""
        return stack(self.blocks, kernel, *shared)

    def sum(self, kernel: Callable[..., Any], *shared: Any) -> Any:
        """Add up the number, the array or the tuple of them that `kernel` gives for each block."""
        return self.blocks.map(kernel, *shared).reduce(add)

    def sum_by_column(self, kernel: Callable[..., Terms], *shared: Any) -> np.ndarray:
        """For each column, the sum of the terms that `kernel` gives for it in any block."""
        return sum_by_place(self.blocks.map(kernel, *shared), self.shape[1:], self.n_blocks)

    def __matmul__(self, vectors: np.ndarray) -> np.ndarray:
        """A X, in the precision of X. Both engines give the same bits."""
        return self.stack(Block.__matmul__, _floating(vectors))

    def transposed_product(self, vectors: np.ndarray) -> np.ndarray:
        """A' X."""
        if self.needs_transpose(vectors):
            if self._transpose is None:
                flipped = self.blocks.map(_flipped)
                self._transpose = Matrix.from_entries(flipped, self.shape[::-1], self.column_sizes)
            return self._transpose @ vectors
        return self.sum(_transposed_product, _floating(vectors))

    def needs_transpose(self, vectors: np.ndarray) -> bool:
        """Whether A' X is better done by a copy of A', which is then built once and kept.

        Otherwise each block makes an array with a row for every column, and all of those are shuffled.
        """
        n_blocks, width = self.n_blocks, vectors[:1].size
        shuffled = n_blocks * self.shape[1]
        # With few columns, the arrays are smaller than the matrix, and than an X sent to every executor.
        return n_blocks > FEW_SHARDS and shuffled * width > self.nnz and shuffled > FEW_SHARDS * self.shape[0]

    @cached_property
    def _row_totals(self) -> tuple[np.ndarray, np.ndarray | None, np.ndarray]:
        """The size and, if there are values, the sum of each row; and the size of each block."""
        sizes, sums, has_values, block_sizes = self.stack(_row_totals)
        if not has_values.any():
            return sizes, None, block_sizes
        whole = np.zeros(len(sizes))  # a block without entries may have no values either
        whole[sizes > 0] = sums
        return sizes, whole, block_sizes

    @cached_property
    def n_blocks(self) -> int:
        return len(self._row_totals[2])

    @property
    def row_sizes(self) -> np.ndarray:
        """The number of entries in each row."""
        return self._row_totals[0]

    @property
    def row_sums(self) -> np.ndarray:
        """The sum of each row: the degrees, for an adjacency matrix."""
        sizes, sums, _ = self._row_totals
        return sizes.astype(np.float64) if sums is None else sums

    @property
    def has_values(self) -> bool:
        """Whether it stores values. If not, every entry is 1."""
        return self._row_totals[1] is not None

    @cached_property
    def column_sizes(self) -> np.ndarray:
        return self.sum_by_column(_column_terms, False).astype(np.int64, copy=False)

    @cached_property
    def column_sums(self) -> np.ndarray:
        if not self.has_values:
            return self.column_sizes.astype(np.float64)
        return self.sum_by_column(_column_terms, True).astype(np.float64, copy=False)

    @property
    def nnz(self) -> int:
        return int(self._row_totals[2].sum())

    def transform(self, kernel: Callable[..., Block], *shared: Any) -> "Matrix":
        """A new matrix of the same shape, from the block that `kernel` makes of each block."""
        return Matrix(self.blocks.map(kernel, *shared), self.shape)

    def restrict(
        self, rows: np.ndarray, columns: np.ndarray | None = None, *, to_driver: bool = False
    ) -> "Matrix":
        """A new matrix of the rows and columns that two masks mark. `columns` defaults to `rows`.

        With `to_driver` it moves to the driver engine, which suits a part known to be small.
        """
        of_rows = Selection.of(rows)
        of_columns = of_rows if columns is None else Selection.of(columns)
        shape = of_rows.size, of_columns.size
        blocks = self.blocks.map(_restrict, of_rows, of_columns.numbers(), of_columns.size)
        return Matrix(DriverShards(blocks.collect()) if to_driver else blocks, shape)

    def padded(self, n: int) -> "Matrix":
        """A new square matrix of `n` rows, whose further rows and columns are empty."""
        return Matrix(self.blocks.map(_padded, self.shape[0], n), (n, n))

    def balanced(self) -> "Matrix":
        """This matrix, cut anew if its blocks are uneven or too many. The old one is then released."""
        sizes = self._row_totals[2]
        cuts = cut_rows(self.row_sizes, self.blocks.slots)
        best = [self.row_sizes[start:stop].sum(dtype=np.int64) for start, stop in pairwise(cuts)]
        if max(sizes) <= 1.5 * max(best) and len(sizes) <= 2 * len(best):
            return self
        with self:
            return Matrix(assemble(self.blocks.map(entries_of), cuts, self.shape[1]), self.shape)

    def symmetrised(self) -> "Matrix":
        """A new matrix, A + A'. Without values, an entry and its mirror image count once."""
        entries = self.blocks.flat_map(_both_ways)
        return Matrix.from_entries(entries, self.shape, self.row_sizes + self.column_sizes)

    def to_scipy(self) -> sparse.csr_array:
        """The whole matrix on the driver. Only for methods that state a size limit."""
        blocks = sorted(self.blocks.collect(), key=lambda block: (block.start, block.stop))
        return sparse.vstack([block.csr() for block in blocks], format="csr")

    def release(self) -> None:
        """Free the cached blocks."""
        self.blocks.release()
        if self._transpose is not None:
            self._transpose.release()


def stack(blocks: Shards[Any], kernel: Callable[..., Any], *shared: Any) -> Any:
    """`Matrix.stack`, for any blocks that have a `span` of rows."""
    answers = blocks.map(partial(_with_span, kernel), *shared).collect()
    parts = [answer for _, answer in sorted(answers, key=lambda pair: pair[0])]
    if isinstance(parts[0], tuple):
        return tuple(np.concatenate(column) for column in zip(*parts, strict=True))
    return parts[0] if len(parts) == 1 else np.concatenate(parts)


def entries_of(block: Block) -> Entries:
    """A block's entries, with the rows numbered as in the matrix."""
    return Entries(block.rows + block.start, block.columns, block.values)


def _floating(vectors: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(vectors, np.float32 if vectors.dtype == np.float32 else np.float64)


def _with_span(kernel: Callable[..., Any], block: Block, *shared: Any) -> tuple[tuple[int, int], Any]:
    return (block.span.start, block.span.stop), kernel(block, *shared)


def _transposed_product(block: Block, vectors: np.ndarray) -> np.ndarray:
    return block.transposed_product(vectors[block.span])


def _row_totals(block: Block) -> tuple[np.ndarray, ...]:
    """The sums are those of the rows that have entries."""
    rows, n_rows = block.rows, block.shape[0]
    sizes = np.bincount(rows, minlength=n_rows)
    sums = np.zeros(0) if block.values is None else np.bincount(rows, block.values, n_rows)[sizes > 0]
    return sizes.astype(np.int32), sums, np.array([block.values is not None]), np.array([block.nnz])


def _column_terms(block: Block, with_values: bool) -> Terms:
    return block.columns, block.values if with_values else None


def _both_ways(block: Block) -> list[Entries]:
    return [entries_of(block), _flipped(block)]


def _flipped(block: Block) -> Entries:
    rows, columns, values = entries_of(block)
    return Entries(columns, rows, values)


def _padded(block: Block, n_before: int, n: int) -> Block:
    stop = n if block.start < block.stop == n_before else block.stop
    return Block.from_entries(block.start, stop, n, block.rows, block.columns, block.values)


def _restrict(block: Block, rows: Selection, columns: np.ndarray, n_columns: int) -> Block:
    """`columns` has the new number of each, or -1."""
    span = rows.among(block.span)
    new_rows, new_columns = Selection.of(rows.mask[block.span]).numbers()[block.rows], columns[block.columns]
    is_kept = (new_rows >= 0) & (new_columns >= 0)
    values = None if block.values is None else block.values[is_kept]
    return Block.from_entries(
        span.start, span.stop, n_columns, new_rows[is_kept], new_columns[is_kept], values
    )
