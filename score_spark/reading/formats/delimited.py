"""Rows of delimited text: CSV, TSV and edge lists separated by blanks.

pyarrow parses them, but it reads on past a stray quote and knows no comments. So a block that holds such
lines is halved until the halves are clean or small, and the small ones are parsed in Python, line by line.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from score_spark.errors import named
from score_spark.reading.content import BLANKS, Broken, Cells
from score_spark.reading.file import LINE_LIMIT
from score_spark.reading.numbers import as_whole_numbers
from score_spark.reading.text import LineBlock

MARKERS = ("#", "%")
PLAIN_COMMENT = re.compile(r"[#%]([\s#%]|$)")

_FEW_BYTES = 16 << 10
_INSIDE_QUOTES = {"double": r'(?:[^"]++|"")*+', "backslash": r'(?:[^"\\]++|\\.)*+'}
_REMARK = re.compile(r"\s#\s")  # starts a comment after an edge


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
            if '"' not in text and "#" in text:
                text = _REMARK.split(text, 1)[0].rstrip(BLANKS)
            if '"' not in text and text.endswith("}"):  # networkx's attributes
                text = re.split(r"\s\{", text, maxsplit=1)[0].rstrip(BLANKS)
        if '"' not in text or self.quoting == "none" or len(self.delimiter) > 1:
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
    after = f"[{stops}]+" if dialect.delimiter == " " else f"[{stops}]"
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
    by_position: bool = False
    marked: str = "none"
    multiline: bool = False
    by_numpy: bool = False  # whether whole numbers are written as 7.000000000000000000e+00

    @property
    def schema(self) -> pa.Schema:
        return pa.schema([(name, pa.string()) for name in self.names])

    def parse(self, blocks: Iterable[LineBlock], positions: Sequence[int]) -> Iterator[Cells]:
        joiner = Joiner(self.dialect)
        for block in blocks:
            for cells in self._parse(block, positions, joiner):
                if self.by_numpy:
                    cells.columns = [as_whole_numbers(own) for own in cells.columns]
                yield cells
        if joiner.pending:
            yield self._row_by_row(joiner.rows([], last=True), positions)

    def _parse(self, block: LineBlock, positions: Sequence[int], joiner: Joiner) -> Iterator[Cells]:
        columns = None if joiner.pending else self._by_arrow(block.data, positions)
        if columns:
            yield Cells(columns[1:], len(columns[0]), partial(self._origins, block))
            return
        cut = _middle(block.data, bool(joiner.pending))
        if cut:
            yield from self._parse(LineBlock(block.data[:cut], block.first), positions, joiner)
            rest = LineBlock(block.data[cut:], block.first + block.data.count(b"\n", 0, cut))
            yield from self._parse(rest, positions, joiner)
        else:
            yield self._row_by_row(joiner.rows(block.lines(), last=False), positions)

    def _origins(self, block: LineBlock) -> list[tuple[int, str]]:
        rows = Joiner(self.dialect).rows(block.lines(), last=True)
        return [(number, text) for number, text, values in rows if values and any(values)]

    def _by_arrow(self, data: bytes, positions: Sequence[int]) -> list[pa.Array] | None:
        """The first column and those wanted, if every line is an ordinary row."""
        delimiter = self.dialect.delimiter
        is_quoted = self.dialect.quoting != "none" and b'"' in data
        if delimiter == " ":
            if any(sign in data for sign in (b'"', b"{", b"#", *(blank.encode() for blank in BLANKS[2:]))):
                return None
            data = data.replace(b"\t", b" ")
            if _matches(data, r"(?m)^ | $|  "):
                squeezed = pc.replace_substring_regex(pa.array([data]), " +", " ")[0].as_py()
                data = squeezed.replace(b"\n ", b"\n").replace(b" \n", b"\n").strip(b" ")
        elif len(delimiter.encode()) > 1:
            if is_quoted or b"\x1f" in data:
                return None
            data = data.replace(delimiter.encode(), b"\x1f")
            delimiter = "\x1f"
        trims = any(blank.encode()[-1:] in data for blank in BLANKS.replace(delimiter, ""))
        # Only unquoted values are to be trimmed, but pyarrow does not tell which those were. So it can serve
        # only if trimming all values, or else none, gives the right answer.
        if is_quoted and not _matches(data, _well_quoted(self.dialect, trims)):
            if not _matches(data, _well_quoted(self.dialect, False)):
                return None
            trims = False
        names = [str(at) for at in range(len(self.names))]
        wanted = list(dict.fromkeys(names[at] for at in (0, *positions)))
        try:
            table = csv.read_csv(
                pa.py_buffer(data),
                csv.ReadOptions(use_threads=False, block_size=len(data) + 1, column_names=names),
                csv.ParseOptions(
                    delimiter=delimiter, quote_char=is_quoted and '"', newlines_in_values=is_quoted
                ),
                csv.ConvertOptions(
                    check_utf8=False, column_types=dict.fromkeys(wanted, pa.string()), include_columns=wanted
                ),
            )
        except pa.ArrowInvalid:
            return None
        columns = [table[names[at]].combine_chunks() for at in (0, *positions)]
        columns = [pc.utf8_trim(column, BLANKS) for column in columns] if trims else columns
        return None if self._holds_other_lines(columns, (0, *positions), data) else columns

    def _holds_other_lines(self, columns: list[pa.Array], positions: Sequence[int], data: bytes) -> bool:
        """Whether some of these rows may be empty, a comment or a repeated header."""
        empty = ("",) * len(self.names)
        suspects = [empty, self.names] if self.header else [empty]
        for row in suspects:
            same = pc.equal(columns[0], row[0])
            for column, at in zip(columns, positions, strict=True):
                same = pc.and_(same, pc.equal(column, row[at])) if same.true_count else same
            if same.true_count:
                return True
        return any(marker.encode() in data for marker in MARKERS) and _matches(data, f"(?m)^[{BLANKS}]*[#%]")

    def _row_by_row(
        self, rows: Iterable[tuple[int, str, list[str] | None]], positions: Sequence[int]
    ) -> Cells:
        width = len(self.names)
        kept, broken = [], []
        header = list(self.names) if self.header else None
        for number, text, values in rows:
            fits = values is not None and len(values) >= width and not any(values[width:])
            if self._is_comment(text, fits) or (values is not None and not any(values)):
                continue
            if values is None:
                remedy = f"set {named('quoting')} (or {named('multiline', True)} if the value goes on below)"
                broken.append(Broken(number, "has a quote that is not closed properly", text, remedy=remedy))
            elif not fits:
                problem = f"has {len(values)} value(s) where the table has {width}"
                remedy = f"check {named('delimiter')} and {named('skip_lines')}"
                broken.append(Broken(number, problem, text, remedy=remedy))
            elif values[:width] != header:  # files joined end to end repeat their header
                kept.append((number, text, values))
        columns = [pa.array([values[at] for _, _, values in kept], pa.string()) for at in positions]
        return Cells(columns, len(kept), lambda: [row[:2] for row in kept], broken)

    def _is_comment(self, text: str, fits: bool) -> bool:
        blanks = BLANKS.replace("\t", "") if self.dialect.delimiter == "\t" else BLANKS
        text = text.lstrip(blanks)
        if not text.startswith(MARKERS):
            return False
        if not fits or self.marked == "none":
            return True
        return self.marked == "tags" and bool(PLAIN_COMMENT.match(text))


def _matches(data: bytes, pattern: str) -> bool:
    return pc.match_substring_regex(pa.array([data]).view(pa.string()), pattern)[0].as_py()


@cache
def _well_quoted(dialect: Dialect, trimmed: bool) -> str:
    """A pattern for the lines that pyarrow reads correctly.

    Their quotes all stand around whole values. With `trimmed`, no quoted value has a blank at its ends, so
    all values can be trimmed. Without it, no unquoted value has one, so none needs to be.
    """
    ends = rf"\n\x{{{ord(dialect.delimiter):x}}}"
    blanks = "".join(rf"\x{{{ord(blank):x}}}" for blank in BLANKS.replace(dialect.delimiter, ""))
    other, doubled = ("", '|""') if dialect.quoting == "double" else (r"\\", "")
    inside, edge = f'(?:[^"{other}]{doubled})', f'(?:[^"{other}{blanks}]{doubled})'
    if trimmed:
        value = f'"(?:{edge}(?:{inside}*{edge})?)?"|[{blanks}]*(?:[^"{ends}{blanks}][^{ends}]*)?'
    else:
        value = f'"{inside}*"|(?:[^"{ends}{blanks}](?:[^{ends}]*[^{ends}{blanks}])?)?'
    return rf"\A(?:{value})(?:[{ends}](?:{value}))*\z"


def _middle(data: bytes, in_quotes: bool) -> int:
    """The start of a line near the middle, outside quotes if there is one; 0 if the lines are few."""
    first = cut = data.find(b"\n", len(data) // 2, -1) + 1 if len(data) > _FEW_BYTES else 0
    n_quotes = data.count(b'"', 0, cut) + in_quotes
    while cut and n_quotes % 2 and cut - first < _FEW_BYTES:
        last, cut = cut, data.find(b"\n", cut, -1) + 1
        n_quotes += data.count(b'"', last, cut)
    return cut or first
