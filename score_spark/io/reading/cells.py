"""What every layout of text has in common: it turns lines of bytes into columns of text."""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol, Self

import pyarrow as pa
import pyarrow.compute as pc

from score_spark.io.reading.content import LINE_LIMIT, MB

BLANKS = " \t\u00a0\u3000\ufeff\x1a"  # with a stray byte-order mark and DOS's end of file
TOO_LONG = f"is longer than the limit of {LINE_LIMIT // MB} MB"


class Broken(NamedTuple):
    """A row that cannot be read. One that is `malformed` has no values by which --where could exclude it."""

    line: int | None
    problem: str
    row: str
    malformed: bool = True
    file: str = ""
    remedy: str = ""

    def to_json(self) -> str:
        return json.dumps(self._replace(row=self.row[:10_000].encode(errors="replace").decode())._asdict())

    @classmethod
    def from_json(cls, text: str) -> Self:
        return cls(**json.loads(text))

    def message(self, count: str = "") -> str:
        """One line that names the file, the example and the ways out."""
        place = f"{self.file}, line {self.line}" if self.line else self.file
        row = f": {self.row[:120]!r}" if self.row else ""
        remedy = f", {self.remedy}," if self.remedy else ""
        return (
            f"{count}{place}: the row {self.problem}{row}. "
            f"Mend it{remedy} or set such rows aside with --max-broken-rows N."
        )


@dataclass
class Cells:
    """The wanted columns of some rows, with each row's line number and text, and the rows that failed."""

    columns: list[pa.Array]
    lines: Sequence[int]
    rows: Any
    broken: list[Broken] = field(default_factory=list)


class Layout(Protocol):
    """How the lines of a file hold a table."""

    @property
    def names(self) -> tuple[str, ...]: ...

    @property
    def by_position(self) -> bool: ...

    def record(self) -> dict[str, Any]:
        """What was guessed, for the manifest."""

    def parse(
        self, chunks: Iterable[pa.Array], positions: Sequence[int], *, at_start: bool
    ) -> Iterator[Cells]:
        """The columns at `positions` of consecutive lines, from the top of the file if `at_start`."""


def decode(lines: pa.Array, encoding: str, first_line: int) -> tuple[pa.Array, list[Broken]]:
    """Lines of bytes as text. One that cannot be text is reported and left blank."""
    longest = pc.max(pc.binary_length(lines)).as_py() or 0
    if encoding == "utf-8" and longest <= LINE_LIMIT and not pc.any(pc.match_substring(lines, "\0")).as_py():
        try:
            return lines.cast(pa.string()), []
        except pa.ArrowInvalid:
            pass
    texts, broken = [], []
    for number, line in enumerate(lines.to_pylist(), first_line):
        text, problem, remedy = "", "", ""
        if len(line) > LINE_LIMIT:
            problem = TOO_LONG
        elif b"\0" in line:
            problem = "holds binary data"
        else:
            try:
                text = line.decode(encoding)
            except UnicodeError:
                problem, remedy = f"is not valid {encoding}", "set --encoding"
        if problem:
            broken.append(Broken(number, problem, line[:10_000].decode(encoding, "replace"), remedy=remedy))
        texts.append(text)
    return pa.array(texts, pa.string()), broken
