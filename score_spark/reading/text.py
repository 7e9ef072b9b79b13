"""Text files: from a range of bytes to blocks of whole lines in UTF-8, which a format's layout parses."""

import codecs
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple, Protocol

import pyarrow as pa

from score_spark.errors import InputError, named
from score_spark.reading.content import TOO_LONG, Broken, Cells, Content
from score_spark.reading.file import LINE_LIMIT, MB, File, guess_encoding, is_wide, not_valid

BLOCK_BYTES = 4 * MB
SPAN_BYTES = 16 * MB, 128 * MB  # the least and the most of a file that is split between tasks


class LineBlock(NamedTuple):
    """Whole lines in UTF-8, which end in a line feed alone, and the number of the first."""

    data: bytes
    first: int

    def lines(self) -> list[tuple[int, str]]:
        return list(enumerate(self.data.decode().removesuffix("\n").split("\n"), self.first))


class Layout(Protocol):
    """How the lines of a file hold a table, below the first `skip`. A `multiline` file is never split."""

    @property
    def schema(self) -> pa.Schema: ...

    @property
    def skip(self) -> int: ...

    @property
    def multiline(self) -> bool: ...

    def parse(self, blocks: Iterable[LineBlock], positions: Sequence[int]) -> Iterator[Cells]: ...


@dataclass(frozen=True)
class Head:
    """The first whole lines of a text file, in its `encoding` or, if that is wide, in UTF-8."""

    data: bytes
    encoding: str
    complete: bool
    packing: str | None
    n_bytes: int

    @classmethod
    def of(cls, file: File, given_encoding: str | None) -> "Head":
        sample = file.sample()
        encoding = guess_encoding(sample, given_encoding, str(file))
        data = b"".join(_narrowed([sample.data], encoding, file, final=sample.complete))
        if len(data) > LINE_LIMIT and max(map(len, data.splitlines())) > LINE_LIMIT:
            raise _line_too_long(file)
        data = data if sample.complete else data[: _end_of_lines(data)]
        return cls(
            data.removeprefix(codecs.BOM_UTF8), encoding, sample.complete, sample.packing, sample.n_bytes
        )

    @property
    def narrow_encoding(self) -> str:
        return "utf-8" if is_wide(self.encoding) else self.encoding

    def lines(self) -> list[str]:
        return (
            _with_line_feeds(self.data).decode(self.narrow_encoding, "replace").removesuffix("\n").split("\n")
        )


class Text(Content):
    """A text file and its layout."""

    def __init__(
        self, file: File, head: Head, layout: Layout, by_position: bool = False, **record: Any
    ) -> None:
        self.file = replace(file, head=None)
        self.head, self.layout, self.by_position = head, layout, by_position
        self.schema, self.n_bytes = layout.schema, head.n_bytes
        n_lines = max(head.data.count(b"\n"), head.data.count(b"\r"), 1)
        self.n_rows = n_lines * head.n_bytes // max(len(head.data), 1)
        self.record = {"encoding": head.encoding} | record
        if head.packing:
            self.record["compression"] = head.packing
        cuts_at_line_feeds = b"\n" in head.data and not is_wide(head.encoding)
        self._is_splittable = cuts_at_line_feeds and not head.packing and not layout.multiline

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"head": replace(self.head, data=b"")}

    def keep_only(self, n_lines: int) -> None:
        """Shorten the sample to so many lines of the table."""
        self.head = replace(
            self.head, data=b"".join(self.head.data.splitlines(True)[: self.layout.skip + n_lines])
        )

    def spans(self) -> Sequence[Any]:
        step = min(max(self.file.size // 8, SPAN_BYTES[0]), SPAN_BYTES[1])
        starts = range(0, self.file.size, step)
        return (
            [(start, start + step) for start in starts] if self._is_splittable and len(starts) > 1 else [None]
        )

    def read(self, positions: Sequence[int], span: Any = None) -> Iterator[Cells]:
        with self.file.unpacked() as (stream, *_):
            pieces = iter(partial(stream.read, BLOCK_BYTES), b"") if span is None else _pieces(stream, *span)
            blocks = _whole_lines(_narrowed(pieces, self.head.encoding, self.file), self.file)
            yield from self.parse(blocks, positions, at_start=span is None or not span[0])

    def sample(self, positions: Sequence[int]) -> Iterator[Cells]:
        return self.parse([self.head.data], positions, at_start=True)

    def parse(self, raw: Iterable[bytes], positions: Sequence[int], *, at_start: bool) -> Iterator[Cells]:
        """The cells in consecutive blocks of lines. Those are numbered from 1, wherever they start."""
        unreadable: list[Broken] = []

        def blocks() -> Iterator[LineBlock]:
            first = 1  # the number of the next line
            skip = self.layout.skip if at_start else 0
            for data in raw:
                if first == 1:
                    data = data.removeprefix(codecs.BOM_UTF8)
                data = _with_line_feeds(data)
                start = 0
                while first <= skip and start < len(data):
                    start = data.find(b"\n", start) + 1 or len(data)
                    first += 1
                data = data[start:]
                if data:
                    yield LineBlock(_decoded(data, self.head.narrow_encoding, first, unreadable), first)
                    first += data.count(b"\n")

        yield from self.layout.parse(blocks(), positions)
        if unreadable:
            yield Cells([], 0, broken=unreadable)

    def lines_before(self, span: Any) -> int | None:
        """The number of lines above a span. It is None far down a file, where counting would take long."""
        if span is None:
            return 0
        if span[0] > 8 * SPAN_BYTES[1]:
            return None
        with self.file.open() as stream:
            return sum(piece.count(b"\n") for piece in _pieces(stream, 0, span[0]))


def no_rows(file: File, head: Head) -> Content | None:
    """The content of a file in whose head no row was found."""
    if not head.complete:
        raise InputError(
            f"{file} starts with no row that can be read. Set {named('skip_lines')} or {named('format')}."
        )
    return None


def _pieces(stream: Any, start: int, stop: int) -> Iterator[bytes]:
    """The lines that begin from byte `start` up to `stop`."""
    if start:
        stream.seek(start - 1)
        stream.readline(LINE_LIMIT + 1)
    while stream.tell() < stop:
        piece = stream.read(min(stop - stream.tell(), BLOCK_BYTES))
        if not piece:
            break
        yield piece if piece.endswith(b"\n") else piece + stream.readline(LINE_LIMIT + 1)


def _narrowed(pieces: Iterable[bytes], encoding: str, file: File, final: bool = True) -> Iterator[bytes]:
    """UTF-16 and UTF-32 as UTF-8, and any other encoding as it is."""
    if not is_wide(encoding):
        yield from pieces
        return
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        yield from (decoder.decode(piece).encode() for piece in pieces)
        yield decoder.decode(b"", final).encode()
    except UnicodeError as error:
        raise not_valid(str(file), encoding) from error


def _whole_lines(pieces: Iterable[bytes], file: File) -> Iterator[bytes]:
    rest = b""
    for piece in pieces:
        data = rest + piece
        end = _end_of_lines(data)
        if end:
            yield data[:end]
        rest = data[end:]
        if len(rest) > LINE_LIMIT:
            raise _line_too_long(file)
    yield rest


def _end_of_lines(data: bytes) -> int:
    """Where the last whole line ends. A final carriage return does not count: a line feed may follow it."""
    return max(data.rfind(b"\n"), data.rfind(b"\r", 0, -1)) + 1


def _with_line_feeds(data: bytes) -> bytes:
    return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in data else data


def _decoded(data: bytes, encoding: str, first: int, unreadable: list[Broken]) -> bytes:
    """The lines in UTF-8. One that cannot be text is reported and left blank."""
    if b"\0" not in data:
        try:
            return data if encoding == "utf-8" and data.isascii() else data.decode(encoding).encode()
        except UnicodeError:
            pass
    lines = data.split(b"\n")
    for at, line in enumerate(lines):
        try:
            lines[at] = line.decode(encoding).encode()
            problem = "holds binary data" if b"\0" in line else ""
            remedy = ""
        except UnicodeError:
            problem, remedy = f"is not valid {encoding}", f"set {named('encoding')}"
        if problem:
            unreadable.append(
                Broken(first + at, problem, line[:10_000].decode(encoding, "replace"), remedy=remedy)
            )
            lines[at] = b""
    return b"\n".join(lines)


def _line_too_long(file: File) -> InputError:
    return InputError(f"A line of {file} {TOO_LONG}. Check {named('format')} and {named('encoding')}.")
