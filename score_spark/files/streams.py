"""The stream of another library as one of Python's own."""

import io
import os
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

TRANSFER = 4 << 20  # bytes in one call


class RemoteStream(io.RawIOBase):
    """`stream` has `read`, `write`, `seek` and `close`. `guard` turns its errors into those of `Files`."""

    def __init__(self, stream: Any, size: Callable[[], int], guard: Callable[[], AbstractContextManager]):
        self._stream, self._size, self._guard = stream, size, guard
        self._position = 0

    def readable(self) -> bool:
        return True

    def writable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        with self._guard():
            origin = self._size() if whence == os.SEEK_END else self._position
            self._position = offset + (0 if whence == os.SEEK_SET else origin)
            self._stream.seek(self._position)
        return self._position

    def readinto(self, buffer: Any) -> int:
        with self._guard():
            data = self._stream.read(min(len(buffer), TRANSFER))
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)

    def readall(self) -> bytes:
        return b"".join(iter(lambda: self.read(TRANSFER), b""))

    def write(self, data: Any) -> int:
        piece = bytes(data[:TRANSFER])
        with self._guard():
            self._stream.write(piece)
        self._position += len(piece)
        return len(piece)

    def close(self) -> None:
        if not self.closed:
            super().close()
            with self._guard():  # an object store uploads only now
                self._stream.close()
