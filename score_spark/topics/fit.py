"""Topic modelling, from a corpus to its tables."""

from functools import cached_property
from typing import Any, Literal

import numpy as np
import pyarrow as pa

from score_spark import progress
from score_spark.data.adjacency import describe_counts
from score_spark.data.corpus import Corpus, Vocabulary
from score_spark.data.result import Result, text_table
from score_spark.data.table import Table, spread
from score_spark.errors import InputError, warn
from score_spark.topics import describe
from score_spark.topics.continuity import aligned_topics, model_of, number_topics
from score_spark.topics.estimate import estimate
from score_spark.topics.model import Fit, TopicModel
from score_spark.topics.options import TopicOptions
from score_spark.topics.published import from_anchor_words, from_pure_documents, precise_embedding
from score_spark.topics.scoring import Overview, Scored, documents_table, overview, shares_table


class Topics(Result):
    """The tables `documents`, `topics`, `summary`, `words`, `spectrum` and, for groups, `shares`."""

    @cached_property
    def topic_model(self) -> TopicModel:
        """The model, for `apply_topics`."""
        return model_of(self)

    @property
    def vocabulary(self) -> Vocabulary:
        """What a `Corpus` of new documents is to be built with."""
        return self.topic_model.vocabulary

    def to_pyldavis(self) -> dict[str, np.ndarray]:
        """The arguments of `pyLDAvis.prepare`. They bring the weights of all documents to the driver."""
        words, documents = self.tables["words"].to_arrow(), self.tables["documents"].to_arrow().drop_null()
        weights = documents["weights"].combine_chunks().flatten().to_numpy()
        return {
            "topic_term_dists": self.topic_model.factors.topics.T,
            "doc_topic_dists": weights.reshape(len(documents), -1),
            "doc_lengths": documents["length"].to_numpy(),
            "vocab": words["word"].cast(pa.string()).to_numpy(),
            "term_frequency": words["count"].to_numpy(),
        }

    def summary(self) -> str:
        counts, rows = self.details["counts"], self.tables["summary"].to_arrow().to_pylist()
        lines = [
            f"{self.k} topics in {counts['status']['ok']:,} documents by {self.details['method']}, from "
            f"{counts['tokens']:,} tokens of {counts['words']:,} words; "
            f"coherence {self.details['coherence']:.3f}"
        ]
        cells = [
            [
                r["topic"],
                f"{r['size']:,}",
                f"{r['share']:.1%}",
                ", ".join(map(str, r["distinctive_words"][:7])),
            ]
            for r in rows
        ]
        header = ["topic", "size", "share", "distinctive words"]
        return "\n".join(lines + _left_out(counts) + text_table(header, cells, limit=30))


class ScoredDocuments(Result):
    """The table `documents`, for documents that the model was not fitted to."""

    def summary(self) -> str:
        counts = self.details["counts"]
        scored = f"{counts['status'].get('ok', 0):,} documents scored on {self.k} topics"
        return "\n".join([scored, *_left_out(counts)])


def fit_topics(
    corpus: Corpus,
    k: int | Literal["auto"],
    *,
    method: str = "auto",
    seed: int = 0,
    previous: Result | None = None,
    **options: Any,
) -> Topics:
    """Find `k` topics, numbered from 0 by the falling number of documents that each leads.

    With a `previous` result, each topic keeps its number there, and `auto` starts from those topics.
    The other `options` are those of the `topics` command, with `_` for `-`.
    """
    settings = TopicOptions.of(k=k, method=method, seed=seed, **options)
    _check_corpus(corpus)

    def published(k: int) -> Fit:
        embedding = precise_embedding(corpus, k, settings, settings.normalisation or "frequency")
        return (from_anchor_words if settings.side == "words" else from_pure_documents)(
            corpus, embedding, settings
        )

    earlier = aligned_topics(previous, corpus)
    found = estimate(corpus, settings, published, earlier)
    topics, words = found.fit.factors.topics, corpus.vocabulary.words
    lists = np.concatenate([describe.leading(topics), describe.leading(describe.distinction(topics))])
    with progress.phase("score"):
        scored = corpus.keep(corpus.documents.map(Scored.of, found.fit.factors, lists))
        seen = overview(scored)
    if idle := np.count_nonzero(seen.weights < 1e-6 * corpus.n_usable):
        warn(f"{idle} of the {len(seen.sizes)} topics have no weight in any document. Try a smaller -k.")

    order, changed, changes = number_topics(
        seen.sizes, seen.weights, topics, earlier, corpus.totals.occurrences
    )
    model = TopicModel(corpus.vocabulary, found.fit.factors.reordered(order))
    summary = _summary(corpus, found.fit, lists, seen).take(order)
    tables = {
        "documents": documents_table(scored, order, corpus.id_type),
        "topics": describe.topics_table(model.factors.topics, words),
        "summary": Table.of(topic=np.arange(model.k, dtype=np.int32), **_columns(summary)),
        "words": Table.of(
            word=words,
            count=corpus.totals.occurrences,
            documents=corpus.totals.documents,
            anchor=describe.nullable(describe.anchors(model.factors.topics)),
            position=spread(found.fit.embedding.points.astype(np.float32)),
        ),
        "spectrum": found.spectrum,
        **changed,
    }
    if corpus.group_type is not None:
        tables["shares"] = shares_table(scored, order, corpus.group_type)
    details = {"counts": corpus.counts, "language": corpus.language, **found.details, **changes}
    details["coherence"] = float(summary["coherence"].to_numpy().mean())
    return Topics(k=model.k, tables=tables, details=details, model=model.tables())


def apply_topics(model: Result, corpus: Corpus) -> ScoredDocuments:
    """The weights of new documents, exactly as the fit would have given them.

    Build the `corpus` with `vocabulary=model.vocabulary`, which reads it with the settings of the fit.
    """
    fitted = model_of(model)
    _check_corpus(corpus)
    if corpus.vocabulary != fitted.vocabulary:
        raise InputError(
            "The corpus has other words than the model. Build it with vocabulary=model.vocabulary."
        )
    scored, order = corpus.keep(corpus.documents.map(Scored.of, fitted.factors)), np.arange(fitted.k)
    tables = {"documents": documents_table(scored, order, corpus.id_type)}
    if corpus.group_type is not None:
        tables["shares"] = shares_table(scored, order, corpus.group_type)
    return ScoredDocuments(
        k=model.k, tables=tables, details={"engine": corpus.engine, "counts": corpus.counts}
    )


def _summary(corpus: Corpus, fit: Fit, lists: np.ndarray, seen: Overview) -> pa.Table:
    topics, words, k = fit.factors.topics, corpus.vocabulary.words, len(seen.sizes)
    coherences = describe.coherence(seen.together, corpus.n_usable)
    anchors = describe.leading_anchors(describe.anchors(topics), topics.max(axis=1), k)
    representatives = np.arange(len(seen.representatives)).reshape(k, -1)
    return pa.table(
        {
            "size": seen.sizes,
            "share": seen.weights / corpus.n_usable,
            "coherence": coherences[:k],
            "distinctive_coherence": coherences[k:],
            "top_words": describe.named(lists[:k], words),
            "distinctive_words": describe.named(lists[k:], words),
            "anchor_words": describe.named(anchors, words),
            "representative_docs": describe.named(
                representatives, seen.representatives["doc"].combine_chunks()
            ),
            "vertex": spread(fit.simplex.vertices),
        }
    )


def _columns(table: pa.Table) -> dict[str, pa.ChunkedArray]:
    return dict(zip(table.column_names, table.columns, strict=True))


def _check_corpus(corpus: Corpus) -> None:
    if not isinstance(corpus, Corpus):
        raise InputError(
            f"Expected a Corpus, not {type(corpus).__name__}. Build one with a Corpus.from_ method."
        )


def _left_out(counts: dict[str, Any]) -> list[str]:
    unplaced = {reason: count for reason, count in counts["status"].items() if reason != "ok"}
    lines = [f"Documents not placed: {describe_counts(unplaced)}"] * bool(unplaced)
    return lines + [f"Rows set aside: {describe_counts(counts['set_aside'])}"] * bool(counts["set_aside"])
