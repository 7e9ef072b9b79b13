"""The edge lists of networkx: two names and a dictionary, whose keys become columns."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from score_spark.reading.content import BLANKS, Broken, Cells, Content
from score_spark.reading.file import File
from score_spark.reading.source import Request
from score_spark.reading.text import Head, LineBlock, Text

FIRST_ROW = re.compile(r"[^{]*([ \t,;|])\{(?:'.*)?\}\s*")
_MOST_KEYS = 100


def read(file: File, request: Request) -> Content:
    head = Head.of(file, request.source.encoding)
    rows = [row for row in map(FIRST_ROW.fullmatch, head.lines()) if row]
    keys = dict.fromkeys(key for row in rows for key in re.findall(r"[{ ]'([^']{1,100})': ", row[0]))
    delimiter = request.source.delimiter or (rows[0][1] if rows else " ")
    layout = EdgeList(delimiter, tuple(keys)[:_MOST_KEYS], request.source.skip_lines or 0)
    return Text(file, head, layout, delimiter=delimiter)


@dataclass(frozen=True)
class EdgeList:
    delimiter: str
    keys: tuple[str, ...]
    skip: int
    multiline = False

    @property
    def schema(self) -> pa.Schema:
        return pa.schema([(name, pa.string()) for name in ("src", "dst", *self.keys)])

    def parse(self, blocks: Iterable[LineBlock], positions: Sequence[int]) -> Iterator[Cells]:
        gap = r" \t" if self.delimiter == " " else "".join(rf"\x{{{ord(c):x}}}" for c in self.delimiter)
        pattern = (
            rf"^(?P<src>[^{gap}]+)[{gap}]+(?P<dst>[^{gap}{{]+)(?:[{gap}]+(?P<own>\{{.*\}}))?(?:\s+#.*)?$"
        )
        problem = "is not two names and a dictionary, as when a name holds the delimiter"
        for block in blocks:
            lines = pc.utf8_trim(pc.split_pattern(pa.array([block.data.decode()]), "\n").flatten(), BLANKS)
            # A name may start with #, as a tag does.
            is_row = pc.invert(pc.match_substring_regex(lines, r"^$|^[#%]([\s#%]|$|[^{]*$)"))
            parts = pc.extract_regex(lines, pattern)
            kept, failed = (
                np.flatnonzero(pc.and_(is_row, fits)) for fits in (parts.is_valid(), parts.is_null())
            )
            parts = parts.take(kept)
            columns = [
                parts.field(at) if at < 2 else _value(parts.field(2), self.keys[at - 2]) for at in positions
            ]
            broken = [Broken(line, problem, text) for line, text in _numbered(lines, failed, block.first)]
            yield Cells(columns, len(kept), partial(_numbered, lines, kept, block.first), broken)


def _numbered(lines: pa.Array, rows: np.ndarray, first: int) -> list[tuple[int, str]]:
    return list(zip((rows + first).tolist(), lines.take(rows).to_pylist(), strict=True))


def _value(dictionaries: pa.Array, key: str) -> pa.Array:
    """Without the quotes of a text, and without the name of a type, as in np.float64(2.0)."""
    pattern = rf"""[{{ ]'\Q{key}\E': (?:[\w.]+\()?(?P<value>'[^']*'|"[^"]*"|[^,)}}]*)"""
    return pc.utf8_trim(pc.struct_field(pc.extract_regex(dictionaries, pattern), [0]), "'\"")
