"""Pairs of words that stand together far more often than by chance, and count as one term."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

from score_spark.data.corpus.census import census
from score_spark.data.corpus.counts import Counts
from score_spark.matrix import Shards
from score_spark.matrix.selector import selector

# The least count of a phrase, and its least normalised pointwise mutual information.
_FEWEST, _STRENGTH = 5, 0.5
# The commonest words and pairs, which are all that reach the driver.
_CANDIDATES = 200_000


def find_phrases(counts: Shards[Counts], n_parts: int) -> tuple[str, ...]:
    """From the counts of words and of pairs.

    Bouma, "Normalized (pointwise) mutual information in collocation extraction".
    """
    table = census(counts, n_parts, of_documents=False, fewest=_FEWEST, limit=_CANDIDATES)
    totals = dict(zip(table["term"].to_pylist(), table["count"].to_pylist(), strict=True))
    n_tokens = sum(count for term, count in totals.items() if " " not in term)
    found = []
    for term, count in totals.items():
        first, _, second = term.partition(" ")
        if first != second and first in totals and second in totals:
            information = np.log(count * n_tokens / (totals[first] * totals[second]))
            if information > _STRENGTH * np.log(n_tokens / count):
                found.append(term)
    return tuple(sorted(found))


def join_phrases(counts: Counts, phrases: tuple[str, ...]) -> Counts:
    """Each phrase takes the place of its words, and other pairs are dropped. Two phrases may share a word."""
    names = counts.names
    is_phrase = pc.is_in(names, pa.array(phrases, names.type)).to_numpy(zero_copy_only=False)
    is_kept = is_phrase | ~pc.match_substring(names, " ").to_numpy(zero_copy_only=False)
    change = selector(np.where(is_kept, np.arange(len(names)), -1), len(names))
    words = pc.index_in(pc.split_pattern(names.filter(is_phrase), " ").flatten(), names).to_numpy()
    entries = np.ones(len(words), np.float32), (np.repeat(np.flatnonzero(is_phrase), 2), words)
    matrix = (counts.matrix @ (change - sparse.csr_array(entries, shape=change.shape))).maximum(0)
    matrix.eliminate_zeros()
    return Counts(names, matrix)
