"""The opening words of each topic's typical documents, for the report. A corpus keeps no text."""

import dataclasses
from collections.abc import Iterator
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from score_spark import progress
from score_spark.data.ids import Ids
from score_spark.data.rows import Rows
from score_spark.results.table import Table
from score_spark.topics import Topics

_LETTERS = 240


def with_excerpts(result: Topics, rows: Rows) -> Topics:
    """With the table `excerpts` in the model, if the rows are of raw text. They are read once more."""
    if "text" not in rows.columns or rows.schema.field("text").type not in (pa.string(), pa.large_string()):
        return result
    docs = pc.unique(pc.list_flatten(result.tables["summary"].to_arrow()["representative_docs"]))
    wanted = docs
    engine = result.details["engine"]
    with progress.phase("excerpts"):
        if "doc" not in rows.columns:
            rows = rows.numbered("doc")
            wanted = _numbers_of(docs.to_numpy(), rows, engine)
        with rows.scan(partial(_openings, Ids(wanted)), engine) as found:
            pieces = found.collect()
    # If a document has several rows, show the text that sorts first, whatever the order of the rows.
    texts = dict(sorted((pair for piece in pieces for pair in piece), reverse=True))
    excerpts = Table.of(doc=docs, text=pa.array([texts.get(at, "") for at in range(len(docs))], pa.string()))
    return dataclasses.replace(result, model={**result.model, "excerpts": excerpts})


def _numbers_of(docs: np.ndarray, rows: Rows, engine: str) -> pa.Array:
    """The row number of each document.

    Documents without ids are numbered 0, 1, 2 and so on, whereas `Rows.numbered` leaves gaps between batches.
    """
    with rows.scan(_spans, engine) as spans:
        firsts, sizes = np.array(sorted(span for own in spans.collect() for span in own)).T
    starts = np.cumsum(sizes) - sizes
    batches = np.searchsorted(starts, docs, "right") - 1
    return pa.array(firsts[batches] + docs - starts[batches])


def _spans(batches: Iterator[pa.RecordBatch]) -> list[list[tuple[int, int]]]:
    return [[(batch["doc"][0].as_py(), len(batch)) for batch in batches if len(batch)]]


def _openings(wanted: Ids, batches: Iterator[pa.RecordBatch]) -> list[list[tuple[int, str]]]:
    """At most one text for each place in `wanted`."""
    found: dict[int, str] = {}
    for batch in batches:
        places = wanted.locate(batch["doc"])
        texts = pc.utf8_slice_codeunits(batch["text"].filter(places >= 0), 0, _LETTERS + 1)
        for place, text in zip(places[places >= 0].tolist(), texts.to_pylist(), strict=True):
            if text:
                found[place] = min(text, found.get(place, text))
    return [list(found.items())]
