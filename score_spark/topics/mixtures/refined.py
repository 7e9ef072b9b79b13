"""The mixtures of `auto`: Topic-SCORE with documents weighted by length, refined by the likelihood."""

import dataclasses
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from score_spark import progress
from score_spark.data.corpus import Corpus
from score_spark.geometry.vertex_hunting import hunt_vertices
from score_spark.linalg import Spectrum
from score_spark.topics.core.embedding import (
    ROUGH_ZERO,
    Embedding,
    Scaling,
    common_words,
    embed,
    nothing_follows,
    solve,
)
from score_spark.topics.core.model import TopicFit
from score_spark.topics.core.options import FactorOptions
from score_spark.topics.core.tuning import TUNING
from score_spark.topics.mixtures.em import Candidate, first_candidate, improve
from score_spark.topics.mixtures.published import from_anchor_words, precise_embedding


def refined_topic_score(
    corpus: Corpus, k: int, options: FactorOptions, earlier: np.ndarray | None = None
) -> TopicFit:
    """EM starts from the `earlier` topics if there are any, and otherwise from those of Topic-SCORE."""
    scaled, spectrum = rough_spectrum(corpus, k, options, TUNING.ridge)
    if nothing_follows(spectrum, ROUGH_ZERO):
        exact = precise_embedding(corpus, k, options, "length")
        if exact.noiseless:
            return from_anchor_words(corpus, exact, options)

    embeddings = [embed(corpus, scaled, spectrum, steady=True)]
    if earlier is not None:
        starts = [_Start(earlier, {"method": "previous"})]
    else:
        if k > 1 and _is_small(corpus, k):
            rival = rough_spectrum(corpus, k, options, TUNING.high_ridge)
            embeddings.append(embed(corpus, *rival, steady=True))
        starts = [_hunt(corpus, embedding, options) for embedding in embeddings]
    with progress.phase("refine"):
        candidates = [first_candidate(corpus, number, start.topics) for number, start in enumerate(starts)]
        best = _refine(corpus, candidates, k, options.refinements)

    refinement = {
        "starts": len(starts),
        "bounds": list(best.bounds),
        "concentration": best.factors.concentration,
    }
    # A small corpus is refined further because that is cheap, but it has converged by the same standard.
    has_settled = not best.bounds or best.gain < TUNING.gain
    converged = bool(has_settled and not any(embedding.spectrum.gave_up for embedding in embeddings))
    simplex = embeddings[0].simplex_of(best.factors.topics, starts[best.number].hunt)
    return TopicFit(best.factors, embeddings[0], simplex, {"refinement": refinement, "converged": converged})


def rough_spectrum(corpus: Corpus, k: int, options: FactorOptions, ridge: float) -> tuple[Scaling, Spectrum]:
    """Vectors good enough to start from. Those in the noise would take many passes, and tell nothing.

    Each word's count is raised by the share `ridge` of the mean count.
    """
    occurrences = corpus.totals.occurrences
    scaled = Scaling(occurrences + ridge * occurrences.mean(), 1)
    solver = options.or_rough(TUNING.solver_tolerance, passes=TUNING.solver_passes)
    return scaled, solve(corpus, k, scaled, solver, options.seed, precision=_precision(corpus, k))


class _Start(NamedTuple):
    topics: np.ndarray
    hunt: Mapping[str, Any]  # how they were found, for the manifest


def _is_small(corpus: Corpus, k: int) -> bool:
    return corpus.n_entries * k <= TUNING.small_work


def _precision(corpus: Corpus, k: int) -> type:
    return np.float64 if _is_small(corpus, k) else np.float32


def _hunt(corpus: Corpus, embedding: Embedding, options: FactorOptions) -> _Start:
    """Topics by Topic-SCORE among the commonest words."""
    k = len(embedding.spectrum.values)
    if options.centres is None and options.vertex_hunting == FactorOptions.vertex_hunting:
        # However large K is, the hunt gets the 3K centres that it would take by itself.
        centres = min(TUNING.centres * k, max(TUNING.most_centres, 3 * k))
        options = dataclasses.replace(options, centres=centres)
    occurrences = corpus.totals.occurrences
    words = common_words(occurrences)
    simplex = hunt_vertices(embedding.points[words], options, seed=options.seed, precision=occurrences[words])
    return _Start(embedding.topics(simplex), simplex.details)


def _refine(corpus: Corpus, candidates: list[Candidate], k: int, most_passes: int) -> Candidate:
    """The candidates share the first pass of EM. The best goes on, until a pass gains little."""
    least_gain = TUNING.fine_gain if _is_small(corpus, k) else TUNING.gain
    best = candidates[0]
    for _ in range(most_passes):
        candidates = improve(corpus, candidates, _precision(corpus, k))
        # Rounded, so that of equally good candidates the first wins on any engine.
        best = max(candidates, key=lambda candidate: round(candidate.bounds[-1], 6))
        if best.gain < least_gain:
            break
        candidates = [best]
    return best
