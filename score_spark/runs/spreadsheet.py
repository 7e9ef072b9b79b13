"""Result tables as cells of text that a spreadsheet opens safely, and the way back to the exact table."""

import json
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from score_spark.data.lists import is_list

# Text that gets an apostrophe in front: whatever could start a formula, except a plain negative
# number; and, so that the step can be undone, an apostrophe, empty text and the mark of an empty array.
_GUARDED = "^(?:[\\s\v\u00a0\ufeff]*[=+\\-@\uff1d\uff0b\uff0d\uff20]|['\t\r\n\ufeff]|$|\\[\\]$)"
_NEGATIVE = r"^-[0-9.]+$"
_EMPTY_ARRAY = "[]"


class Shape(NamedTuple):
    """The longest array in each column, and whether there is text that Excel misreads without a mark."""

    widths: np.ndarray
    not_ascii: bool

    @classmethod
    def of(cls, table: pa.Table) -> "Shape":
        widths = [
            pc.max(pc.list_value_length(c)).as_py() or 1 if is_list(c.type) else 1 for c in table.columns
        ]
        items = (pc.list_flatten(column) if is_list(column.type) else column for column in table.columns)
        texts = (column for column in items if column.type in (pa.string(), pa.large_string()))
        return cls(np.array(widths), any(pc.all(pc.string_is_ascii(text)).as_py() is False for text in texts))

    @classmethod
    def merged(cls, shapes: list["Shape"]) -> "Shape":
        return cls(
            np.max([shape.widths for shape in shapes], axis=0), any(shape.not_ascii for shape in shapes)
        )

    def header(self, schema: pa.Schema) -> list[str]:
        """With an array spread over `name_0`, `name_1`, ..., and the byte-order mark if it is needed."""
        names = [
            f"{field.name}_{at}" if is_list(field.type) else field.name
            for field, width in zip(schema, self.widths, strict=True)
            for at in range(width)
        ]
        first, *others = _guarded(pa.array(names)).to_pylist()
        if self.not_ascii or not "".join(names).isascii():
            first = "\ufeff" + first
        return [first, *others]


def to_cells(table: pa.Table, shape: Shape) -> pa.Table:
    cells = []
    for column, width in zip(table.combine_chunks().columns, shape.widths, strict=True):
        values = column.combine_chunks()
        if not is_list(values.type):
            cells.append(_to_text(values))
            continue
        lengths, items = pc.list_value_length(values).fill_null(-1).to_numpy(), _to_text(values.flatten())
        starts = np.cumsum(np.maximum(lengths, 0)) - np.maximum(lengths, 0)
        spread = [items.take(pa.array(starts + at, mask=lengths <= at)) for at in range(width)]
        cells += [pc.if_else(lengths == 0, _EMPTY_ARRAY, spread[0]), *spread[1:]]
    return pa.table(cells, shape.header(table.schema))


def to_lines(cells: pa.Table) -> bytes:
    """CSV with quotes only where they are needed, which pyarrow's writer would put around all text."""
    columns = []
    for name, column in zip(cells.column_names, cells.columns, strict=True):
        text = pa.concat_arrays([pa.array([name]), *column.chunks]).fill_null("")
        quoted = pc.binary_join_element_wise('"', pc.replace_substring(text, '"', '""'), '"', "")
        columns.append(pc.if_else(pc.match_substring_regex(text, '[,"\r\n]'), quoted, text))
    return "".join(line + "\n" for line in pc.binary_join_element_wise(*columns, ",").to_pylist()).encode()


def from_cells(cells: Sequence[pa.Array], header: Sequence[str], schema: pa.Schema) -> pa.RecordBatch:
    """The rows of that `schema` which `to_cells` was given. Nulls that ended an array are not restored."""
    header, columns, start = [name.lstrip("\ufeff'") for name in header], [], 0
    for field in schema:
        width = 1
        if is_list(field.type):
            while header[start + width : start + width + 1] == [f"{field.name}_{width}"]:
                width += 1
            columns.append(_gathered(cells[start : start + width], field.type.value_type))
        else:
            columns.append(_from_text(cells[start], field.type))
        start += width
    return pa.record_batch(columns, schema=schema)


def _gathered(cells: Sequence[pa.Array], kind: pa.DataType) -> pa.Array:
    filled = np.column_stack([cell.is_valid().to_numpy(zero_copy_only=False) for cell in cells])
    lengths = (filled * np.arange(1, len(cells) + 1)).max(axis=1)
    lengths[pc.equal(cells[0], _EMPTY_ARRAY).fill_null(False).to_numpy(zero_copy_only=False)] = 0
    rows, places = np.nonzero(np.arange(len(cells)) < lengths[:, None])
    items = _from_text(pa.concat_arrays(cells).take(places * len(lengths) + rows), kind)
    return pa.ListArray.from_arrays(
        np.append(0, np.cumsum(lengths)), items, mask=pa.array(~filled.any(axis=1))
    )


def _guarded(text: pa.Array) -> pa.Array:
    is_risky = pc.and_not(pc.match_substring_regex(text, _GUARDED), pc.match_substring_regex(text, _NEGATIVE))
    return pc.if_else(is_risky, pc.binary_join_element_wise("'", text, ""), text)


def _to_text(values: pa.Array) -> pa.Array:
    kind = values.type
    if pa.types.is_binary(kind) or pa.types.is_nested(kind):
        write = json.dumps if pa.types.is_nested(kind) else lambda value: value.hex().upper()
        return _guarded(pa.array([None if v is None else write(v) for v in values.to_pylist()], pa.string()))
    text = values.cast(pa.string())
    if pa.types.is_floating(kind):
        return pc.replace_substring_regex(text, r"^(-?\d+)$", r"\1.0")
    if pa.types.is_timestamp(kind):
        return pc.replace_substring_regex(text, r"\.0+$", "")
    return text if pa.types.is_integer(kind) or pa.types.is_decimal(kind) else _guarded(text)


def _from_text(cells: pa.Array, kind: pa.DataType) -> pa.Array:
    text = pc.replace_substring_regex(cells, "^'", "", max_replacements=1)
    if pa.types.is_binary(kind) or pa.types.is_nested(kind):
        read = json.loads if pa.types.is_nested(kind) else bytes.fromhex
        return pa.array([None if value is None else read(value) for value in text.to_pylist()], kind)
    return text.cast(kind)
