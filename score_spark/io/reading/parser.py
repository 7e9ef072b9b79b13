"""From lines to typed rows. The same code runs on the driver for small files and on the executors."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import groupby, pairwise
from urllib.parse import unquote

import pyarrow as pa
import pyarrow.compute as pc

from score_spark.io.reading.cells import Broken, Cells, Layout
from score_spark.io.reading.content import shown
from score_spark.io.reading.numbers import Numbers
from score_spark.io.reading.times import Times

BROKEN = "_broken"  # a column that is null, or holds a `Broken` as JSON
WHERE = "where:"  # starts the key of a column that only the condition needs
BATCH_LINES = 20_000


@dataclass(frozen=True)
class Field:
    """Where an output column of one file comes from: a position in its rows, or else a constant."""

    name: str
    position: int | None = None
    constant: str | None = None
    conversion: Numbers | Times | None = None
    is_id: bool = False


@dataclass(frozen=True)
class Plan:
    """How to read one file: a `Field` for each output column that it has."""

    path: str
    layout: Layout
    fields: Mapping[str, Field]
    numbered: bool = True  # whether every line arrives, so that counting them gives line numbers

    def texts(
        self, chunks: Iterable[pa.Array], *, at_start: bool = True
    ) -> Iterator[tuple[Cells, dict[str, pa.Array]]]:
        """The rows of consecutive lines, with the text of each field."""
        own = {key: field.position for key, field in self.fields.items() if field.position is not None}
        for cells in self.layout.parse(chunks, list(own.values()), at_start=at_start):
            texts = dict(zip(own, cells.columns, strict=True))
            for key in self.fields.keys() - own.keys():
                texts[key] = pa.repeat(pa.scalar(self.fields[key].constant, pa.string()), len(cells.lines))
            yield cells, texts

    def batches(
        self, chunks: Iterable[pa.Array], schema: pa.Schema, *, at_start: bool = True
    ) -> Iterator[pa.RecordBatch]:
        """Typed rows in `schema`, whose last column marks those that are broken."""
        for cells, texts in self.texts(chunks, at_start=at_start):
            columns, failures = convert(texts, self.fields)
            marks = {
                row: self._mark(broken._replace(line=cells.lines[row], row=str(cells.rows[row])), at_start)
                for row, broken in failures.items()
            }
            yield marked_batch(columns, marks, schema, len(cells.lines))
            if cells.broken:
                marks = {row: self._mark(broken, at_start) for row, broken in enumerate(cells.broken)}
                yield marked_batch({}, marks, schema, len(marks))

    def _mark(self, broken: Broken, at_start: bool) -> Broken:
        """Lines are counted from the start of a task's share, which says nothing unless that is the top."""
        return broken._replace(
            file=shown(self.path), line=broken.line if at_start and self.numbered else None
        )


def convert(
    texts: Mapping[str, pa.Array], fields: Mapping[str, Field]
) -> tuple[dict[str, pa.Array], dict[int, Broken]]:
    """The columns in their types, and the fault of each row with a value that has none."""
    columns, failures = dict(texts), {}
    for key, field in fields.items():
        if field.conversion:
            columns[key], rows = field.conversion.convert(texts[key])
            for row in rows:
                value = texts[key][row].as_py()[:60]
                problem = f"has {value!r} in {field.name!r}, which is not {field.conversion.noun}"
                failures[row] = Broken(None, problem, "", key.startswith(WHERE), "", field.conversion.remedy)
        elif field.is_id and pc.any(pc.match_substring(texts[key], "\n")).as_py():
            swallowed = pc.indices_nonzero(
                pc.match_substring_regex(texts[key], r"[,;\t|].*\n(?s:.*)[,;\t|]|\n.*[,;\t|].*\n")
            )
            problem = f"has whole rows inside {field.name!r}, as if between two stray quotes"
            broken = Broken(None, problem, "", remedy="set --quoting none")
            failures |= dict.fromkeys(swallowed.to_pylist(), broken)
    return columns, failures


def marked_batch(
    columns: Mapping[str, pa.Array], marks: Mapping[int, Broken], schema: pa.Schema, n_rows: int
) -> pa.RecordBatch:
    """A batch with the column of broken rows, and nulls for the columns that are not given."""
    if marks:
        texts = [marks[row].to_json() if row in marks else None for row in range(n_rows)]
        columns = {**columns, BROKEN: pa.array(texts, pa.string())}
    arrays = [
        columns[field.name] if field.name in columns else pa.nulls(n_rows, field.type) for field in schema
    ]
    return pa.RecordBatch.from_arrays(arrays, schema=schema)


def in_chunks(lines: list[bytes]) -> Iterator[pa.Array]:
    for start in range(0, len(lines), BATCH_LINES):
        yield pa.array(lines[start : start + BATCH_LINES], pa.binary())


def file_key(path: str) -> str:
    """A path in a form that does not depend on how many slashes follow the scheme."""
    return re.sub(r"^(\w+):/+", r"\1:/", path)


def parse_lines(
    batches: Iterable[pa.RecordBatch], plans: Mapping[str, Plan], schema: pa.Schema
) -> Iterator[pa.RecordBatch]:
    """The kernel. Its input is (file URI, offset of the task's share of that file, line), in file order."""
    for (uri, offset), runs in groupby(_runs(batches), key=lambda run: run[0]):
        plan = plans.get(file_key(unquote(uri)))
        if plan:  # else the file appeared after the input was listed
            yield from plan.batches((lines for _, lines in runs), schema, at_start=offset == 0)


def _runs(batches: Iterable[pa.RecordBatch]) -> Iterator[tuple[tuple[str, int], pa.Array]]:
    for batch in batches:
        uris, offsets, lines = batch.columns
        changes = pc.or_(pc.not_equal(uris[1:], uris[:-1]), pc.not_equal(offsets[1:], offsets[:-1]))
        bounds = [0, *(at + 1 for at in pc.indices_nonzero(changes).to_pylist()), len(lines)]
        for start, stop in pairwise(bounds) if len(lines) else ():
            yield (uris[start].as_py(), offsets[start].as_py()), lines[start:stop]
