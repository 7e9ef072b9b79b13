"""The formats. Each is a module here with a function `read(file, request)`, and a line in `FORMATS`.

`read` gives the file's `Content`, or None if it has no rows. A module is imported when a file needs it.
"""

import gc
import importlib
from collections.abc import Iterator
from contextlib import contextmanager

from score_spark.errors import InputError, named, raise_if_passing
from score_spark.reading.content import Content
from score_spark.reading.file import File
from score_spark.reading.format_table import FORMATS
from score_spark.reading.source import Request


def read_as(form: str, file: File, request: Request) -> Content | None:
    """The content of a file in one of the formats. Whatever its library raises becomes an `InputError`."""
    module = importlib.import_module(f"{__name__}.{FORMATS[form].module}")
    try:
        with _without_collecting():
            content = module.read(file, request)
    except (InputError, ImportError, MemoryError):
        raise
    except Exception as error:  # each library has its own many ways to refuse a file
        raise_if_passing(error)
        cause = str(error).strip().partition("\n")[0][:500].rstrip(".") or type(error).__name__
        cause = "it is nested too deeply" if isinstance(error, RecursionError) else cause
        raise InputError(
            f"{file} cannot be read as {form}: {cause}. Mend it, or set {named('format')}."
        ) from error
    if content:
        content.record = {"format": form} | content.record
    return content


@contextmanager
def _without_collecting() -> Iterator[None]:
    """Pause the garbage collector. It would visit a parser's millions of objects again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
