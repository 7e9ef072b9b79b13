"""The Large Graph Layout format: a line `# node`, and below it a line for each neighbour and its weight."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from score_spark.reading.content import Content
from score_spark.reading.file import File
from score_spark.reading.formats.grid import is_entry
from score_spark.reading.graphs import from_edges
from score_spark.reading.source import Request
from score_spark.reading.words import Words, read_lines


def read(file: File, request: Request) -> Content:
    words = Words.of(pc.replace_substring_regex(read_lines(file, request), "^#", "# "))
    is_head = pc.starts_with(words.lines, "#").to_numpy(zero_copy_only=False)
    heads, rows = np.flatnonzero(is_head), np.flatnonzero(~is_head & (words.sizes > 0))
    owners = np.searchsorted(heads, rows) - 1
    words.refuse(heads[words.sizes[heads] != 2], "does not name one node")
    words.refuse(rows[(owners < 0) | (words.sizes[rows] > 2)], "is no neighbour below a line '# node'")
    nodes, weights = words.at(1, heads), words.at(1, rows)
    edges = {"src": nodes.take(owners), "dst": words.at(0, rows)}
    if weights.null_count < len(rows):
        edges["weight"] = weights.fill_null("1")
    return from_edges(file, request, pa.table(edges), nodes, None)


def fits(rows: list[str]) -> bool:
    """Whether these lines are LGL. Read as CSV, they would pass for edges with comments between them."""
    sections: dict[str, list[list[str]]] = {}
    for words in (row.split() for row in rows if row):
        if words[0] == "#" and len(words) == 2 and words[1] not in sections:
            sections[words[1]] = own = []
        elif not sections or len(words) > 2 or words[0].startswith("#") or not all(map(is_entry, words[1:])):
            return False
        else:
            own.append(words)
    lines = [words for own in sections.values() for words in own]
    are_distinct = all(len({words[0] for words in own}) == len(own) for own in sections.values())
    are_single = all(len(words) == 1 and not re.search("[,;|:]", words[0]) for words in lines)
    return are_distinct and (are_single or any(words[0] in sections for words in lines))
