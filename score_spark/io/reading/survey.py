"""Sorting the files of an input by how they are read. Nothing here needs Spark."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace

from score_spark.errors import InputError
from score_spark.io.reading.cells import TOO_LONG
from score_spark.io.reading.content import LINE_LIMIT, SAMPLE_BYTES, File, Sample
from score_spark.io.reading.corpora import OnePerLine, WholeFile
from score_spark.io.reading.detection import Text, examine, format_by_name, format_of, is_prose
from score_spark.io.reading.source import Column, Source

_COLUMNAR = ("parquet", "orc")
_LATER_SAMPLE = 32 << 10
_KEPT_LINES = 50  # of the sample of a later file, so that thousands of them take little memory
_AT_ONCE = 8  # files opened together, to hide the latency of a remote store


@dataclass
class Survey:
    """Files by columnar format, and all others with their layouts. Files without rows are in neither."""

    columnar: dict[str, list[File]] = field(default_factory=dict)
    texts: list[Text] = field(default_factory=list)


def survey(
    files: Sequence[File],
    columns: Sequence[Column],
    source: Source,
    beside: Callable[[File, str], File | None],
) -> Survey:
    """Look at the start of each file whose name does not say enough. `beside` finds a file's neighbour."""
    result, unknown = Survey(), []
    vocabularies = {_vocabulary_name(file) for file in files if file.name.startswith("docword")}
    for file in files:
        if (form := format_by_name(file, source)) in _COLUMNAR and file.size:
            result.columnar.setdefault(str(form), []).append(file)
        elif file.size and _stem(file) not in vocabularies:
            unknown.append(file)
    if not unknown:
        return result

    first = unknown[0].sample()
    if source.format == "documents" or is_prose(unknown[0], first, columns, source):
        if source.format == "documents" or len(files) > 1:
            return Survey(texts=[_document(file, source) for file in files])
        source = replace(source, format="lines")
    earlier = None
    for at, (file, sample) in enumerate(_samples(unknown, first)):
        if (form := format_of(file, sample, source)) in _COLUMNAR:
            result.columnar.setdefault(form, []).append(file)
            continue
        vocabulary = (
            beside(file, _vocabulary_name(file)) if form == "uci" and "docword" in file.name else None
        )
        if text := examine(file, sample, form, columns, source, earlier=earlier, vocabulary=vocabulary):
            if isinstance(text.layout, OnePerLine) and len(unknown) > 1:
                text = replace(text, layout=replace(text.layout, prefix=f"{file.relative}:"))
            earlier = text
            result.texts.append(_slimmed(text) if at > _AT_ONCE else text)
    return result


def _samples(files: list[File], first: Sample) -> Iterator[tuple[File, Sample]]:
    yield files[0], first
    n_bytes = max(SAMPLE_BYTES // len(files), _LATER_SAMPLE)
    with ThreadPoolExecutor(_AT_ONCE) as pool:
        for start in range(1, len(files), _AT_ONCE):
            some = files[start : start + _AT_ONCE]
            yield from zip(some, pool.map(lambda file: file.sample(n_bytes), some), strict=True)


def _slimmed(text: Text) -> Text:
    return replace(text, lines=text.lines[: getattr(text.layout, "skip", 0) + _KEPT_LINES])


def _stem(file: File) -> str:
    return file.name.removesuffix(".gz").removesuffix(".bz2")


def _vocabulary_name(file: File) -> str:
    return _stem(file).replace("docword", "vocab")


def _document(file: File, source: Source) -> Text:
    """A file that is one document, named by its path in the input, with its folder as a column."""
    if file.size > LINE_LIMIT:
        raise InputError(f"The document {file} {TOO_LONG}. Split it, or use --format lines.")
    known = file.partition | {"doc": file.relative, "folder": file.relative.rpartition("/")[0]}
    return Text(
        replace(file, partition=known),
        "documents",
        WholeFile(source.encoding),
        lines=[],
        whole=lambda: [file.read(LINE_LIMIT)],
        complete=True,
        needs_driver=False,
    )
