"""A document on each line, numbered from 1. Blank lines do not count."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import pyarrow as pa

from score_spark.reading.content import Cells, Content
from score_spark.reading.file import File
from score_spark.reading.source import Request
from score_spark.reading.text import Head, LineBlock, Text


def read(file: File, request: Request) -> Content:
    prefix = f"{file.relative}:" if request.n_files > 1 else ""
    layout = OnePerLine(prefix, request.source.skip_lines or 0)
    return Text(file, Head.of(file, request.source.encoding), layout)


@dataclass(frozen=True)
class OnePerLine:
    prefix: str
    skip: int
    schema = pa.schema({"doc": pa.string(), "text": pa.string()})
    multiline = True  # lines can be numbered only from the top of the file

    def parse(self, blocks: Iterable[LineBlock], positions: Sequence[int]) -> Iterator[Cells]:
        n_documents = 0
        for block in blocks:
            texts = [text for _, text in block.lines() if text.strip()]
            ids = [f"{self.prefix}{n_documents + at + 1}" for at in range(len(texts))]
            n_documents += len(texts)
            yield Cells([pa.array((ids, texts)[at], pa.string()) for at in positions], len(texts))
