"""What a format makes of a file: a table whose columns can be read, piece by piece, as Arrow arrays."""

import json
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, NamedTuple, Self

import pyarrow as pa

from score_spark.errors import named
from score_spark.reading.file import LINE_LIMIT, MB, File

BLANKS = " \t\u00a0\u3000\ufeff\x1a"  # with a stray byte-order mark and DOS's end of file
SAMPLE_ROWS = 10_000
TOO_LONG = f"is longer than the limit of {LINE_LIMIT // MB} MB"


class Broken(NamedTuple):
    """A row that cannot be read. A `malformed` one has no values, so --where cannot exclude it."""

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
            f"{count}{place}: the row {self.problem}{row}. Mend it{remedy} or set such rows aside with "
            f"{named('max_broken_rows')}."
        )


@dataclass
class Cells:
    """The wanted columns of some rows, and the rows that failed.

    `origins` gives the line number and the text of each row. It is called only to report a fault.
    """

    columns: list[pa.Array]
    n_rows: int
    origins: Callable[[], Sequence[tuple[int | None, str]]] | None = None
    broken: list[Broken] = field(default_factory=list)


class Content(ABC):
    """The table in one file. It travels to the tasks that read it, so it should be small."""

    file: File
    schema: pa.Schema  # nested fields are named by path, and names may repeat
    record: dict[str, Any]  # the format and what was guessed, for the manifest
    n_rows: int  # an estimate
    n_bytes: int  # an estimate of the unpacked size
    by_position = False  # whether the columns have no names of their own
    is_typed = False  # whether the format stores the types of its columns; text does not

    def spans(self) -> Sequence[Any]:
        """The pieces that can be read apart. None stands for the whole."""
        return [None]

    @abstractmethod
    def read(self, positions: Sequence[int], span: Any = None) -> Iterator[Cells]:
        """The columns at `positions` of the schema."""

    def sample(self, positions: Sequence[int]) -> Iterator[Cells]:
        """As `read`, for only some rows from the top."""
        return islice(self.read(positions), 1)


class InMemory(Content):
    """A table that a library has read whole, on the driver."""

    def __init__(self, file: File, table: pa.Table, **record: Any) -> None:
        self.file, self.table, self.schema, self.record = file, table, table.schema, record
        self.n_rows = len(table)
        self.n_bytes = table.nbytes

    def read(self, positions: Sequence[int], span: Any = None) -> Iterator[Cells]:
        yield Cells([self.table[at].combine_chunks() for at in positions], len(self.table))

    def sample(self, positions: Sequence[int]) -> Iterator[Cells]:
        top = self.table[:SAMPLE_ROWS]
        yield Cells([top[at].combine_chunks() for at in positions], len(top))


def leaves(schema: Any, above: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], pa.DataType]]:
    """The path and the type of each field, those inside structs last. A Spark ML vector is one field."""
    for each in sorted(schema, key=lambda each: pa.types.is_struct(each.type)):
        if pa.types.is_struct(each.type) and not {"indices", "values"} <= {part.name for part in each.type}:
            yield from leaves(each.type, (*above, each.name))
        else:
            yield (*above, each.name), each.type
