"""Corpora, from files, texts, tables and matrices."""

from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING, Any, TypeAlias, Union

from score_spark import progress
from score_spark.data.corpus import Corpus, Vocabulary, WordRules
from score_spark.data.frames import is_spark
from score_spark.data.rows import Rows
from score_spark.inputs.frames import constructor_for, find_columns, usual_columns, warn_of_doubts
from score_spark.inputs.kinds import kind_of, refusal
from score_spark.inputs.paths import FileInput
from score_spark.reading import explaining
from score_spark.reading.roles import DocumentColumns, are_counts

if TYPE_CHECKING:
    import os

    import pandas as pd
    from pyspark.sql import DataFrame
    from scipy import sparse

CorpusLike: TypeAlias = Union[
    Corpus,
    Iterable[str],
    Iterable[Iterable[str]],
    "pd.DataFrame",
    "DataFrame",
    "sparse.sparray",
    "sparse.spmatrix",
    "os.PathLike[str]",
]


@explaining()
def read_corpus(
    given: FileInput,
    columns: DocumentColumns,
    vocabulary: Vocabulary | None = None,
    rules: WordRules | None = None,
) -> tuple[Corpus, Rows]:
    """The corpus, over a model's `vocabulary` or by the `rules`; and its rows, which still have the text."""
    rows = columns.rows(given.rows)
    if "doc" not in rows.columns:
        progress.note("The documents have no ids, so they are numbered from 0 as they are read")
    corpus = Corpus.of_rows(rows, given.engine, vocabulary, rules or WordRules(), guessed_ids=not columns.doc)
    return corpus, rows


def as_corpus(given: CorpusLike, vocabulary: Vocabulary | None = None) -> AbstractContextManager[Corpus]:
    """A `Corpus`. One that has to be built counts the words of `vocabulary`, if that is given."""
    return nullcontext(given) if isinstance(given, Corpus) else _build_corpus(given, vocabulary)


def _build_corpus(given: Any, vocabulary: Vocabulary | None) -> Corpus:
    kind = kind_of(given)
    if kind == "path":
        corpus, _ = read_corpus(FileInput.of(given), DocumentColumns(), vocabulary)
        return corpus
    if kind == "matrix":
        return Corpus.from_scipy(given, vocabulary=vocabulary)
    if kind in ("pandas", "spark"):
        return _corpus_of_frame(given, vocabulary)
    if kind != "other" or not isinstance(given, Iterable):
        raise refusal(given, "a Corpus, a collection of texts, a DataFrame, a matrix of counts, or a path")
    return Corpus.from_texts(given, vocabulary=vocabulary)


def _corpus_of_frame(frame: Any, vocabulary: Vocabulary | None) -> Corpus:
    columns = find_columns(frame.columns, "doc", "text", "word", "count")
    if are_counts(columns):
        columns.pop("text", None)
    else:
        columns = usual_columns(frame, Corpus, "text", optional=["doc"])
    warn_of_doubts(frame, columns)
    # The columns are renamed and not named in the call, so that the corpus knows that its ids were guessed.
    chosen = frame[list(columns.values())]
    renamed = chosen.toDF(*columns) if is_spark(frame) else chosen.set_axis(list(columns), axis=1)
    return constructor_for(Corpus, frame)(renamed, vocabulary=vocabulary)
