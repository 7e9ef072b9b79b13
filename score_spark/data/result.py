"""What every analysis returns."""

import dataclasses
from collections.abc import Mapping
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from score_spark.data.table import Table
from score_spark.errors import InputError

if TYPE_CHECKING:
    import pandas as pd
    from pyspark.sql import DataFrame, SparkSession


@dataclasses.dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Result:
    """Named tables, of which the first is the main one, and the facts that go into a manifest.

    `details` holds plain JSON values, with `counts` among them. `model` holds the tables that a
    later run needs, which a job stores under `model/`.
    """

    k: int | None
    tables: Mapping[str, Table]
    details: Mapping[str, Any]
    model: Mapping[str, Table] = dataclasses.field(default_factory=dict)

    def __post_init__(self) -> None:
        for name in ("tables", "details", "model"):
            object.__setattr__(self, name, MappingProxyType(dict(getattr(self, name))))

    def to_pandas(self, table: str | None = None) -> "pd.DataFrame":
        """A table, by default the main one, as the job writes it."""
        return self._table(table).to_pandas()

    def to_spark(self, spark: "SparkSession", table: str | None = None) -> "DataFrame":
        """A table, by default the main one, as the job writes it."""
        return self._table(table).to_spark(spark)

    def summary(self) -> str:
        """The findings in a few lines of text."""
        return f"{type(self).__name__} with the tables {', '.join(self.tables)}"

    def __repr__(self) -> str:
        return self.summary()

    def _table(self, name: str | None) -> Table:
        if name is not None and name not in self.tables:
            raise InputError(f"This result has no table {name!r}. It has {', '.join(self.tables)}.")
        return self.tables[name or next(iter(self.tables))]


def text_table(header: list[str], rows: list[list[Any]], limit: int = 12) -> list[str]:
    """The lines of a small table for a summary. The last column is free text, the others align right."""
    cells = [header, *([_printable(str(cell)) for cell in row] for row in rows[:limit])]
    widths = [max(len(row[column]) for row in cells) for column in range(len(header) - 1)]
    lines = ["  ".join([*map(str.rjust, row, widths), row[-1]]) for row in cells]
    return lines + [f"... and {len(rows) - limit:,} more"] * (len(rows) > limit)


def _printable(text: str) -> str:
    """Users' text must not move the terminal's cursor."""
    text = "".join(letter if letter.isprintable() else "?" for letter in text)
    return text if len(text) <= 80 else text[:77] + "..."
