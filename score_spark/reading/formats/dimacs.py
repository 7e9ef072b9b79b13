"""DIMACS: a line `p` with the sizes, then edges `e` or arcs `a` between nodes that are numbered from 1."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from score_spark.reading.content import Content
from score_spark.reading.file import File
from score_spark.reading.graphs import from_edges, numbered_nodes
from score_spark.reading.source import Request
from score_spark.reading.words import Words, read_lines


def read(file: File, request: Request) -> Content:
    words = Words.of(read_lines(file, request), comment=r"^(c|[nvdx]\s|[#%])")  # or facts about nodes
    rows = np.flatnonzero(words.sizes)
    problem = words.lines[int(rows[0])].as_py().split() if len(rows) else []
    if len(problem) < 4 or problem[0] != "p" or not all(map(str.isdecimal, problem[2:4])):
        raise ValueError("it does not start with a line such as 'p edge NODES EDGES'")
    nodes = numbered_nodes(int(problem[2]))
    n_edges = int(problem[3])
    rows = rows[1:]
    has_letters = problem[1] != "tw"  # the challenge on treewidth leaves out the `e` before each edge
    first = 1 if has_letters else 0
    kinds = words.at(0, rows)
    ends = [words.at(first + end, rows) for end in (0, 1)]
    checks = [pc.is_in(end, nodes) for end in ends]
    if has_letters:
        checks.append(pc.is_in(kinds, pa.array(["e", "a"])))
    words.refuse(rows[~np.all(checks, axis=0)], f"is no edge between two of the {len(nodes):,} nodes")
    if n_edges not in (len(rows), 2 * len(rows), len(rows) / 2):  # published files count either way
        raise ValueError(f"it declares {n_edges:,} edges and has {len(rows):,}")
    # An arc of a minimum-cost flow has the two bounds of its capacity before its cost.
    weights = words.at(first + (4 if problem[1] == "min" else 2), rows)
    edges = {"src": ends[0], "dst": ends[1]}
    if weights.null_count < len(rows):
        edges["weight"] = weights
    return from_edges(file, request, pa.table(edges), nodes, pc.any(pc.equal(kinds, "a")).as_py())
