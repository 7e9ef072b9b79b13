"""Adjacency lists: a node and then its neighbours on each line. If groups are wanted, each line is one."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from score_spark.errors import InputError, named
from score_spark.reading.columns import find_by_name
from score_spark.reading.content import Content, InMemory
from score_spark.reading.file import File
from score_spark.reading.graphs import from_edges
from score_spark.reading.source import Request
from score_spark.reading.words import Words, read_lines

BY_NETWORKX = r"#.*\n# GMT .*\n#"  # the comments that it starts with
COMMENT = r"^[#%]"


def read(file: File, request: Request) -> Content:
    lines = read_lines(file, request)
    top = lines[:300].to_pylist()
    is_networkx = bool(re.match(BY_NETWORKX, "\n".join(top)))
    if is_networkx and any(line.endswith("}") for line in top[3:]):
        raise ValueError("it is a multiline adjacency list of networkx. Save the graph with write_edgelist")
    delimiter = request.source.delimiter or delimiter_of(top)
    # Some write a colon or an arrow after the node.
    words = Words.of(
        pc.replace_substring_regex(lines, r"^([^\s:,;#%]+) ?(?::|->)(\s|$)", rf"\1{delimiter}"),
        delimiter,
        COMMENT,
    )
    if request.wants("node") and not request.wants("src"):
        return InMemory(file, pa.table({"edge": pa.array(words.line + 1), "node": words.values}))
    nodes = words.values.filter(words.place == 0)
    is_neighbour = words.place > 0
    edges = pa.table({"src": words.at(0, words.line[is_neighbour]), "dst": words.values.filter(is_neighbour)})
    if is_networkx:  # which gives every node one line, and does not quote names
        unlisted = ~pc.is_in(edges["dst"], nodes).to_numpy()
        words.refuse(
            words.line[is_neighbour][unlisted],
            "names a node that has no line, as if names held blanks. Save the graph as GraphML",
        )
    return from_edges(file, request, edges, nodes, None, delimiter=delimiter)


def delimiter_of(lines: Sequence[str]) -> str:
    """The delimiter that is on the most lines. Blanks win only if they are on four times as many lines."""
    rows = [line.strip() for line in lines if not re.match(COMMENT, line)]
    counts = [sum(delimiter in row for row in rows) for delimiter in "\t;|,"]
    return "\t;|,"[np.argmax(counts)] if 4 * max(counts) > sum(" " in row for row in rows) else " "


def fits(data: list[str], is_whole: bool, request: Request, place: str) -> bool:
    """Whether the lines differ in length, and each neighbour has a line of its own.

    Lines that only partly look like an adjacency list are refused, so that the user says what they are.
    """
    delimiter = request.source.delimiter or delimiter_of(data[:300])
    if (
        data[0].startswith(delimiter)  # above an index
        or any('"' in row for row in data[:30])
        or len(find_by_name(data[0].split(delimiter)[:100], request.columns)) > 1
    ):
        return False
    rows = [[word.strip() for word in row.split(delimiter.strip() or None) if word.strip()] for row in data]
    rows = [row for row in rows if row]
    if len(rows) < 4 or max(map(len, rows)) < 3:
        return False
    firsts = [row[0].rstrip(":") for row in rows]
    nodes = set(firsts)
    neighbours = [word for row in rows for word in row[1:] if word != ":"]
    widths = Counter(map(len, rows))
    is_uneven = max(widths.values()) < 0.8 * len(rows)  # by more than a few gaps in a table
    is_ragged = is_uneven and len(widths) > 2
    is_closed = len(nodes) == len(firsts) and nodes.issuperset(neighbours) and request.wants("src")
    if is_closed and is_uneven and (is_ragged or is_whole):
        return True
    # Nearest neighbours fill a table too. Three columns are far more often an index and two ends.
    is_table = is_closed and min(widths) > 3 and all(len(set(row)) == len(row) for row in rows)
    has_holes = len({row.count(delimiter) for row in data}) == 1 and not is_closed
    is_series = len(nodes) == len(firsts) or not request.wants("src")
    if is_table or (is_ragged and is_series and not has_holes and not request.source.max_broken_rows):
        what = "a node and its neighbours" if request.wants("src") else "the nodes of a group"
        sizes = " to ".join(map(str, sorted({min(widths), max(widths)})))
        raise InputError(
            f"The lines of {place} have {sizes} values. "
            f"If each lists {what}, set {named('format', 'adjlist')}. If it is a table, set "
            f"{named('format', 'csv')}."
        )
    return False
