"""A file that is one document, named by its path in the input, with its folder as a column."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import pyarrow as pa

from score_spark.errors import InputError, named
from score_spark.reading.content import TOO_LONG, Broken, Cells, Content
from score_spark.reading.file import LINE_LIMIT, File, whole_text
from score_spark.reading.source import Request


def read(file: File, request: Request) -> Content:
    if file.size > LINE_LIMIT:
        raise InputError(f"The document {file} {TOO_LONG}. Split it, or use {named('format', 'lines')}.")
    known = file.partition | {"doc": file.relative, "folder": file.relative.rpartition("/")[0]}
    return Document(replace(file, partition=known, head=None), request.source.encoding)


class Document(Content):
    """Each file's encoding is guessed by itself."""

    schema = pa.schema({"text": pa.string()})
    n_rows = 1

    def __init__(self, file: File, encoding: str | None) -> None:
        self.file, self.n_bytes, self._encoding = file, file.size, encoding
        self.record = {"encoding": encoding or "by file"}

    def read(self, positions: Sequence[int], span: Any = None) -> Iterator[Cells]:
        return self.parse([self.file.read(LINE_LIMIT)], positions, at_start=True)

    def sample(self, positions: Sequence[int]) -> Iterator[Cells]:
        yield Cells([pa.array([""])] * len(positions), 1)  # nothing is guessed from the text

    def parse(self, raw: Iterable[bytes], positions: Sequence[int], *, at_start: bool) -> Iterator[Cells]:
        try:
            text = whole_text(b"".join(raw), self._encoding, "")
        except InputError:
            broken = Broken(None, "is not text in a known encoding", "", remedy=f"set {named('encoding')}")
            yield Cells([], 0, broken=[broken])
        else:
            yield Cells([pa.array([text], pa.string())] * len(positions), 1)
