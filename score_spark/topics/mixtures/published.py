"""Topic-SCORE as published: Ke and Wang, "Using SVD for topic modeling"."""

import dataclasses

import numpy as np

from score_spark.data.corpus import Corpus, Documents
from score_spark.errors import warn
from score_spark.geometry.normalise import ratios
from score_spark.geometry.simplex import as_shares, with_ones
from score_spark.geometry.vertex_hunting import check_hunt, hunt_vertices
from score_spark.linalg import SolverOptions, inverse_power, scale_rows
from score_spark.linalg.eigen import SMALL
from score_spark.matrix import add
from score_spark.matrix.hashing import hashes
from score_spark.topics.core.embedding import Embedding, embed, scaling, solve, unit_columns
from score_spark.topics.core.inference import projector
from score_spark.topics.core.model import Factors, TopicFit
from score_spark.topics.core.options import FactorOptions, TopicOptions

# The document side hunts among about so many documents, which is all that the driver sees of them.
_HUNTED_DOCUMENTS = 20_000
# Singular values K and K + 1 closer than this, relatively, do not determine K vectors.
_VANISHING_GAP = 0.002


def topic_score(corpus: Corpus, k: int, options: TopicOptions, earlier: np.ndarray | None = None) -> TopicFit:
    """The `earlier` topics are ignored, since there is no iteration that could start from them."""
    embedding = precise_embedding(corpus, k, options, options.normalisation or "frequency")
    _warn_of_vanishing_gap(embedding, k)
    if options.side == "documents":
        return from_pure_documents(corpus, embedding, options)
    return from_anchor_words(corpus, embedding, options)


def state_aggregation(
    corpus: Corpus, k: int, options: FactorOptions, earlier: np.ndarray | None = None
) -> TopicFit:
    """Duan, Ke and Wang: U = diag(a)^-1 N V (V'V)^-1, where Topic-SCORE would weight the regression."""
    embedding = precise_embedding(corpus, k, options, "counts")
    _warn_of_vanishing_gap(embedding, k)
    fit = from_anchor_words(corpus, embedding, options)
    topics = fit.factors.topics
    return dataclasses.replace(fit, factors=Factors(topics, projector(topics, np.ones(len(topics)))))


def _warn_of_vanishing_gap(embedding: Embedding, k: int) -> None:
    values = embedding.spectrum.square_root().with_next_value
    if len(values) > k and values[k] > (1 - _VANISHING_GAP) * values[k - 1]:
        warn(f"Singular values {k} and {k + 1} are nearly equal, so the data do not single out K = {k}.")


def precise_embedding(corpus: Corpus, k: int, options: FactorOptions, normalisation: str) -> Embedding:
    scaled = scaling(corpus, normalisation)
    tolerance = options.tolerance
    if tolerance is None and corpus.n_words > SMALL:  # a large solve is less precise by default
        tolerance = 1e-12
    solver = SolverOptions(solver=options.solver, tolerance=tolerance, max_passes=options.max_passes)
    return embed(corpus, scaled, solve(corpus, k, scaled, solver, options.seed))


def from_anchor_words(corpus: Corpus, embedding: Embedding, options: FactorOptions) -> TopicFit:
    """Hunt the vertices among the words, read off A, and regress each document on it."""
    simplex = hunt_vertices(
        embedding.points,
        options,
        seed=options.seed,
        precision=corpus.totals.occurrences,
        noiseless=embedding.noiseless,
    )
    topics = embedding.topics(simplex)
    return TopicFit(Factors(topics, projector(topics, embedding.scaling.words)), embedding, simplex)


def from_pure_documents(corpus: Corpus, embedding: Embedding, options: FactorOptions) -> TopicFit:
    """Hunt the vertices among the documents, read off W, and regress each word on it.

    With G = H^(1/2) diag(eta_1) [beta_1 ... beta_n]', W' = G diag(q) for the q that best gives G q = 1.
    Before clipping, a row of G is linear in the document's counts, so new documents need nothing else.
    """
    singular_values = np.sqrt(embedding.spectrum.values)
    to_right = scale_rows(embedding.vectors / singular_values, inverse_power(embedding.scaling.words, 0.5))
    parts = corpus.documents.map(_sampled, to_right, _HUNTED_DOCUMENTS / corpus.n_usable).collect()
    keys, sizes, right = (np.concatenate(column) for column in zip(*parts, strict=True))
    order = np.argsort(keys)
    check_hunt(options, len(singular_values), len(order))
    simplex = hunt_vertices(
        ratios(right[order]),
        options,
        seed=options.seed,
        precision=sizes[order],
        noiseless=embedding.noiseless,
    )

    to_g = to_right @ np.linalg.pinv(with_ones(simplex.vertices))
    gram, totals = corpus.documents.map(_normal_equations, to_g).reduce(add)
    to_weights = to_g * np.abs(np.linalg.lstsq(gram, totals)[0])
    gram, products = corpus.documents.map(_regression, to_weights).reduce(add)
    topics = unit_columns(np.maximum(np.linalg.lstsq(gram, products.T)[0].T, 0))
    return TopicFit(Factors(topics, to_weights), embedding, embedding.simplex_of(topics, simplex.details))


def _sampled(documents: Documents, to_right: np.ndarray, share: float) -> tuple[np.ndarray, ...]:
    sample = documents.sampled(share)
    return hashes(sample.ids), sample.lengths, sample.matrix() @ to_right


def _normal_equations(documents: Documents, to_g: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    rows = scale_rows(documents.matrix() @ to_g, inverse_power(documents.lengths, 1))
    rows = rows.sum(axis=1, keepdims=True) * as_shares(rows)
    return rows.T @ rows, rows.sum(axis=0)


def _regression(documents: Documents, to_weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The normal equations of D = A W, in which a document counts by its length."""
    counts = documents.matrix()
    weights = as_shares(counts @ to_weights)
    return weights.T @ scale_rows(weights, documents.lengths), counts.T @ weights
