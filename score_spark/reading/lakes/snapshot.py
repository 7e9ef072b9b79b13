"""One version of a table: its columns, and the Parquet files that hold its live rows."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from score_spark.errors import InputError
from score_spark.reading.content import Cells, Content, leaves
from score_spark.reading.file import File
from score_spark.reading.formats.parquet import Parquet
from score_spark.reading.lakes.finding import LakeTable


@dataclass(frozen=True)
class LiveFile:
    """`constants` are the values of its partition columns, which the file itself need not hold.

    `bounds` are the least and the greatest value of those columns for which the log has them.
    """

    file: File
    constants: Mapping[str, Any]
    bounds: Mapping[str, tuple[Any, Any]]


@dataclass(frozen=True)
class Snapshot:
    schema: pa.Schema
    files: Sequence[LiveFile]


class LiveRows(Content):
    """A local file under the table's schema: a column added since is null, and a dropped one is gone."""

    is_typed = True

    def __init__(self, live: LiveFile, schema: pa.Schema, record: dict[str, Any]) -> None:
        self._stored = Parquet(live.file)
        self._constants = live.constants
        self.file, self.record = live.file, record
        self.schema = pa.schema([(".".join(path), kind) for path, kind in leaves(schema)])
        self.n_rows, self.n_bytes = self._stored.n_rows, self._stored.n_bytes

    def spans(self) -> Sequence[Any]:
        return self._stored.spans()

    def read(self, positions: Sequence[int], span: Any = None) -> Iterator[Cells]:
        fields = [self.schema[at] for at in positions]
        stored = {name.casefold(): at for at, name in enumerate(self._stored.schema.names)}
        found = {
            field.name: stored[field.name.casefold()]
            for field in fields
            if field.name.casefold() in stored and field.name not in self._constants
        }
        for cells in self._stored.read(list(found.values()), span):
            own = dict(zip(found, cells.columns, strict=True))
            columns = [
                own[field.name]
                if field.name in own
                else pa.repeat(pa.scalar(self._constants.get(field.name), field.type), cells.n_rows)
                for field in fields
            ]
            yield Cells(columns, cells.n_rows)


def plain_schema(fields: Any) -> pa.Schema:
    """The same columns, all nullable, in the Arrow types that have an equal in Spark."""
    return pa.schema([(field.name, _canonical_type(field.type)) for field in fields])


def can_be_bounded(kind: pa.DataType) -> bool:
    """Whether a log's bounds can be trusted. Text is cut short there, and NaN is left out."""
    return pa.types.is_integer(kind) or pa.types.is_date(kind) or pa.types.is_timestamp(kind)


def needs_connector(table: LakeTable, feature: str) -> InputError:
    return InputError(
        f"Only Spark's {table.format.title()} connector can read {table}, because it uses {feature}. Run "
        "the job under spark-submit with that connector, or read the table through its catalog as table:NAME."
    )


def _canonical_type(kind: pa.DataType) -> pa.DataType:
    if isinstance(kind, pa.BaseExtensionType):
        return _canonical_type(kind.storage_type)
    if pa.types.is_struct(kind):
        return pa.struct(plain_schema(kind))
    if pa.types.is_map(kind):
        return pa.map_(_canonical_type(kind.key_type), _canonical_type(kind.item_type))
    if pa.types.is_list(kind) or pa.types.is_large_list(kind):
        return pa.list_(_canonical_type(kind.value_type))
    if pa.types.is_large_binary(kind) or pa.types.is_fixed_size_binary(kind):
        return pa.binary()
    return pa.string() if pa.types.is_large_string(kind) else kind
