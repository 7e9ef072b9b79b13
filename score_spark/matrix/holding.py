"""What holds cached data, and frees it at the end of a `with` block."""

from typing import Self


class Holder:
    def release(self) -> None:
        """Free all that this has cached."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.release()
