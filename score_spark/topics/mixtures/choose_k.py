"""The number of topics, from the singular values."""

from typing import NamedTuple

import numpy as np

from score_spark.data.corpus import Corpus
from score_spark.errors import named, warn
from score_spark.topics.core.embedding import ROUGH_ZERO
from score_spark.topics.core.options import SCREE, FactorOptions
from score_spark.topics.core.tuning import TUNING
from score_spark.topics.mixtures.refined import rough_spectrum


class ChosenK(NamedTuple):
    k: int
    rule: str
    values: np.ndarray


def choose_k(corpus: Corpus, options: FactorOptions) -> ChosenK:
    """The last clear gap, if only noise follows it; otherwise the elbow of the scree."""
    values = singular_values(corpus, (options.max_k or SCREE) + 1, options)
    at_gap = at_clear_gap(corpus, values)
    if at_gap is not None:
        return at_gap
    below_chord = np.linspace(values[1], values[-1], len(values) - 1) - values[1:]
    k = max(int(below_chord.argmax()) + 1, 2)
    warn(
        f"The singular values fall without a clear gap, as is usual for real data. K = {k} is the elbow of "
        f"the first {len(values)}, and a suggestion only: try others with {named('k')}."
    )
    return ChosenK(k, "elbow", values)


def singular_values(corpus: Corpus, count: int, options: FactorOptions) -> np.ndarray:
    """At most `count`, with 0 for those that vanish."""
    _, spectrum = rough_spectrum(corpus, min(count, corpus.n_usable, corpus.n_words), options, TUNING.ridge)
    squares = spectrum.values
    return np.sqrt(np.where(squares > ROUGH_ZERO * squares[0], squares, 0))


def noise_edge(corpus: Corpus) -> float:
    """An upper bound on the singular values of the noise.

    With documents weighted by length, each entry has a variance of at most one over the number of tokens
    T, which puts the edge at (sqrt n + sqrt p) / sqrt T.
    """
    sides = np.sqrt(corpus.n_usable) + np.sqrt(corpus.n_words)
    return float(TUNING.edge_slack * sides / np.sqrt(max(corpus.n_tokens, corpus.n_entries)))


def at_clear_gap(corpus: Corpus, values: np.ndarray) -> ChosenK | None:
    """The last clear gap among the `values`, if only noise follows it."""
    if values[-1] == 0 or len(values) < 3:
        return ChosenK(int(np.count_nonzero(values)), "rank", values)
    side = min(corpus.n_usable, corpus.n_words)
    # Gaps within the noise shrink with the size of the matrix, and grow towards its last values.
    clear = values[:-1] / values[1:] - 1 > max(TUNING.clear_gap, TUNING.noise_gap * side ** (-2 / 3))
    clear[max(side // 2, 1) :] = False
    before_last_gap = int(np.flatnonzero(clear).max(initial=0)) + 1
    above_noise = int(np.count_nonzero(values > noise_edge(corpus)))
    k = max(before_last_gap, above_noise)
    if k < len(values) and (clear[k - 1] or k == 1):
        return ChosenK(k, "gap", values)
    return None
