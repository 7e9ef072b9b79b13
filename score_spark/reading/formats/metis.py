"""METIS: a line of sizes, then on line i the neighbours of node i, from 1, perhaps each with a weight."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

from score_spark.reading.content import Content
from score_spark.reading.file import File
from score_spark.reading.graphs import numbered_nodes
from score_spark.reading.matrices import from_matrix
from score_spark.reading.source import Request
from score_spark.reading.words import Words, read_lines


def read(file: File, request: Request) -> Content:
    lines = read_lines(file, request)
    words = Words.of(lines, comment="^%")
    sizes = lines[int(words.line[0])].as_py().split() if len(words.line) else []
    if not 2 <= len(sizes) <= 4 or not all(map(str.isdecimal, sizes)):
        raise ValueError("it does not start with the numbers of nodes and edges")
    n_nodes, n_edges, form, n_own = map(int, sizes + ["0", "1"][len(sizes) - 2 :])
    # The digits of the form say whether a node has a size, whether it has weights, and whether edges do.
    has_size, has_node_weights, has_edge_weights = form // 100 % 2, form // 10 % 2, form % 2
    before = has_size + (n_own if has_node_weights else 0)  # the numbers before a line's first neighbour
    step = 2 if has_edge_weights else 1
    node_of_line = np.cumsum(~pc.starts_with(lines, "%").to_numpy(zero_copy_only=False))
    rows = node_of_line[words.line] - node_of_line[words.line[0]] - 1
    places = np.flatnonzero((rows >= 0) & (words.place >= before) & ((words.place - before) % step == 0))
    columns = pc.index_in(words.values.take(places), numbered_nodes(n_nodes)).fill_null(-1).to_numpy()
    is_wrong = (
        (columns < 0) | (rows[places] >= n_nodes) | (words.place + step > words.sizes[words.line])[places]
    )
    words.refuse(words.line[places[is_wrong]], f"does not list neighbours among the {n_nodes:,} nodes")
    if len(places) != 2 * n_edges:
        raise ValueError(f"it declares {n_edges:,} edges and has {len(places) / 2:,g}")
    weights = words.values.take(places + 1).cast(pa.float64()) if step == 2 else np.ones(len(places))
    matrix = sparse.coo_array((np.asarray(weights), (rows[places], columns)), (n_nodes, n_nodes))
    return from_matrix(file, request, matrix, first=1)


def fits(rows: list[str], complete: bool) -> bool:
    """Whether these first lines have the sizes that the first of them declares, and are not all pairs."""
    first = next((row for row in rows if not row.startswith("%")), "")
    if not re.fullmatch(r"\d{1,12}\s+\d{1,12}(\s+[01]{1,3}(\s+\d)?)?", first):
        return False
    n_nodes, n_edges, form = [*map(int, first.split()), 0][:3]
    body = [row for row in rows if not row.startswith("%")][1:]
    if any(body[n_nodes:]) or not all(re.fullmatch(r"[\d\s]*", row) for row in body[:1000]):
        return False
    sizes = [len(row.split()) for row in body]
    if not complete:
        return len(set(sizes)) > 3 and sum(sizes) <= 2 * n_edges
    has_node_weights = form > 1 and len(set(sizes)) > 2
    return not set(sizes) <= {0, 2} and (sum(sizes) == 2 * n_edges * (1 + form % 2) or has_node_weights)
