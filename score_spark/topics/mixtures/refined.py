"""The default method: Topic-SCORE with documents weighted by length, refined by the likelihood."""

import dataclasses
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from score_spark import progress
from score_spark.data.corpus import Corpus
from score_spark.geometry.vertex_hunting import hunt_vertices
from score_spark.linalg import Spectrum
from score_spark.topics.core.embedding import Embedding, Scaling, embed, nothing_follows, solve
from score_spark.topics.core.model import TopicFit
from score_spark.topics.core.options import FactorOptions
from score_spark.topics.mixtures.em import Candidate, first_candidate, improve
from score_spark.topics.mixtures.published import from_anchor_words, precise_embedding

# Up to so many entries times topics a pass is cheap: starts under other ridges compete, in double precision.
SMALL_WORK = 20_000_000
# Each word's count is raised by this share of the mean count. A large ridge keeps a few documents with
# words of their own from taking a singular vector; a small one loses less where all topics are faint.
RIDGE = 0.5
# The k-means centres of a hunt, for each topic and in all.
_CENTRES, _MOST_CENTRES = 16, 1000
_HUNTED_WORDS = 20_000
# After so many passes of EM, only the start with the best bound goes on.
_TRIAL_PASSES = 3


class _Effort(NamedTuple):
    precision: type
    tolerance: float  # a gain in the bound per token, below which EM stops
    rival_ridges: tuple[float, ...]


_SMALL, _LARGE = _Effort(np.float64, 1e-4, (2.0, 0.1)), _Effort(np.float32, 1e-3, ())


def refined_topic_score(
    corpus: Corpus, k: int, options: FactorOptions, start: np.ndarray | None = None
) -> TopicFit:
    """`start` holds topics to refine in place of those that Topic-SCORE finds."""
    scaled, spectrum = rough_spectrum(corpus, k, options)
    if (
        nothing_follows(spectrum, 1e-6)
        and (exact := precise_embedding(corpus, k, options, "length")).noiseless
    ):
        return from_anchor_words(corpus, exact, options)

    embeddings, effort = [embed(corpus, scaled, spectrum, steady=True)], _effort(corpus, k)
    for ridge in effort.rival_ridges if start is None and k > 1 else ():
        embeddings.append(embed(corpus, *rough_spectrum(corpus, k, options, ridge), steady=True))
    starts = (
        [_hunt(corpus, each, options) for each in embeddings]
        if start is None
        else [(start, {"method": "previous"})]
    )
    with progress.phase("refine"):
        candidates = [first_candidate(corpus, name, topics) for name, (topics, _) in enumerate(starts)]
        best = _refine(corpus, candidates, options.refinements, effort)
    refinement = {
        "starts": len(starts),
        "bounds": list(best.bounds),
        "concentration": best.factors.concentration,
    }
    # One standard for all sizes: a small corpus is refined beyond it only because that is cheap.
    has_settled = not best.bounds or best.gain < _LARGE.tolerance
    converged = bool(has_settled and not any(each.spectrum.gave_up for each in embeddings))
    simplex = embeddings[0].simplex_of(best.factors.topics, starts[best.name][1])
    return TopicFit(best.factors, embeddings[0], simplex, {"refinement": refinement, "converged": converged})


def rough_spectrum(
    corpus: Corpus, k: int, options: FactorOptions, ridge: float = RIDGE
) -> tuple[Scaling, Spectrum]:
    """Vectors good enough to start from. Those in the noise would take many passes, and tell nothing."""
    occurrences, precision = corpus.totals.occurrences, _effort(corpus, k).precision
    scaled = Scaling(occurrences + ridge * occurrences.mean(), 1)
    solver = options.or_rough(3e-4, passes=12)
    return scaled, solve(corpus, k, scaled, solver, options.seed, precision=precision)


def _effort(corpus: Corpus, k: int) -> _Effort:
    return _SMALL if corpus.n_entries * k <= SMALL_WORK else _LARGE


def _hunt(
    corpus: Corpus, embedding: Embedding, options: FactorOptions
) -> tuple[np.ndarray, Mapping[str, Any]]:
    """Topics by Topic-SCORE among the commonest words, and the record of the hunt."""
    k, occurrences = len(embedding.spectrum.values), corpus.totals.occurrences
    if options.centres is None and options.vertex_hunting == FactorOptions.vertex_hunting:
        options = dataclasses.replace(options, centres=min(_CENTRES * k, max(_MOST_CENTRES, 3 * k)))
    words = np.sort(np.argsort(-occurrences, kind="stable")[:_HUNTED_WORDS])
    simplex = hunt_vertices(embedding.points[words], options, seed=options.seed, precision=occurrences[words])
    return embedding.topics(simplex), simplex.details


def _refine(corpus: Corpus, candidates: list[Candidate], most_passes: int, effort: _Effort) -> Candidate:
    for done in range(1, most_passes + 1):
        candidates = improve(corpus, candidates, effort.precision)
        # Rounded, so that of equally good candidates the same one wins on any engine.
        candidates.sort(key=lambda candidate: (-round(candidate.bounds[-1], 6), candidate.name))
        candidates = candidates if done < _TRIAL_PASSES else candidates[:1]
        if all(candidate.gain < effort.tolerance for candidate in candidates):
            break
    return candidates[0]
