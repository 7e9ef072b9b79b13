"""CSV, TSV and edge lists separated by blanks."""

from dataclasses import replace

from score_spark.reading.content import Content
from score_spark.reading.file import File
from score_spark.reading.formats import read_as
from score_spark.reading.formats.delimited import Delimited
from score_spark.reading.formats.shapes import other_format
from score_spark.reading.formats.sizes import lines_of_sizes
from score_spark.reading.formats.sniffing import sniff
from score_spark.reading.source import Request
from score_spark.reading.text import Head, Text, no_rows


def read(file: File, request: Request) -> Content | None:
    source, earlier = request.source, request.earlier
    head = Head.of(file, source.encoding)
    before = earlier.layout if isinstance(earlier, Text) and isinstance(earlier.layout, Delimited) else None
    layout = before
    if not (before and before.header and b'"' not in head.data and _same_top(head, earlier, before.skip)):
        lines = head.lines()
        if before is None and source.format not in ("csv", "tsv"):
            form = other_format(lines, head.complete, request, str(file))
            if form:
                return read_as(form, file, request)
        if source.skip_lines is None and source.header == "auto" and request.wants("src", "dst"):
            source = replace(source, skip_lines=lines_of_sizes(lines, head.complete, str(file)))
        layout = sniff(lines, request.columns, source, str(file), before)
    if layout is None:
        return no_rows(file, head)
    guesses = {
        "delimiter": layout.dialect.delimiter,
        "quoting": layout.dialect.quoting,
        "header": layout.header,
    }
    guesses |= {"skip_lines": layout.skip - layout.header, "multiline": layout.multiline}
    return Text(file, head, layout, layout.by_position, **guesses)


def read_converted(file: File, text: str, request: Request) -> Content | None:
    """The rows of another format, which were written out as plain CSV."""
    source = replace(request.source, delimiter=",", quoting="double", encoding="utf-8")
    file = file.holding(text.encode())
    request = replace(request, source=source, earlier=None)
    return read_as("matrix", file, request) if source.format == "matrix" else read(file, request)


def _same_top(head: Head, earlier: Content | None, n_lines: int) -> bool:
    return (
        isinstance(earlier, Text)
        and head.data.splitlines()[:n_lines] == earlier.head.data.splitlines()[:n_lines]
    )
