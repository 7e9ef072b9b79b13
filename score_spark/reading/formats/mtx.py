"""Matrix Market."""

import codecs
import io
import re

from scipy.io import mmread

from score_spark.reading.content import Content
from score_spark.reading.file import File, whole_text
from score_spark.reading.matrices import from_matrix
from score_spark.reading.source import Request


def read(file: File, request: Request) -> Content:
    data = file.read()
    if b"\0" in data[:8]:  # otherwise only comments hold anything but ASCII, in whatever code page
        data = whole_text(data, request.source.encoding, str(file)).encode()
    data = re.sub(rb"\r\n?", b"\n", data.removeprefix(codecs.BOM_UTF8))
    data = b"%%" + data.lstrip(b"%")  # a well-known collection writes the banner with one %
    return from_matrix(file, request, mmread(io.BytesIO(_with_sizes(data.rstrip() + b"\n"))), first=1)


def _with_sizes(data: bytes) -> bytes:
    """The file with a believable line of sizes, since SciPy allocates whatever that line declares.

    Some collections put the sizes in the last comment, and then they are copied from there.
    """
    top = next(re.finditer(rb"(?:[ \t]*+(?:%.*)?\n)*+", data))[0]
    body = data[len(top) :]
    n_lines = body.count(b"\n")
    is_sparse = b"coordinate" in top.partition(b"\n")[0].lower()
    third_size = rb"[ \t]+(\d+)" if is_sparse else b""
    sizes = re.match(rb"\s*(\d+)[ \t]+(\d+)" + third_size + rb"[ \t]*\n", body)
    noted = re.search(rb"\n%+[ \t]*(\d+[ \t]+\d+[ \t]+(\d+))\s*\Z", top[-200:])
    if is_sparse and noted and int(noted[2]) == n_lines and not (sizes and int(sizes[3]) == n_lines - 1):
        return top + noted[1] + b"\n" + body
    if not sizes:
        raise ValueError("the line of sizes, with the numbers of rows, columns and entries, is missing")
    n_entries = int(sizes[3]) if is_sparse else int(sizes[1]) * int(sizes[2])
    if n_entries > 2 * len(body):
        raise ValueError(f"it declares {n_entries:,} entries and has {n_lines - 1:,}")
    return data
