"""A sample of the documents, of a fixed size, in which the driver looks for clusters."""

from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

from score_spark.data.corpus import Corpus, Documents
from score_spark.data.corpus.building import Built
from score_spark.data.corpus.counts import row_sums
from score_spark.linalg import Spectrum, inverse_power
from score_spark.matrix import DriverShards
from score_spark.topics.clusters.directions import Directions
from score_spark.topics.core.embedding import Embedding, Scaling, with_steady_ratios
from score_spark.topics.core.options import FactorOptions

# About the most documents and entries that reach the driver, and the most words that get a position.
DOCUMENTS, ENTRIES, _WORDS = 50_000, 2_000_000, 20_000
# One document in so many is held out of some solves, if that gives enough of them to judge by.
_HELD_OUT, _ENOUGH = 10, 50


def profiles(documents: Documents, unit: float) -> sparse.csr_array:
    """log(1 + count), in rows of length 1, so that neither a repeated word nor a long document dominates."""
    rows = documents.matrix()
    rows.data = np.log1p(rows.data * unit)
    rows.data *= np.repeat(inverse_power(row_sums(rows * rows), 0.5), np.diff(rows.indptr))
    return rows


class Sample:
    """Documents that are chosen by a hash of their ids, and so are the same on any engine."""

    def __init__(self, corpus: Corpus, options: FactorOptions) -> None:
        share = min(
            DOCUMENTS / corpus.n_usable, max(ENTRIES / corpus.n_entries, _ENOUGH / corpus.n_usable), 1
        )
        self.documents = _joined(corpus.documents.map(Documents.sampled, share).collect())
        self.is_whole, self.options, self.unit = share == 1, options, corpus.unit
        self._corpus = corpus

    def __len__(self) -> int:
        return len(self.documents.ids)

    def as_corpus(self) -> Corpus:
        return Corpus(
            Built(DriverShards([self.documents]), self._corpus.vocabulary, {}, self._corpus.id_type)
        )

    @cached_property
    def profiles(self) -> sparse.csr_array:
        return profiles(self.documents, self.unit)

    @cached_property
    def scaled(self) -> sparse.csr_array:
        """The profiles times M^(-1/2), as in Topic-SCORE, over the commonest words."""
        scale = sparse.diags_array(inverse_power(self._scale[self._words], 0.5))
        return (self.profiles[:, self._words] @ scale).astype(np.float32)

    @cached_property
    def directions(self) -> Directions:
        return Directions(self.scaled, self.options)

    @cached_property
    def seen(self) -> Directions:
        """The directions of the documents that are not held out."""
        return Directions(self.scaled[~self._is_held_out], self.options)

    def confirmed(self, count: int) -> int | None:
        """How many of the first directions hold for the held-out documents. None if those are too few."""
        return self.seen.confirmed(self.scaled[self._is_held_out], count) if self._is_held_out.any() else None

    def spectrum(self, k: int) -> Spectrum:
        """The vectors in which `k` clusters are sought."""
        if self.directions.guesses is None:
            self.directions.guesses = self.seen.guesses
        return self.directions.spectrum(_width(k))

    def points(self, k: int) -> np.ndarray:
        return self.directions.points(self.scaled, _width(k))

    def embedding(self, k: int) -> Embedding:
        """The SCORE ratios of the words. One that has no position lies at the centre."""
        spectrum, occurrences = self.spectrum(k).first(k), self._corpus.totals.occurrences
        vectors = np.zeros((len(occurrences), len(spectrum.values)))
        vectors[self._words] = spectrum.vectors
        masses = np.maximum(self._masses, self._masses[self._masses > 0].min())
        return with_steady_ratios(vectors, masses, Scaling(self._scale, 0), spectrum)

    @cached_property
    def _is_held_out(self) -> np.ndarray:
        return (np.arange(len(self)) % _HELD_OUT == 0) & (len(self) >= _HELD_OUT * _ENOUGH)

    @cached_property
    def _masses(self) -> np.ndarray:
        return self.profiles.sum(axis=0)

    @cached_property
    def _scale(self) -> np.ndarray:
        """The ridge keeps a few documents with words of their own from taking a vector."""
        return self._masses + self._masses[self._masses > 0].mean()

    @cached_property
    def _words(self) -> np.ndarray:
        return np.sort(
            np.argsort(-self._masses, kind="stable")[: min(_WORDS, np.count_nonzero(self._masses))]
        )


def _joined(parts: list[Documents]) -> Documents:
    """In the order of their ids."""
    ids = pa.concat_arrays([part.ids for part in parts])
    order = pc.sort_indices(ids).to_numpy()
    counts = sparse.vstack([part.matrix() for part in parts], format="csr")[order]
    return Documents(ids.take(order), counts, row_sums(counts), np.zeros(len(ids), np.int8))


def _width(k: int) -> int:
    """A real topic has parts, and so takes more than one vector."""
    return k + min(2 * k + 10, 60)
