"""The input of the commands that read documents."""

import dataclasses

from pyspark.sql import DataFrame

from score_spark.cli.job import Job
from score_spark.cli.network_input import EngineOptions
from score_spark.data.corpus import Corpus, Vocabulary, WordRules
from score_spark.errors import InputError
from score_spark.io.reading import Column, Source
from score_spark.matrix.spark import ParquetRows
from score_spark.options import Options, option


@dataclasses.dataclass(frozen=True)
class DocumentColumns(Options):
    """The columns of a corpus."""

    doc: str | None = option(
        None, "The column of document ids. Default: doc or id; else rows are numbered.", metavar="COLUMN"
    )
    text: str | None = option(
        None, "The column of raw text, token arrays or vectors. Default: text or the like.", metavar="COLUMN"
    )
    word: str | None = option(None, "The column of words, for rows of counts.", metavar="COLUMN")
    count: str | None = option(None, "The column of counts. Without one, a row counts 1.", metavar="COLUMN")
    by: str | None = option(
        None, "Add the topic shares of each value of this column, such as an author.", metavar="COLUMN"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.text and (self.word or self.count):
            raise InputError("Give either --text, or --word and --count.")

    def columns(self) -> list[Column]:
        """With no flag to tell, those of both forms, none of them required."""
        are_counts = bool(self.word or self.count)
        wanted = [Column("doc", self.doc, required=bool(self.doc) or are_counts)]
        if not are_counts:
            wanted.append(Column("text", self.text, "text", required=bool(self.text)))
        if not self.text:
            wanted.append(Column("word", self.word, required=are_counts))
            wanted.append(Column("count", self.count, "number", required=bool(self.count)))
        return wanted + [Column("by", self.by, "any")] * bool(self.by)


CORPUS_GROUPS = (DocumentColumns, EngineOptions, Source)
_PLAIN_FORMS = ({"doc", "text"}, {"doc", "word"}, {"doc", "word", "count"})


def read_corpus(job: Job, vocabulary: Vocabulary | None = None) -> Corpus:
    """The corpus in `--input`, over a model's `vocabulary` or by the job's `WordRules`."""
    columns = job.options(DocumentColumns)
    frame = job.read_for_scan(columns.columns())
    if isinstance(frame, ParquetRows) and set(frame.columns) not in _PLAIN_FORMS:
        frame = job.read(columns.columns())
    found = set(frame.columns)
    are_counts = {"doc", "word"} <= found and ("count" in found or "text" not in found)
    if not are_counts and "text" not in found:
        frame = job.read([Column("text", kind="text")])  # for its refusal, which lists the columns
    if isinstance(frame, DataFrame):
        frame = frame.drop("text") if are_counts else frame.drop("word", "count")
    if "doc" not in frame.columns:
        job.say("There is no column of ids, so the documents are numbered from 0 as they are read")
    rules = job.arguments(WordRules) if vocabulary is None else {}
    corpus = Corpus.of_rows(frame, job.options(EngineOptions).engine, vocabulary, rules)
    language = f" in {corpus.language.title()}" if corpus.language else ""
    sizes = f"{corpus.n_documents:,} documents and {corpus.n_words:,} words"
    job.say(f"{sizes}{language}, on the {corpus.engine} engine")
    return job.cleanup.enter_context(corpus)
