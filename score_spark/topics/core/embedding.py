"""The leading singular vectors of a scaled corpus, and the simplex of words that their ratios form."""

import dataclasses
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from score_spark.data.corpus import Corpus, Documents
from score_spark.errors import named
from score_spark.geometry.normalise import ratios
from score_spark.geometry.simplex import Simplex, with_ones
from score_spark.linalg import (
    Gram,
    Scaled,
    SolverOptions,
    Spectrum,
    inverse_power,
    leading_eigenpairs,
)
from score_spark.matrix import add
from score_spark.topics.core.errors import TooFewWordsError
from score_spark.topics.core.tuning import TUNING

# An eigenvalue below this share of the first is rounding error: after a precise solve, and a rough one.
_PRECISE_ZERO = 1e-12
ROUGH_ZERO = 1e-6


class Scaling(NamedTuple):
    """The matrix M^(-1/2) D H^(-1/2) of Topic-SCORE, in terms of the counts x_i and their sums N_i.

    `words` is the diagonal of M, and x_i x_i' enters the Gram matrix with the weight N_i^-`power`.
    """

    words: np.ndarray
    power: int


def scaling(corpus: Corpus, name: str) -> Scaling:
    """A normalisation by name. All but `none` and `counts` coincide when documents are equally long."""
    if name == "none":
        return Scaling(np.ones(corpus.n_words), 2)
    if name == "counts":
        return Scaling(corpus.totals.occurrences, 0)
    if name == "length":
        return Scaling(corpus.totals.occurrences, 1)
    power = {"frequency": 1, "short": 2}[name]
    return Scaling(corpus.documents.map(_word_totals, power).reduce(add), 2)


@dataclasses.dataclass(frozen=True)
class Embedding:
    """Each word as a point in K - 1 dimensions. `mass` is M^(1/2) xi_1, which turns weights into topics."""

    points: np.ndarray
    mass: np.ndarray
    vectors: np.ndarray  # (words, K), the first of which is positive
    scaling: Scaling
    spectrum: Spectrum  # of the Gram matrix

    @property
    def noiseless(self) -> bool:
        """Whether K vectors explain the corpus to rounding error."""
        return nothing_follows(self.spectrum, _PRECISE_ZERO)

    def topics(self, simplex: Simplex) -> np.ndarray:
        """A, from G = M^(1/2) diag(xi_1) [alpha_1 ... alpha_p]' (Ke and Wang)."""
        return unit_columns(simplex.weights(self.points) * self.mass[:, None])

    def simplex_of(self, topics: np.ndarray, details: Mapping[str, Any]) -> Simplex:
        """The inverse of `topics`: the vertices that best give these. Frequent words count for more."""
        root = np.sqrt(self.mass)[:, None]
        corners = np.linalg.lstsq(topics / root, root * with_ones(self.points))[0]
        return Simplex(ratios(corners), details)


def solve(
    corpus: Corpus,
    k: int,
    scaled: Scaling,
    options: SolverOptions,
    seed: int,
    *,
    precision: type = np.float64,
) -> Spectrum:
    """The squares of the leading singular values, and the singular vectors on the side of the words."""
    counts = Gram(corpus.documents, corpus.n_words, _weighted_counts, scaled.power, precision)
    gram = Scaled(counts, inverse_power(scaled.words, 0.5))
    return leading_eigenpairs(gram, k, which="value", seed=seed, options=options)


def embed(corpus: Corpus, scaled: Scaling, spectrum: Spectrum, *, steady: bool = False) -> Embedding:
    """The SCORE ratios of the words.

    Any positive vector in the span of the topics can serve as xi_1, and the word counts give one that has
    no small entries. It is used if asked for by `steady`, or if the corpus falls into parts that share no
    word, where the leading vector vanishes on some of them.
    """
    values = spectrum.values
    vectors = spectrum.vectors.astype(np.float64)
    rank = int(np.count_nonzero(values > _PRECISE_ZERO * values[0]))
    if rank < len(values):
        raise TooFewWordsError(
            f"The counts have only {rank} independent direction(s). Use {named('k', rank)} or less."
        )
    is_tied = len(values) > 1 and values[1] > (1 - 1e-9) * values[0]
    leading = vectors[:, 0]
    if steady or is_tied or leading.min() <= 1e-10 * leading.max():
        return with_steady_ratios(vectors, corpus.totals.occurrences, scaled, spectrum)
    return Embedding(ratios(vectors), np.sqrt(scaled.words) * leading, vectors, scaled, spectrum)


def with_steady_ratios(
    vectors: np.ndarray, totals: np.ndarray, scaled: Scaling, spectrum: Spectrum
) -> Embedding:
    """The embedding in which the scaled `totals` of the words serve as xi_1."""
    leading = totals * inverse_power(scaled.words, 0.5)
    leading /= np.linalg.norm(leading)
    vectors = vectors @ _rotation(vectors.T @ leading)
    points = ratios(np.column_stack([leading, vectors[:, 1:]]))
    return Embedding(points, np.sqrt(scaled.words) * leading, vectors, scaled, spectrum)


def common_words(masses: np.ndarray) -> np.ndarray:
    """The words that the default method looks at: the commonest of those that occur, in their own order."""
    count = min(TUNING.most_words, np.count_nonzero(masses))
    return np.sort(np.argsort(-masses, kind="stable")[:count])


def nothing_follows(spectrum: Spectrum, share: float) -> bool:
    """Whether the first eigenvalue that was left out is at most that `share` of the largest."""
    return spectrum.next_value is None or spectrum.next_value <= share * spectrum.values[0]


def unit_columns(matrix: np.ndarray) -> np.ndarray:
    """Each column scaled to sum to 1. One of zeros becomes uniform."""
    matrix = matrix + (matrix.sum(axis=0) == 0)
    return matrix / matrix.sum(axis=0)


def _rotation(first: np.ndarray) -> np.ndarray:
    """An orthogonal matrix with this first column, which changes the other axes as little as it can."""
    axis = np.eye(len(first))[0]
    sign = 1 if first[0] >= 0 else -1
    mirror = first / np.linalg.norm(first) + sign * axis
    reflection = np.eye(len(first)) - 2 * np.outer(mirror, mirror) / (mirror @ mirror)
    return reflection * (1 - (1 + sign) * axis)


def _word_totals(documents: Documents, power: int) -> np.ndarray:
    return documents.matrix().T @ inverse_power(documents.lengths, power)


def _weighted_counts(documents: Documents, dtype: np.dtype, power: int) -> tuple[sparse.sparray, np.ndarray]:
    return documents.matrix(dtype), inverse_power(documents.lengths, power)
