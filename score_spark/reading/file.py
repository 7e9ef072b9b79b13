"""The bytes of one file: unpacked, sampled and decoded within fixed limits."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import IO, Any

import pyarrow as pa

from score_spark.errors import InputError, named, raise_if_passing
from score_spark.files import Files, is_local, shown
from score_spark.files.paths import HADOOP_CODECS

MB = 1 << 20
SAMPLE_BYTES = 1 * MB
LINE_LIMIT = 64 * MB  # for a line, a quoted value or a document
DRIVER_LIMIT = 256 * MB  # unpacked, for what tasks cannot read in pieces

_USUAL_RATIO = 4  # of packed text
_PACKED_SUFFIX = re.compile(r"\.(gz|gzip|bz2|xz|zst|zstd|zip|snappy|lz4|deflate)$")
_PACKINGS = {
    "gz": rb"\x1f\x8b",
    "bz2": rb"BZh\d(1AY&SY|\x17rE8P)",
    "xz": rb"\xfd7zXZ",
    "zst": rb"\x28\xb5\x2f\xfd",
    "zip": rb"PK\x03\x04",
}
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


@dataclass(frozen=True)
class Sample:
    """The unpacked start of a file, how the file was packed, and about how large it is unpacked."""

    data: bytes
    complete: bool
    packing: str | None = None
    n_bytes: int = 0


@dataclass(frozen=True)
class File:
    """An input file. `partition` holds the key=value folders above it, `relative` its path in the input.

    `data` stands in for the stored bytes, if they were converted from another format.
    """

    path: str
    size: int
    files: Files = field(compare=False)
    relative: str = ""
    partition: dict[str, str | None] = field(default_factory=dict, compare=False)
    head: Sample | None = field(default=None, compare=False)
    data: bytes | None = field(default=None, compare=False)

    def __str__(self) -> str:
        return shown(self.path)

    @property
    def name(self) -> str:
        return self.path.rpartition("/")[2]

    @property
    def suffix(self) -> str:
        """The suffix under that of any compression, in lower case and without its dot."""
        _, dot, suffix = _PACKED_SUFFIX.sub("", self.name.lower()).rpartition(".")
        return suffix if dot else ""

    @property
    def is_direct(self) -> bool:
        """Whether any task can open it without Hadoop."""
        return is_local(self.path) and not self.path.endswith(HADOOP_CODECS)

    def open(self) -> IO[bytes]:
        return self.files.open(self.path) if self.data is None else io.BufferedReader(io.BytesIO(self.data))

    def holding(self, data: bytes) -> "File":
        return replace(self, size=len(data), head=None, data=data)

    def sample(self, n_bytes: int = SAMPLE_BYTES) -> Sample:
        """The `head`, or about `n_bytes` from the start; more if it takes more to see a few lines."""
        if self.head:
            return self.head
        with self.unpacked() as (stream, packing, stored):
            data = stream.read(n_bytes)
            while data.count(b"\n") < 3 and data.count(b"\r") < 3 and len(data) <= LINE_LIMIT:
                more = stream.read(min(len(data), LINE_LIMIT + 1 - len(data)))
                if not more:
                    break
                data += more
            if not stream.read(1):
                return Sample(data, True, packing, len(data))
            # A decompressor reads ahead, so the measured ratio of compression can be too low.
            ratio = max(len(data) / stored.tell(), _USUAL_RATIO) if packing else 1
            return Sample(data, False, packing, int(ratio * self.size))

    def read(self, limit: int = DRIVER_LIMIT) -> bytes:
        """The whole content, unless it is longer than `limit`."""
        if self.size <= limit:
            with self.unpacked() as (stream, *_):
                data = stream.read(limit + 1)
                if len(data) <= limit:
                    return data
        raise too_large(str(self), limit)

    def text(self, encoding: str | None, limit: int) -> str:
        """The whole content, decoded."""
        return whole_text(self.read(limit), encoding, str(self))

    @contextmanager
    def unpacked(self) -> Iterator[tuple[Any, str | None, IO[bytes]]]:
        """A stream of the content, the packing, and the stream of the stored bytes."""
        try:
            with self.open() as stored:
                stream: Any = stored
                start = stream.peek(10)
                packing = next((name for name, magic in _PACKINGS.items() if re.match(magic, start)), None)
                if packing == "zip":
                    yield *self._only_member(stream), stored
                elif packing == "zst":
                    yield pa.CompressedInputStream(stream, "zstd"), packing, stored
                elif packing:
                    unpackers: dict[str, Any] = {"gz": gzip.open, "bz2": bz2.open, "xz": lzma.open}
                    yield unpackers[packing](stream), packing, stored
                else:
                    yield stream, None, stored
        except (EOFError, OSError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
            raise_if_passing(error)
            cause = "it ends too early" if isinstance(error, EOFError) else str(error).rstrip(".")
            raise InputError(f"{self} cannot be read: {cause}. Copy or download it again.") from error

    def _only_member(self, stream: IO[bytes]) -> tuple[IO[bytes], str | None]:
        """The one file in a zip archive, or the archive itself if it is a workbook or a NumPy file."""
        archive = zipfile.ZipFile(stream)
        names = [name for name in archive.namelist() if not re.search(r"(?i)/$|^__MACOSX|readme", name)]
        if "xl/workbook.xml" in names or any(name.endswith(".npy") for name in names):
            if sum(member.file_size for member in archive.infolist()) > 2 * DRIVER_LIMIT:
                raise too_large(str(self), 2 * DRIVER_LIMIT)
            stream.seek(0)
            return stream, None
        if len(names) != 1:
            raise InputError(f"{self} is an archive of {len(names)} files. Unpack it and name those to read.")
        return archive.open(names[0]), "zip"


def too_large(what: str, limit: int) -> InputError:
    return InputError(
        f"{what} must be read on the driver and holds more than the limit of {limit // MB} MB. "
        "Save it as Parquet, or as UTF-8 CSV or JSON Lines, which have no limit."
    )


def guess_encoding(sample: Sample, given: str | None, place: str) -> str:
    """What a byte-order mark declares, else the encoding given, else UTF-8, UTF-16 or Windows-1252."""
    data = sample.data
    for mark, name in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return name
    if given:
        return given.removesuffix("-sig")
    start = data[:4096]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > max(len(start) / 16, 4 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", start)) > max(len(start) / 20, 1):
        raise InputError(
            f"{place} is neither text nor a known format. Leave it out, or set {named('format')}."
        )
    if data.isascii():
        return "utf-8"
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(data, final=sample.complete)
    invalid = text.count("\ufffd") - data.count("\ufffd".encode())
    if 2 * invalid <= len(text) - len(text.encode("ascii", "ignore")):
        return "utf-8"  # a few bad bytes among good ones make broken rows
    # Western text has a high byte here and there; other scripts have whole words of them.
    runs = re.findall(rb"[\x80-\xff]+", data)
    in_words = sum(len(run) for run in runs if len(run) > 2) > sum(map(len, runs)) / 2
    if in_words or re.search(rb"[\x81\x8d\x8f\x90\x9d]", data):
        raise InputError(
            f"{place} is neither UTF-8 nor Windows-1252. Name its encoding, as in "
            f"{named('encoding', 'cp1251')}."
        )
    return "cp1252"


def is_wide(encoding: str) -> bool:
    """Whether a line feed takes several bytes, as in UTF-16. Such a file cannot be split between tasks."""
    return "\n".encode(encoding) != b"\n"


def whole_text(data: bytes, given: str | None, place: str) -> str:
    """All of a file, decoded."""
    encoding = guess_encoding(Sample(data, True), given, place)
    try:
        return data.decode(encoding).removeprefix("\ufeff")
    except UnicodeError as error:
        raise not_valid(place, encoding) from error


def not_valid(place: str, encoding: str) -> InputError:
    return InputError(f"{place} is not valid {encoding}. Check that it is whole, or set {named('encoding')}.")
