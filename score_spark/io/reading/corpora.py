"""Layouts that only corpora have: a document to a file or to a line, and UCI bag-of-words."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from score_spark.errors import InputError
from score_spark.io.reading.cells import TOO_LONG, Broken, Cells, decode
from score_spark.io.reading.content import LINE_LIMIT, whole_text
from score_spark.io.reading.delimited import Delimited, Dialect

UCI_START = re.compile(r"(?:\s*\d+[ \t]*[\r\n]){2}\s*(\d+)[ \t]*[\r\n]\s*\d+[ \t]+\d+[ \t]+\d+(?:\s|$)")


@dataclass(frozen=True)
class WholeFile:
    """One document, whose content arrives as a single line. Each file's encoding is guessed by itself."""

    encoding: str | None
    names = ("text",)
    by_position = False

    def record(self) -> dict[str, Any]:
        return {"encoding": self.encoding or "by file"}

    def parse(
        self, chunks: Iterable[pa.Array], positions: Sequence[int], *, at_start: bool
    ) -> Iterator[Cells]:
        data = b"".join(part for chunk in chunks for part in chunk.to_pylist())
        texts, broken = [], []
        if len(data) > LINE_LIMIT:
            broken.append(Broken(None, TOO_LONG, ""))
        else:
            try:
                texts.append(whole_text(data, self.encoding, ""))
            except InputError:
                broken.append(Broken(None, "is not text in a known encoding", "", remedy="set --encoding"))
        yield Cells([pa.array(texts, pa.string()) for _ in positions], [1] * len(texts), texts, broken)


@dataclass(frozen=True)
class OnePerLine:
    """A document on each line, numbered from 1 after `prefix`. Blank lines do not count."""

    encoding: str
    prefix: str
    skip: int
    names = ("doc", "text")
    by_position = False
    multiline = True  # lines can be numbered only from the top of the file

    def record(self) -> dict[str, Any]:
        return {"encoding": self.encoding}

    def parse(
        self, chunks: Iterable[pa.Array], positions: Sequence[int], *, at_start: bool
    ) -> Iterator[Cells]:
        first, n_documents = 1, 0
        for chunk in chunks:
            lines, broken = decode(chunk, self.encoding, first)
            kept = [
                row for row in enumerate(lines.to_pylist(), first) if row[1].strip() and row[0] > self.skip
            ]
            texts = [text for _, text in kept]
            ids = [f"{self.prefix}{n_documents + at + 1}" for at in range(len(kept))]
            first, n_documents = first + len(chunk), n_documents + len(kept)
            columns = [pa.array((ids, texts)[at], pa.string()) for at in positions]
            yield Cells(columns, [number for number, _ in kept], texts, broken)


@dataclass(frozen=True)
class BagOfWords:
    """UCI's `docword` file: three lines of sizes, then (document, word, count), numbered from 1."""

    vocabulary: tuple[str, ...]
    skip: int
    names = ("doc", "word", "count")
    by_position = False

    def record(self) -> dict[str, Any]:
        return {"vocabulary": len(self.vocabulary) or None}

    def parse(
        self, chunks: Iterable[pa.Array], positions: Sequence[int], *, at_start: bool
    ) -> Iterator[Cells]:
        table = Delimited(Dialect(" ", "none"), self.names, header=False, skip=self.skip)
        numbers = pa.array([str(at + 1) for at in range(len(self.vocabulary))], pa.string())
        words = pa.array(self.vocabulary, pa.string())
        for cells in table.parse(chunks, range(3), at_start=at_start):
            if self.vocabulary:
                cells.columns[1] = words.take(pc.index_in(cells.columns[1], numbers))
                cells = _without_unknown_words(cells)
            cells.columns = [cells.columns[at] for at in positions]
            yield cells


def _without_unknown_words(cells: Cells) -> Cells:
    if not cells.columns[1].null_count:
        return cells
    known = cells.columns[1].is_valid().to_pylist()
    rows = list(zip(cells.lines, map(str, cells.rows), known, strict=True))
    broken = [Broken(line, "has a word that the vocabulary lacks", row) for line, row, ok in rows if not ok]
    return Cells(
        [column.filter(known) for column in cells.columns],
        [line for line, _, ok in rows if ok],
        [row for _, row, ok in rows if ok],
        cells.broken + broken,
    )
