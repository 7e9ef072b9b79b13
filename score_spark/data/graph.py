"""A network, ready for the methods."""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np
import pyarrow as pa
from scipy import sparse

from score_spark import progress
from score_spark.data.adjacency import Adjacency, EdgeRules, build_adjacency, take_census
from score_spark.data.components import connected_components
from score_spark.data.engine import read_shards
from score_spark.data.frames import select_pandas, select_spark, to_arrow
from score_spark.data.links import CHUNK_ROWS, Links, clean, count_links, read_links
from score_spark.errors import InputError, warn
from score_spark.matrix import DriverShards, Engine, Matrix, Shards

if TYPE_CHECKING:
    import pandas as pd
    from pyspark.sql import DataFrame


class Graph:
    """A network with the ids of its nodes. Build one with a `from_` method.

    Rows that name the same pair, in either direction unless `directed`, make one edge. It has weight
    1, or the sum of their weights if `weight` names a column. Self-loops and rows that lack an endpoint
    are set aside and counted in `counts`. The keyword `rules` of the constructors are `min_count`,
    `min_degree` and `drop_invalid_weights`.

    A graph on the Spark engine holds cached data until `release`, or the end of a `with` block.
    """

    def __init__(self, built: Adjacency, *, directed: bool, weighted: bool) -> None:
        self._built = built
        self.ids = built.ids
        self.adjacency = built.matrix
        self.directed = directed
        self.weighted = weighted

    @classmethod
    def from_spark(
        cls,
        edges: "DataFrame",
        src: str = "src",
        dst: str = "dst",
        *,
        weight: str | None = None,
        directed: bool = False,
        engine: Literal["auto", "spark", "driver"] = "auto",
        **rules: Any,
    ) -> Self:
        """A graph from a DataFrame of links, which is read exactly once.

        With `engine="spark"` the edges never leave the executors. `"auto"` moves them to the driver
        when they fit there easily, which is faster.
        """
        checked = EdgeRules.of(**rules)
        rows = select_spark(edges, {"src": src, "dst": dst, "weight": weight})
        with read_shards(rows, read_links, count_links, engine) as links:
            return cls._from_links(links, checked, directed, weight is not None)

    @classmethod
    def from_pandas(
        cls,
        edges: "pd.DataFrame",
        src: Hashable = "src",
        dst: Hashable = "dst",
        *,
        weight: Hashable | None = None,
        directed: bool = False,
        **rules: Any,
    ) -> Self:
        """A graph from a pandas DataFrame of links."""
        return cls._from_table(
            select_pandas(edges, {"src": src, "dst": dst, "weight": weight}), directed, rules
        )

    @classmethod
    def from_scipy(
        cls, matrix: Any, *, directed: bool = False, keep_self_loops: bool = False, **rules: Any
    ) -> Self:
        """A graph from a square matrix, sparse or dense. Nodes are numbered by row; entries are weights.

        Unless `directed`, a pair takes the larger of its two entries, so one triangle is enough.
        """
        table = matrix_links(matrix, directed)
        nodes = pa.array(np.arange(np.shape(matrix)[0]))
        return cls._from_table(table, directed, rules, nodes, keep_self_loops)

    @classmethod
    def from_networkx(
        cls, graph: Any, *, weight: str | None = None, directed: bool = False, **rules: Any
    ) -> Self:
        """A graph from a NetworkX graph of any kind. An edge without the attribute `weight` counts 1."""
        nodes, places = to_arrow(list(graph)), {node: place for place, node in enumerate(graph)}
        if len(nodes.unique()) < len(nodes):
            raise InputError("Two nodes have the same id when written as text. Relabel the nodes.")
        edges = list(graph.edges(data=weight or False, default=1))
        if directed and not graph.is_directed():
            edges += [(second, first, *rest) for first, second, *rest in edges if first != second]
        ends = [nodes.take(pa.array([places[edge[end]] for edge in edges], pa.int64())) for end in (0, 1)]
        table = pa.table(ends, names=["src", "dst"])
        if weight is not None:
            table = table.append_column("weight", to_arrow([edge[2] for edge in edges]))
        return cls._from_table(table, directed, rules, nodes)

    @classmethod
    def _from_table(
        cls,
        table: pa.Table,
        directed: bool,
        rules: dict[str, Any],
        nodes: pa.Array | None = None,
        keep_self_loops: bool = False,
    ) -> Self:
        if not len(table):
            raise InputError("The input has no edges.")
        parts = DriverShards(table.slice(first, CHUNK_ROWS) for first in range(0, len(table), CHUNK_ROWS))
        links = parts.map(lambda part: clean(part, keep_self_loops=keep_self_loops)).collect()
        weighted = "weight" in table.column_names
        if nodes is not None:
            links.append(Links.of_nodes(nodes, weighted))
        return cls._from_links(DriverShards(links), EdgeRules.of(**rules), directed, weighted)

    @classmethod
    def _from_links(cls, links: Shards[Links], rules: EdgeRules, directed: bool, weighted: bool) -> Self:
        built = build_adjacency(links, take_census(links, rules), rules, directed=directed, weighted=weighted)
        return cls(built, directed=directed, weighted=weighted)

    @property
    def engine(self) -> Engine:
        return self.adjacency.engine

    @property
    def n_nodes(self) -> int:
        """All ids in the input, with or without edges."""
        return len(self.ids)

    @property
    def n_edges(self) -> int:
        return self.adjacency.nnz if self.directed else self.adjacency.nnz // 2

    @cached_property
    def components(self) -> np.ndarray:
        """The connected component of each node, numbered from 0 by falling size."""
        with progress.phase("components"):
            return connected_components(self.adjacency)

    @property
    def counts(self) -> dict[str, Any]:
        """What became of the input: `rows` is `rows_used` plus the rows `set_aside` for each reason."""
        rows, set_aside = self._built.rows, self._built.set_aside
        return {
            "rows": rows,
            "rows_used": rows - set_aside.total(),
            "set_aside": dict(sorted(set_aside.items())),
            "rows_repeated": rows - set_aside.total() - self.n_edges,
            "nodes": self.n_nodes,
            "edges": self.n_edges,
            "components": int(np.count_nonzero(np.bincount(self.components) > 1)),
        }

    def why_unplaced(self) -> dict[str, np.ndarray]:
        """For each reason that a method may leave a node out, in order, the nodes that it applies to."""
        alone = np.bincount(self.components)[self.components] == 1
        return {"low_degree": self._built.low_degree, "no_edges": alone, "small_component": ~alone}

    @contextmanager
    def part(self, nodes: np.ndarray) -> Iterator[Matrix]:
        """The adjacency matrix among the nodes that a mask marks, for the length of a `with` block."""
        if nodes.all():
            yield self.adjacency
        else:
            with self.adjacency.restrict(nodes) as matrix:
                yield matrix

    def release(self) -> None:
        """Free all that this graph has cached. Results made from it stay usable."""
        self.adjacency.release()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.release()

    def __repr__(self) -> str:
        kind = ("directed " if self.directed else "") + ("weighted " if self.weighted else "")
        return f"<Graph: {self.n_nodes:,} nodes, {self.n_edges:,} {kind}edges, {self.engine} engine>"


def matrix_links(matrix: Any, directed: bool) -> pa.Table:
    """The entries of a square matrix as `src`, `dst` and, unless all are 1, `weight`."""
    if len(np.shape(matrix)) != 2 or np.shape(matrix)[0] != np.shape(matrix)[1]:
        raise InputError(f"An adjacency matrix must be square, but this one has shape {np.shape(matrix)}.")
    entries = sparse.csr_array(matrix, dtype=np.float64, copy=True)
    entries.sum_duplicates()
    entries = (entries if directed else _upper_triangle(entries)).tocoo()
    table = pa.table({"src": entries.row.astype(np.int64), "dst": entries.col.astype(np.int64)})
    if np.any(entries.data != 1):
        table = table.append_column("weight", pa.array(entries.data))
    return table


def _upper_triangle(matrix: sparse.csr_array) -> sparse.csr_array:
    """The larger of each pair's two entries. An invalid one wins, so that it is seen and refused."""
    matrix.data[matrix.data < 0] = np.nan
    matrix.data[np.isnan(matrix.data)] = np.inf
    larger, smaller = matrix.maximum(matrix.T), matrix.minimum(matrix.T).tocoo()
    if smaller.nnz and not np.allclose(smaller.data, larger[smaller.row, smaller.col]):
        warn("The matrix is not symmetric: each pair took its larger entry. Pass directed=True to keep both.")
    return sparse.triu(larger, format="csr")
