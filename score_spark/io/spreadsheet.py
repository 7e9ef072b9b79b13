"""Result tables as CSV that a spreadsheet opens safely, and the way back to the exact table."""

import re
from typing import Any

from pyspark.sql import Column, DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql import types as T

from score_spark.io.files import escape_glob

# Text that gets an apostrophe in front: whatever could start a formula, except a plain negative
# number; and, so that the step can be undone, an apostrophe, empty text and the mark of an empty array.
_GUARDED = r"^(?!-[0-9.]+$)(?:[\s\u00a0\ufeff]*[=+\-@\uff1d\uff0b\uff0d\uff20]|['\t\r\n\ufeff]|$|\[\]$)"
_EMPTY_ARRAY = "[]"
_DIALECT: dict[str, Any] = {
    "header": True,
    "escape": '"',
    "lineSep": "\n",
    "ignoreLeadingWhiteSpace": False,
    "ignoreTrailingWhiteSpace": False,
}
_NESTED = (T.ArrayType, T.MapType, T.StructType)
_UTC = {"timeZone": "UTC", "timestampFormat": "yyyy-MM-dd HH:mm:ss.SSSSSSXXX"}


def write_csv(frame: DataFrame, path: str) -> None:
    """Write a new folder of CSV files with a header, arrays spread over `name_0`, `name_1`, ...

    A first pass finds the longest arrays, and whether any text needs the byte-order mark without
    which Excel misreads UTF-8.
    """
    fields = frame.schema.fields
    frame = frame.toDF(*(f"c{i}" for i in range(len(fields))))
    arrays = [f"c{i}" for i, field in enumerate(fields) if isinstance(field.dataType, T.ArrayType)]
    not_ascii = F.max(F.to_json(F.struct("*")).rlike(r"[^\x00-\x7f]")).alias("not_ascii")
    found = frame.agg(not_ascii, *(F.max(F.array_size(name)).alias(name) for name in arrays)).collect()[0]

    names, cells = [], []
    for name, field in zip(frame.columns, fields, strict=True):
        if isinstance(field.dataType, T.ArrayType):
            spread = [_to_text(F.get(name, i), field.dataType.elementType) for i in range(found[name] or 1)]
            spread[0] = F.when(F.array_size(name) == 0, _EMPTY_ARRAY).otherwise(spread[0])
            names += [f"{field.name}_{i}" for i in range(len(spread))]
            cells += spread
        else:
            names.append(field.name)
            cells.append(_to_text(F.col(name), field.dataType))
    names = ["'" + name if re.match(_GUARDED, name) else name for name in names]
    if found["not_ascii"] or not "".join(names).isascii():
        names[0] = "\ufeff" + names[0]
    frame.select(*cells).toDF(*names).write.options(**_DIALECT, compression="none").csv(path)


def read_csv(spark: SparkSession, path: str, schema: T.StructType) -> DataFrame:
    """The table of that `schema` which `write_csv` wrote. Nulls that ended an array are not restored."""
    frame = spark.read.options(**_DIALECT, multiLine=True).csv(escape_glob(path))
    header = [name.lstrip("\ufeff'") for name in frame.columns]
    frame = frame.toDF(*(f"c{i}" for i in range(len(header))))

    columns, start = [], 0
    for field in schema.fields:
        width = 1
        if isinstance(field.dataType, T.ArrayType):
            while header[start + width : start + width + 1] == [f"{field.name}_{width}"]:
                width += 1
            value = _gather([F.col(f"c{start + i}") for i in range(width)], field.dataType.elementType)
        else:
            value = _from_text(F.col(f"c{start}"), field.dataType)
        columns.append(value.alias(field.name))
        start += width
    return frame.select(*columns)


def _gather(cells: list[Column], element: T.DataType) -> Column:
    filled = [F.when(cell.isNotNull(), i + 1) for i, cell in enumerate(cells)]
    length = F.when(cells[0] == _EMPTY_ARRAY, 0).otherwise(F.coalesce(*reversed(filled)))
    return F.transform(F.slice(F.array(*cells), 1, length), lambda cell: _from_text(cell, element))


def _to_text(value: Column, kind: T.DataType) -> Column:
    if isinstance(kind, T.NumericType):
        return value.cast("string")
    if isinstance(kind, T.BinaryType):
        text = F.hex(value)
    elif isinstance(kind, T.TimestampType):
        text = F.concat(F.to_csv(F.struct(value), _UTC), F.when(value.isNotNull(), ""))
    elif isinstance(kind, _NESTED):
        text = F.to_json(value)
    else:
        text = value.cast("string")
    return F.when(text.rlike(_GUARDED), F.concat(F.lit("'"), text)).otherwise(text)


def _from_text(cell: Column, kind: T.DataType) -> Column:
    text = F.regexp_replace(cell, "^'", "")
    if isinstance(kind, T.BinaryType):
        return F.unhex(text)
    return F.from_json(text, kind) if isinstance(kind, _NESTED) else text.cast(kind)
