"""Spark's failures to read, as short messages. The JVM hands them over only as text."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import unquote

from score_spark.errors import InputError, StorageError, named, raised_on_executor
from score_spark.files import shown

_CAUSES = {
    "Unexpected end of|Truncated|EOFException": "it ends too early. Copy or download it again",
    "not a Parquet file|Malformed ORC|READ_FILE_FOOTER": "it is cut short or of another format. Replace it",
    "FILE_NOT_EXIST|FileNotFound": "it has gone, or the executors cannot see it. Use storage that they share",
    "TextParsingException": f"it has a line beyond the limit of 64 MB. Check {named('format')}",
}
# What the clients of S3, Google Cloud Storage, Azure and HDFS raise once their own retries have run out.
_STORE_FAILED = re.compile(
    r"\b(?:AWS(?!BadRequest|Redirect)\w+Exception|BlockMissingException|ConnectTimeoutException)\b.{0,300}"
    r"|(?:Status Code: (?:5\d\d|429)|\", (?:5\d\d|429), [A-Z]+,|\b(?:50\d Service|429 Too Many)).{0,300}"
)
_NETWORK_FAILED = re.compile(
    r"\b(?:SocketTimeout|Socket|Connect|UnknownHost|NoRouteToHost)Exception\b.{0,300}"
)


@contextmanager
def explaining() -> Iterator[None]:
    """In place of a failure of Spark's, raise the short message that `explain` finds for it, if any."""
    try:
        yield
    except (InputError, StorageError):
        raise
    except Exception as error:
        failure = explain(error)
        if failure is None:
            raise
        raise failure from error


def explain(error: BaseException) -> InputError | StorageError | None:
    """The fault in the input or the storage that made a Spark job fail, or None if it lies elsewhere."""
    text = str(error)
    ours = raised_on_executor(error)
    if ours:
        return ours
    cast = re.search(r"\[CAST_INVALID_INPUT\] (.*?) because", text)
    if cast and "== SQL" in text:
        return InputError(f"{named('where')} failed. {cast[1]}. Compare it with text, or use try_cast.")
    failed = re.search(
        r"(?:FAILED_READ_FILE|CANNOT_READ_FILE_FOOTER).*? file:? (\w+:/\S+?)\.?(?:\s|$)"
        r"|(?:Malformed ORC|Encountered error while reading) file (\w+:/\S+?)\.?\s",
        text,
    )
    fault = _STORE_FAILED.search(text) or (failed and _NETWORK_FAILED.search(text))
    if fault:
        return StorageError(f"The storage failed, and a retry may help: {fault[0].strip()}")
    if not failed and "EOFException: Unexpected end of input stream" in text:  # Spark 3.5 names no file
        return InputError("A packed input cannot be read: it ends too early. Copy or download it again.")
    if not failed or "OutOfMemoryError" in text:
        return None
    causes = re.findall(r"Caused by: \S+ (.{1,200})", text)
    other = f"it is damaged ({causes[-1].strip()}). Replace it" if causes else "it is damaged. Replace it"
    cause = next((words for signs, words in _CAUSES.items() if re.search(signs, text)), other)
    return InputError(f"{shown(unquote(failed[1] or failed[2]))} cannot be read: {cause}.")
