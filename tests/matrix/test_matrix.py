import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from score_spark.linalg import Gram
from score_spark.matrix import Block, DriverShards, Entries, Matrix, Selection, assembly
from score_spark.matrix.spark import chunks
from score_spark.matrix.sums import sum_by_place


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr(assembly, "BLOCK_ENTRIES", 40)
    monkeypatch.setattr(assembly, "SMALLEST_BLOCK_ENTRIES", 10)


@given(st.integers(1, 60), st.integers(1, 60), st.integers(0, 99), st.booleans())
def test_every_operation_agrees_with_scipy(small_blocks, n, m, seed, weighted):
    rng = np.random.default_rng(seed)
    dense = (rng.random((n, m)) < 0.2) * (rng.random((n, m)) if weighted else 1.0)
    matrix, x, y, w = Matrix.from_scipy(dense), rng.random((m, 3)), rng.random((n, 2)), rng.random(n)
    rows, columns = rng.random(n) < 0.6, rng.random(m) < 0.6

    np.testing.assert_allclose(matrix @ x, dense @ x)
    np.testing.assert_allclose(matrix @ x[:, 0], dense @ x[:, 0])
    np.testing.assert_allclose(matrix.transposed_product(y), dense.T @ y)
    np.testing.assert_allclose(Gram.of(matrix, w) @ x, dense.T @ np.diag(w) @ dense @ x)
    np.testing.assert_allclose(matrix.row_sums, dense.sum(axis=1))
    assert (matrix.restrict(rows, columns).to_scipy().toarray() == dense[rows][:, columns]).all()


def test_a_product_has_the_same_bits_wherever_blocks_and_tiles_are_cut(monkeypatch):
    rng = np.random.default_rng(0)
    whole = sparse.random_array((200_000, 1000), density=2e-3, rng=rng, format="csr")
    x = rng.standard_normal((1000, 2))
    products = []
    for size in (10**9, 70_001):
        monkeypatch.setattr(assembly, "BLOCK_ENTRIES", size)
        products.append(Matrix.from_scipy(whole) @ x)
    assert (products[0] == products[1]).all()
    np.testing.assert_allclose(products[0], whole @ x, atol=1e-12)


def test_repeats_add_up_only_when_they_have_values():
    pair = np.array([0, 0]), np.array([1, 1])
    for values, expected in ((None, 1), (np.array([2.0, 3.0]), 10)):
        matrix = Matrix.from_entries(DriverShards([Entries(*pair, values)] * 2), (1, 2), np.array([4]))
        assert matrix.to_scipy().toarray().tolist() == [[0, expected]]


def test_blocks_are_balanced_by_entries_around_a_hub(monkeypatch):
    monkeypatch.setattr(assembly, "BLOCK_ENTRIES", 3000)
    monkeypatch.setattr(assembly, "SMALLEST_BLOCK_ENTRIES", 3000)
    dense = np.random.default_rng(0).random((1000, 1000)) < np.geomspace(0.1, 0.001, 1000)[:, None]
    dense[500] = True
    rows, columns = np.nonzero(dense)
    by_rows = Matrix.from_entries(DriverShards([Entries(rows, columns)]), dense.shape, np.full(1000, 22))
    uneven = [block.nnz for block in by_rows.blocks.collect()]
    even = [block.nnz for block in by_rows.balanced().blocks.collect()]
    assert max(uneven) > 3 * np.mean(uneven)
    assert max(even) < 1.4 * np.mean(even)
    assert sum(even) == dense.sum()


def test_a_matrix_of_ones_stores_no_values():
    assert all(block.values is None for block in Matrix.from_scipy(np.eye(3)).blocks.collect())


def test_a_cut_follows_the_row_that_fills_its_block():
    sizes = np.random.default_rng(0).pareto(1.2, 100_000).astype(np.int32) * 30
    ends, n_blocks = np.cumsum(sizes), assembly.count_blocks(sizes.sum(), 8)
    filling = [np.argmax(ends >= ends[-1] * block / n_blocks) for block in range(1, n_blocks)]
    assert n_blocks >= 8
    assert assembly.cut_rows(sizes, 8).tolist() == sorted({0, *np.add(filling, 1), len(sizes)})


def test_counts_past_32_bits_do_not_overflow():
    cuts = assembly.cut_rows(np.full(1000, 2**23, np.int32), slots=4)
    assert len(cuts) - 1 >= 1000 * 2**23 / assembly.BLOCK_ENTRIES
    assert np.diff(cuts).max() == 2
    last = 2**31 - 2
    block = Block.from_entries(0, last + 1, last + 1, np.array([last, 0]), np.array([last, last]))
    assert (block.rows.tolist(), block.columns.tolist()) == ([0, last], [last, last])


@given(st.integers(50, 9000), st.randoms(use_true_random=False))
def test_objects_survive_any_chunk_size_and_order(size, random):
    values = [{"a": np.arange(3001.0), "b": np.arange(5001, dtype=np.uint16)}, "text"]
    packed = [chunk for value in values for chunk in chunks.pack(value, chunk_bytes=size)]
    random.shuffle(packed)
    text, arrays = sorted(chunks.unpack(packed), key=lambda value: isinstance(value, dict))
    assert max(len(chunk[4]) for chunk in packed) <= size
    assert text == "text"
    assert all((arrays[key] == values[0][key]).all() and arrays[key].flags.aligned for key in arrays)


def test_a_lost_chunk_is_an_error():
    with pytest.raises(RuntimeError, match="part of a shard"):
        list(chunks.unpack(list(chunks.pack(np.arange(1000), chunk_bytes=100))[1:]))


@pytest.mark.parametrize("n_shards", [2, 9])
@pytest.mark.parametrize("width", [None, (), (3,)])
def test_sums_by_place_are_those_of_a_dense_array(n_shards, width):
    rng, expected, terms = np.random.default_rng(0), np.zeros((70, *(width or ()))), []
    for size in range(0, 20 * n_shards, 20):
        places, values = rng.integers(70, size=size), None if width is None else rng.random((size, *width))
        np.add.at(expected, places, 1 if values is None else values)
        terms.append((places, values))
    np.testing.assert_allclose(sum_by_place(DriverShards(terms), expected.shape, n_shards), expected)


def test_a_selection_counts_and_finds_its_rows():
    mask = np.random.default_rng(0).random(20_000) < 0.3
    mask[4000:9000] = False
    selection, rows = Selection.of(mask), np.flatnonzero(mask)
    for span in (slice(0, 4096), slice(5000, 8192), slice(8191, 20_000)):
        np.testing.assert_array_equal(rows[selection.among(span)], span.start + np.flatnonzero(mask[span]))
    assert [selection.row_of(place) for place in range(len(rows) + 1)] == [*rows, len(mask)]
