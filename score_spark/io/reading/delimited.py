"""Rows of delimited text: CSV, TSV and edge lists separated by blanks."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from score_spark.io.reading.cells import BLANKS, Broken, Cells, decode
from score_spark.io.reading.content import LINE_LIMIT

MARKERS = ("#", "%")
PLAIN_COMMENT = re.compile(r"[#%]([\s#%]|$)")

_INSIDE_QUOTES = {"double": r'(?:[^"]++|"")*+', "backslash": r'(?:[^"\\]++|\\.)*+'}
_REMARK = re.compile(r"\s(\{.*\}|#\s.*)$")  # networkx's attributes, or a comment, after an edge


class _OpenQuoteError(Exception):
    """The text ends inside a quoted value."""


@dataclass(frozen=True)
class Dialect:
    """How one row is cut into values. A space as `delimiter` stands for any run of spaces and tabs."""

    delimiter: str
    quoting: str = "double"

    def split(self, text: str) -> list[str] | None:
        """The values, trimmed outside their quotes; None if text follows a closing quote."""
        if self.delimiter == " ":
            text = text.strip(BLANKS)
            if '"' not in text and ("{" in text or "#" in text):
                text = _REMARK.sub("", text).rstrip(BLANKS)
        if '"' not in text or self.quoting == "none":
            parts = re.split(r"[ \t]+", text) if self.delimiter == " " else text.split(self.delimiter)
            return [part.strip(BLANKS) for part in parts]
        values, at = [], 0
        value, unclosed = _patterns(self)
        while match := value.match(text, at):
            quoted, bare, more = match.groups()
            values.append(bare.strip(BLANKS) if quoted is None else self._unescape(quoted))
            if not more:
                return values
            at = match.end()
        if unclosed.fullmatch(text, at):
            raise _OpenQuoteError
        return None

    def _unescape(self, quoted: str) -> str:
        return quoted.replace('""', '"') if self.quoting == "double" else re.sub(r'\\(["\\])', r"\1", quoted)


@cache
def _patterns(dialect: Dialect) -> tuple[re.Pattern[str], re.Pattern[str]]:
    """Patterns for one value with the delimiter after it, and for a quoted value that does not end."""
    stops = " \t" if dialect.delimiter == " " else re.escape(dialect.delimiter)
    pad = "" if dialect.delimiter == " " else f"[{BLANKS.replace(dialect.delimiter, '')}]*+"
    after = f"[{stops}]" + "+" * (dialect.delimiter == " ")
    inside = _INSIDE_QUOTES[dialect.quoting]
    value = rf'{pad}(?:"({inside})"{pad}|(?!")([^{stops}]*+))({after}|\Z)'
    return re.compile(value, re.DOTALL), re.compile(rf'{pad}"{inside}\\?', re.DOTALL)


class Joiner:
    """Makes (line number, text, values) of lines, joining those that a quoted line break separates."""

    def __init__(self, dialect: Dialect) -> None:
        self._dialect = dialect
        self._closes = re.compile(_INSIDE_QUOTES.get(dialect.quoting, "") + '"')
        self._size = 0
        self.pending: list[tuple[int, str]] = []

    def rows(
        self, lines: Iterable[tuple[int, str]], *, last: bool
    ) -> Iterator[tuple[int, str, list[str] | None]]:
        """A quote that is never properly closed spoils its own line only: the next ones are read again."""
        waiting = list(lines)[::-1]
        while waiting or (last and self.pending):
            values = None
            if waiting:
                line = waiting.pop()
                self._size = len(line[1]) + (self._size if self.pending else 0)
                self.pending.append(line)
                if self._size <= LINE_LIMIT:
                    if len(self.pending) > 1 and not self._closes.match(line[1]):
                        continue
                    text = "\n".join(part for _, part in self.pending) if len(self.pending) > 1 else line[1]
                    try:
                        values = self._dialect.split(text)
                    except _OpenQuoteError:
                        if not PLAIN_COMMENT.match(text):
                            continue
            number, first = self.pending[0]
            if values is None:
                waiting += self.pending[:0:-1]
            self.pending = []
            yield number, first if values is None else text, values


@dataclass(frozen=True)
class Delimited:
    """A delimited table. `skip` counts the lines above its first row, the header among them.

    `marked` says which rows that start with # or % and have the right width are data: `none`, those
    that look like `tags`, or `all`. Any other such line is a comment.
    """

    dialect: Dialect
    names: tuple[str, ...]
    header: bool
    skip: int
    encoding: str = "utf-8"
    by_position: bool = False
    marked: str = "none"
    multiline: bool = False

    def record(self) -> dict[str, Any]:
        return {
            "encoding": self.encoding,
            "delimiter": self.dialect.delimiter,
            "quoting": self.dialect.quoting,
            "header": self.header,
            "skip_lines": self.skip - self.header,
            "multiline": self.multiline,
        }

    def parse(
        self, chunks: Iterable[pa.Array], positions: Sequence[int], *, at_start: bool
    ) -> Iterator[Cells]:
        joiner, seen = Joiner(self.dialect), 0
        for chunk in chunks:
            above = min(max(self.skip - seen, 0), len(chunk)) if at_start else 0
            first, seen = seen + above + 1, seen + len(chunk)
            lines, broken = decode(chunk.slice(above), self.encoding, first)
            columns = None if joiner.pending or broken else self._regular(lines, positions)
            if columns is None:
                rows = joiner.rows(enumerate(lines.to_pylist(), first), last=False)
                yield self._row_by_row(rows, positions, broken)
            else:
                yield Cells(columns, range(first, first + len(lines)), lines)
        if joiner.pending:
            yield self._row_by_row(joiner.rows([], last=True), positions, [])

    def _regular(self, lines: pa.Array, positions: Sequence[int]) -> list[pa.Array] | None:
        """The columns at Arrow's speed if every line is an ordinary row; None sends them one by one."""
        width, delimiter = len(self.names), self.dialect.delimiter
        if delimiter == " ":
            if pc.any(pc.match_substring_regex(lines, r'["{#\v\f]')).as_py():
                return None
            parts = pc.ascii_split_whitespace(pc.utf8_trim(lines, BLANKS))
        else:
            parts = pc.split_pattern(lines, delimiter)
        if not pc.all(pc.equal(pc.list_value_length(parts), width)).as_py():
            return None
        values = pc.utf8_trim(parts.flatten(), BLANKS)
        if self.dialect.quoting != "none" and pc.any(quoted := pc.starts_with(values, '"')).as_py():
            if not pc.all(pc.match_substring_regex(values.filter(quoted), r'^"[^"\\]*"$')).as_py():
                return None
            values = pc.if_else(quoted, pc.utf8_trim(values, '"'), values)
        table = pa.FixedSizeListArray.from_arrays(values, width)
        firsts = pc.list_element(table, 0)
        unusual = pa.array([*MARKERS, ""])
        if pc.any(pc.is_in(pc.utf8_slice_codeunits(firsts, 0, 1), unusual)).as_py():
            return None
        if self.header and pc.all(pc.is_in(pa.array(self.names), values)).as_py():
            return None
        return [pc.list_element(table, at) for at in positions]

    def _row_by_row(
        self,
        rows: Iterable[tuple[int, str, list[str] | None]],
        positions: Sequence[int],
        broken: list[Broken],
    ) -> Cells:
        width, kept = len(self.names), []
        header = list(self.names) if self.header else None
        for number, text, values in rows:
            fits = values is not None and len(values) >= width and not any(values[width:])
            if self._is_comment(text, fits) or (values is not None and not any(values)):
                continue
            if values is None:
                remedy = "set --quoting (or --multiline if the value goes on below)"
                broken.append(Broken(number, "has a quote that is not closed properly", text, remedy=remedy))
            elif not fits:
                problem = f"has {len(values)} value(s) where the table has {width}"
                broken.append(Broken(number, problem, text, remedy="check --delimiter and --skip-lines"))
            elif values[:width] != header:  # files joined end to end repeat their header
                kept.append((number, text, values))
        columns = [pa.array([values[at] for _, _, values in kept], pa.string()) for at in positions]
        return Cells(columns, [row[0] for row in kept], [row[1] for row in kept], broken)

    def _is_comment(self, text: str, fits: bool) -> bool:
        text = text.lstrip(
            BLANKS.replace(self.dialect.delimiter, "") if self.dialect.delimiter == "\t" else BLANKS
        )
        if not text.startswith(MARKERS):
            return False
        return (
            not fits or self.marked == "none" or (self.marked == "tags" and bool(PLAIN_COMMENT.match(text)))
        )
