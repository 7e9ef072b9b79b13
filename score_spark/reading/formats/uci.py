"""UCI bag-of-words: three lines of sizes, then (document, word, count), numbered from 1."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import pyarrow as pa
import pyarrow.compute as pc

from score_spark.errors import InputError, named
from score_spark.reading.content import Broken, Cells, Content
from score_spark.reading.file import LINE_LIMIT, File
from score_spark.reading.format_table import FORMATS
from score_spark.reading.formats.delimited import Delimited, Dialect
from score_spark.reading.source import Request
from score_spark.reading.text import Head, LineBlock, Text


def read(file: File, request: Request) -> Content:
    head = Head.of(file, request.source.encoding)
    text = "\n".join(head.lines())
    sizes = re.match(str(FORMATS["uci"].start), text)
    if not sizes:
        raise InputError(
            f"{file} does not start with the three sizes of a UCI bag-of-words. Check {named('format')}."
        )
    found = len(text.split()) // 3 - 1
    if head.complete and found != int(sizes[1]):
        raise InputError(
            f"{file} declares {int(sizes[1])} counts and has {found}. Copy or download it again."
        )
    words = _vocabulary(file)
    skip = text.count("\n", 0, sizes.end(1)) + 1
    layout = BagOfWords(Dialect(" ", "none"), ("doc", "word", "count"), False, skip, words=words)
    return Text(file, head, layout, vocabulary=len(words) or None)


def vocabulary_name(name: str) -> str:
    return name.removesuffix(".gz").removesuffix(".bz2").replace("docword", "vocab")


def _vocabulary(file: File) -> tuple[str, ...]:
    """The words of the `vocab` file that lies beside a `docword` file, if there is one."""
    if "docword" not in file.name:
        return ()
    for suffix in ("", ".gz", ".bz2"):
        path = f"{file.path.rpartition('/')[0]}/{vocabulary_name(file.name)}{suffix}"
        if file.files.exists(path):
            text = File(path, file.files.entry(path).size, file.files).text(None, LINE_LIMIT)
            return tuple(map(str.strip, re.split(r"\r*\n|\r", text.rstrip())))
    return ()


@dataclass(frozen=True)
class BagOfWords(Delimited):
    words: tuple[str, ...] = ()

    def parse(self, blocks: Iterable[LineBlock], positions: Sequence[int]) -> Iterator[Cells]:
        numbers, words = pa.array(range(1, len(self.words) + 1)).cast(pa.string()), pa.array(self.words)
        for cells in super().parse(blocks, range(3)):
            if self.words:
                cells.columns[1] = words.take(pc.index_in(cells.columns[1], numbers))
                cells = _without_unknown_words(cells) if cells.columns[1].null_count else cells
            cells.columns = [cells.columns[at] for at in positions]
            yield cells


def _without_unknown_words(cells: Cells) -> Cells:
    assert cells.origins
    known = cells.columns[1].is_valid()
    rows = list(zip(cells.origins(), known.to_pylist(), strict=True))
    broken = [
        Broken(line, "has a word that the vocabulary lacks", text) for (line, text), ok in rows if not ok
    ]
    columns = [column.filter(known) for column in cells.columns]
    return Cells(columns, known.true_count, lambda: [row for row, ok in rows if ok], cells.broken + broken)
