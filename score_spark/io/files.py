"""Files at any URI that Spark can reach, through Hadoop's FileSystem on a classic session."""

import io
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from py4j.protocol import Py4JJavaError
from pyspark.errors import PySparkException
from pyspark.sql import SparkSession

from score_spark.errors import InputError

_TRANSFER = 4 << 20  # bytes in one call through the gateway


class Entry(NamedTuple):
    """A file or a folder, by its qualified path."""

    path: str
    size: int
    is_dir: bool

    @property
    def name(self) -> str:
        return self.path.rpartition("/")[2]


def escape_glob(path: str) -> str:
    """`path` as a pattern that matches only itself. Spark's readers take every path as a pattern."""
    return re.sub(r"([\\*?\[\]{}])", r"\\\1", path)


class Files:
    """File operations with the session's credentials. A failure is an `OSError` that names the path."""

    def __init__(self, spark: SparkSession) -> None:
        jvm: Any = spark._jvm
        self._conf = spark._jsparkSession.sessionState().newHadoopConf()
        self._new_path = jvm.org.apache.hadoop.fs.Path
        self._new_codecs = jvm.org.apache.hadoop.io.compress.CompressionCodecFactory

    def qualify(self, path: str) -> str:
        """The absolute form of `path`, with its scheme."""
        with self._at(path) as (system, place):
            return system.makeQualified(place).toString()

    def exists(self, path: str) -> bool:
        with self._at(path) as (system, place):
            return system.exists(place)

    def is_dir(self, path: str) -> bool:
        with self._at(path) as (system, place):
            return system.isDirectory(place)

    def entry(self, path: str) -> Entry:
        with self._at(path) as (system, place):
            return _entry(system.getFileStatus(place))

    def glob(self, pattern: str) -> list[Entry]:
        """Whatever matches `pattern`, in order of path."""
        with self._at(pattern) as (system, place):
            return sorted(map(_entry, system.globStatus(place) or ()))

    def list(self, path: str) -> list[Entry]:
        """The children of a folder, in order of path."""
        with self._at(path) as (system, place):
            return sorted(map(_entry, system.listStatus(place)))

    def size(self, path: str) -> int:
        """The bytes in a file, or in all the files under a folder."""
        with self._at(path) as (system, place):
            return system.getContentSummary(place).getLength()

    def open(self, path: str, *, hadoop_codec: bool = False) -> io.BufferedReader:
        """A seekable binary stream; with `hadoop_codec`, one decompressed as the suffix says."""
        with self._at(path) as (system, place):
            stream = system.open(place)
            if hadoop_codec:
                stream = self._new_codecs(self._conf).getCodec(place).createInputStream(stream)
            return io.BufferedReader(_JavaStream(stream, path), 64 << 10)

    def head(self, path: str, n_bytes: int) -> bytes:
        """The first `n_bytes` of a file, or all of a shorter one."""
        with self.open(path) as stream:
            return stream.read(n_bytes)

    def read_text(self, path: str) -> str:
        with self.open(path) as stream:
            return stream.read().decode("utf-8-sig")

    def write_text(self, path: str, text: str) -> None:
        """Write UTF-8, replacing the file if there is one."""
        self._write(path, text, overwrite=True)

    def create_exclusive(self, path: str, text: str = "") -> bool:
        """Write a file only if there is none, and say whether it was written.

        This is atomic on local disks and HDFS. Object stores give no such promise.
        """
        try:
            if (qualified := self.qualify(path)).startswith("file:"):
                # Hadoop's local file system checks and creates in two steps.
                self.mkdirs(qualified.rpartition("/")[0])
                with open(qualified.removeprefix("file:"), "xb") as stream:
                    stream.write(text.encode())
            else:
                self._write(path, text, overwrite=False)
        except FileExistsError:
            return False
        return True

    def rename(self, path: str, target: str) -> None:
        """Move a file or folder to `target`, which must not exist (Hadoop would move it inside)."""
        if self.exists(target):
            raise FileExistsError(f"{target} already exists")
        with self._at(path) as (system, place):
            if not system.rename(place, self._new_path(os.path.expanduser(target))):
                raise OSError(f"{path} could not be renamed to {target}")

    def delete(self, path: str) -> None:
        """Remove a file, or a folder with all that is in it. A missing path is no error."""
        with self._at(path) as (system, place):
            if not system.delete(place, True) and system.exists(place):
                raise OSError(f"{path} could not be deleted")

    def upload(self, local: str, target: str) -> None:
        """Move a file of this machine to `target`."""
        with self._at(target) as (system, place):
            system.moveFromLocalFile(self._new_path("file", None, os.path.abspath(local)), place)

    def mkdirs(self, path: str) -> None:
        with self._at(path) as (system, place):
            if not system.mkdirs(place):
                raise OSError(f"The folder {path} could not be made")

    def _write(self, path: str, text: str, *, overwrite: bool) -> None:
        with self._at(path) as (system, place):
            if system.getUri().getScheme() == "file":
                # A checksum file beside it would make the file unreadable once edited by hand.
                system.delete(system.getChecksumFile(place), False)
                system = system.getRawFileSystem()
            stream = system.create(place, overwrite)
            try:
                stream.write(text.encode())
            finally:
                stream.close()

    @contextmanager
    def _at(self, path: str) -> Iterator[tuple[Any, Any]]:
        with _python_errors(path):
            place = self._new_path(os.path.expanduser(path))
            yield place.getFileSystem(self._conf), place


def _entry(status: Any) -> Entry:
    return Entry(status.getPath().toString(), status.getLen(), status.isDirectory())


@contextmanager
def _python_errors(path: str) -> Iterator[None]:
    try:
        yield
    except PySparkException as error:
        raise InputError(f"{path!r} is not a valid path: {str(error).splitlines()[0]}") from error
    except Py4JJavaError as error:
        cause = error.java_exception.toString().splitlines()[0]
        if "UnsupportedFileSystem" in cause or "ClassNotFound" in cause:
            raise InputError(
                f"Spark has no connector for {path}. Add one, such as hadoop-aws for s3a://, "
                "with spark-submit --packages."
            ) from error
        kinds = {"FileNotFound": FileNotFoundError, "FileAlreadyExists": FileExistsError}
        kind = next((kind for name, kind in kinds.items() if name in cause), OSError)
        raise kind(f"{path}: {cause.partition(': ')[2] or cause}") from error


class _JavaStream(io.RawIOBase):
    """A Hadoop input stream as a Python one."""

    def __init__(self, stream: Any, path: str) -> None:
        self._stream, self._path, self._position = stream, path, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        if whence == os.SEEK_END:
            raise io.UnsupportedOperation("seek from the start, by the size of the file")
        self._position = offset + (self._position if whence == os.SEEK_CUR else 0)
        with _python_errors(self._path):
            self._stream.seek(self._position)
        return self._position

    def readinto(self, buffer: Any) -> int:
        with _python_errors(self._path):
            data = self._stream.readNBytes(min(len(buffer), _TRANSFER))
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)

    def close(self) -> None:
        if not self.closed:
            self._stream.close()
        super().close()
