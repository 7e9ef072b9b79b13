"""What one file is, judged by its name and a sample."""

import io
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from score_spark.errors import InputError
from score_spark.io.reading.cells import TOO_LONG, Layout
from score_spark.io.reading.content import (
    LINE_LIMIT,
    File,
    Sample,
    as_utf8,
    guess_encoding,
    is_wide,
    whole_text,
)
from score_spark.io.reading.converters import CONVERTERS, convert
from score_spark.io.reading.corpora import UCI_START, BagOfWords, OnePerLine
from score_spark.io.reading.delimited import Delimited
from score_spark.io.reading.json_lines import JsonLines
from score_spark.io.reading.sniffing import best_reading, sniff
from score_spark.io.reading.source import Column, Source

_BY_SUFFIX = {
    "parquet": "parquet", "pq": "parquet", "orc": "orc", "xlsx": "xlsx", "xlsm": "xlsx", "npz": "npz",
    "mtx": "mtx", "gml": "gml", "graphml": "graphml", "paj": "pajek",
}  # fmt: skip
_BINARY = {
    rb"PAR1": "parquet",
    rb"ORC[\x00-\x1f]": "orc",
    rb"PK\x03\x04.{26}\w+\.npy": "npz",
    rb"PK\x03\x04": "xlsx",
}
_REFUSED = {
    rb"\xd0\xcf\x11\xe0": "an old or encrypted Excel file. Save it as .xlsx or CSV",
    rb"%PDF-": "a PDF. Extract its text first",
    rb".{257}ustar[\0 ]": "a tar archive. Unpack it and name the files to read",
    rb"Obj\x01": "Avro. Register it as a table and read table:NAME",
    rb"(?i)\s*<(!doctype html|html)": "a web page, perhaps a failed download. Fetch the raw file",
    rb"version https://git-lfs": "a Git LFS pointer. Fetch the file with git lfs pull",
}
_BY_CONTENT = {
    UCI_START.pattern: "uci",
    r"%%?MatrixMarket": "mtx",
    r"\s*<.{0,2000}graphml\b": "graphml",
    r"(?:\s*(?:#|Creator|Version)[^\n]*\n)*+\s*graph\s*\[": "gml",
    r"(?i)(?:\s*%[^\n]*\n)*+\s*\*(?:vertices|network)\s": "pajek",
    r"(?:\s*(?:#|//)[^\n]*\n)*+\s*(?:\[\s*\{|\{[ \t]*[\r\n])": "json",
    r'(?:\s*(?:#|//)[^\n]*\n)*+\s*\{\s*"': "jsonl",
}
_PROSE_SUFFIXES = ("txt", "text", "md", "rst", "")


@dataclass(frozen=True)
class Text:
    """A text file and its layout. `lines` is its sample, and `whole` gives all lines on the driver."""

    file: File
    format: str
    layout: Layout
    lines: list[bytes]
    whole: Callable[[], list[bytes]]
    complete: bool
    needs_driver: bool
    decimal: str = "auto"
    notes: dict[str, Any] = field(default_factory=dict)


def format_by_name(file: File, source: Source) -> str | None:
    return _BY_SUFFIX.get(file.suffix) if source.format == "auto" else source.format


def format_of(file: File, sample: Sample, source: Source) -> str:
    """The format given, else that of the suffix, else that of the content."""
    if named := format_by_name(file, source):
        return named
    for magic, what in _REFUSED.items():
        if re.match(magic, sample.data, re.DOTALL):
            raise InputError(f"{file} is {what}.")
    if binary := next(
        (form for magic, form in _BINARY.items() if re.match(magic, sample.data, re.DOTALL)), None
    ):
        return binary
    start = sample.data[:65536].decode(guess_encoding(sample, source.encoding, str(file)), "replace")
    start = start.removeprefix("\ufeff")
    form = next((form for pattern, form in _BY_CONTENT.items() if re.match(pattern, start, re.DOTALL)), "csv")
    if form == "jsonl" and file.suffix == "json" and not re.search(r"\}\s*[\r\n]\s*\{", start):
        return "json" if sample.complete and len(sample.data.strip().splitlines()) == 1 else form
    by_suffix = {"jsonl": "jsonl", "ndjson": "jsonl", "json": "json"}
    return by_suffix.get(file.suffix, form) if form == "csv" else form


def is_prose(file: File, sample: Sample, columns: Sequence[Column], source: Source) -> bool:
    """Whether a command that wants text was given plain writing, not a table."""
    wants_text = any(column.kind == "text" and column.name in (None, "text") for column in columns)
    if not wants_text or source.format != "auto" or source.delimiter or source.header == "yes":
        return False
    if file.suffix not in _PROSE_SUFFIXES and not file.suffix.isdecimal():
        return False
    if format_of(file, sample, source) != "csv":
        return False
    encoding = guess_encoding(sample, source.encoding, str(file))
    reading = best_reading(sample.data.decode(encoding, "replace").splitlines(), columns, source)
    if reading.share < 0.9 or len(reading.rows) < 2:
        return True
    rows = [row.values for row in reading.rows if row.values]
    header = reading.n_named > 1 or [value.casefold() for value in rows[0]] == ["text"]
    counts = reading.width == 3 and all(values[-1].isdecimal() for values in rows)
    tabbed = reading.dialect.delimiter == "\t" and reading.width > 1 and all(values[0] for values in rows)
    return not (header or counts or tabbed)


def examine(
    file: File,
    sample: Sample,
    form: str,
    columns: Sequence[Column],
    source: Source,
    *,
    earlier: Text | None = None,
    vocabulary: File | None = None,
) -> Text | None:
    """The layout of a file in any format that is or becomes text; None if it holds no rows."""
    if form in CONVERTERS:
        data, options, record = convert(file, form, columns, source)
        inner, source = File(file.path, len(data), lambda: io.BytesIO(data)), replace(source, **options)
        text = examine(inner, inner.sample(), source.format, columns, source)
        return text and replace(
            text, file=file, format=form, needs_driver=True, notes=record, whole=data.splitlines
        )

    encoding = guess_encoding(sample, source.encoding, str(file))
    wide = is_wide(encoding)

    def split(data: bytes, *, complete: bool = True) -> list[bytes]:
        data = as_utf8(data, encoding, str(file), complete=complete) if wide else data
        return data.removeprefix(b"\xef\xbb\xbf").splitlines()

    lines = split(sample.data, complete=sample.complete)
    if max(map(len, lines), default=0) > LINE_LIMIT:
        raise InputError(f"A line of {file} {TOO_LONG}. Check --format and --encoding.")
    lines = lines if sample.complete else lines[:-1]
    inner_encoding = "utf-8" if wide else encoding
    layout: Layout | None
    if form == "uci":
        layout = _bag_of_words(file, lines, sample.complete, vocabulary)
    elif form == "lines":
        layout = OnePerLine(inner_encoding, "", source.skip_lines or 0)
    else:
        layout = _table(file, lines, form, inner_encoding, columns, source, earlier)
    if layout is None:
        if sample.complete:
            return None
        raise InputError(f"{file} starts with no row that can be read. Set --skip-lines or --format.")
    notes = {"encoding": encoding} | ({"compression": sample.packing} if sample.packing else {})
    return Text(
        file, form, layout, lines, lambda: split(file.read()), sample.complete, wide, source.decimal, notes
    )


def _table(
    file: File,
    lines: list[bytes],
    form: str,
    encoding: str,
    columns: Sequence[Column],
    source: Source,
    earlier: Text | None,
) -> Layout | None:
    before = earlier.layout if earlier and isinstance(earlier.layout, Delimited) else None
    if earlier and before and before.header and form != "jsonl":
        same_top = lines[: before.skip] == earlier.lines[: before.skip]
        if same_top and not any(b'"' in line for line in lines):
            return replace(before, encoding=encoding)
    texts = [line.decode(encoding, "replace") for line in lines]
    if form == "jsonl":
        objects = JsonLines.sniff(texts, encoding)
        if not objects.paths and any(text.strip() for text in texts):
            raise InputError(f"{file} does not have a JSON object on each line. Mend it, or set --format.")
        return objects if objects.paths else None
    table = sniff(texts, columns, source, str(file), before)
    return table and replace(table, encoding=encoding)


def _bag_of_words(file: File, lines: list[bytes], complete: bool, vocabulary: File | None) -> BagOfWords:
    text = b"\n".join(lines).decode("latin-1")
    sizes = UCI_START.match(text)
    if not sizes:
        raise InputError(f"{file} does not start with the three sizes of a UCI bag-of-words. Check --format.")
    if complete and (found := len(text.split()) // 3 - 1) != int(sizes[1]):
        raise InputError(
            f"{file} declares {int(sizes[1])} counts and has {found}. Copy or download it again."
        )
    skip = text.count("\n", 0, sizes.end(1)) + 1
    if vocabulary is None:
        return BagOfWords((), skip)
    words = whole_text(vocabulary.read(LINE_LIMIT), None, str(vocabulary)).rstrip()
    return BagOfWords(tuple(map(str.strip, re.split(r"\r*\n|\r", words))), skip)
