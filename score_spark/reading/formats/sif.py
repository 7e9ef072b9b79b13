"""Cytoscape's simple interaction format: a source, a kind of interaction and any number of targets."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from score_spark.reading.content import Content
from score_spark.reading.file import File
from score_spark.reading.graphs import from_edges
from score_spark.reading.source import Request
from score_spark.reading.words import Words, read_lines


def read(file: File, request: Request) -> Content:
    lines = read_lines(file, request)
    has_tabs = pc.any(pc.match_substring(lines, "\t")).as_py()  # then names may hold spaces
    words = Words.of(lines, request.source.delimiter or ("\t" if has_tabs else " "), r"^#|^PARTICIPANT_A\t")
    words.refuse(
        np.flatnonzero(words.sizes == 2), "is neither a lone node nor a source, an interaction and targets"
    )
    is_target = words.place > 1
    rows = words.line[is_target]
    edges = {
        "src": words.at(0, rows),
        "dst": words.values.filter(is_target),
        "interaction": words.at(1, rows),
    }
    return from_edges(file, request, pa.table(edges), words.values.filter(words.place == 0), None)
