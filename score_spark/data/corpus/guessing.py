"""The languages of a corpus, from its stop words and its scripts."""

from functools import cache
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

from score_spark.data.corpus.counts import Counts
from score_spark.data.corpus.languages import stop_lists
from score_spark.data.corpus.tokens import lower_i
from score_spark.data.corpus.unspaced import ANY_SCRIPT, SCRIPTS
from score_spark.matrix.selector import selector

# Running text is a third stop words. Below this share, a list has merely matched by chance.
_RECOGNISED = 0.1
# A further language counts if this share of the documents is clearly in it. A document is so if it has a few
# distinct stop words of that language, and they make up a fifth of its tokens.
_MINORITY, _FEW_WORDS = 0.01, 3
_ROWS_AT_ONCE = 50_000


class Clues(NamedTuple):
    """For the languages of `stop_lists`, in their order. `add` sums these as tuples."""

    covered: np.ndarray  # the tokens that each one's stop words or script account for
    # The documents that are clearly in the language of the row, and clearly not in that of the column.
    votes: np.ndarray
    n_tokens: float
    n_documents: int

    @classmethod
    def of(cls, words: Counts) -> "Clues":
        is_word = ~pc.match_substring(words.names, " ").to_numpy(zero_copy_only=False)
        marks = _marks(lower_i(words.names, False), is_word)
        covered = words.totals @ marks
        votes = np.zeros((marks.shape[1], marks.shape[1]))
        for first in range(0, words.matrix.shape[0], _ROWS_AT_ONCE):
            rows = words.matrix[first : first + _ROWS_AT_ONCE]
            hits, kinds = (rows @ marks).toarray(), (rows.sign() @ marks).toarray()
            best, most = hits.argmax(axis=1), hits.max(axis=1)
            is_clear = (kinds[np.arange(len(best)), best] >= _FEW_WORDS) & (
                most >= 2 * _RECOGNISED * (rows @ is_word)
            )
            votes += selector(np.where(is_clear, best, -1), len(votes)).T @ (most[:, None] > 2 * hits)
        return cls(covered, votes, float(words.totals @ is_word), words.matrix.shape[0])

    def languages(self) -> list[str]:
        """The main one, which is English if none covers much, and then any others."""
        names, covered = list(stop_lists()), self.covered.copy()
        english, japanese, chinese = map(names.index, ("english", "japanese", "chinese"))
        if covered[japanese] > covered[chinese] / 4:  # Japanese is written with ideographs too
            covered[japanese] += covered[chinese]
        is_known = covered.max() > max(_RECOGNISED * self.n_tokens, covered[english])
        found = [int(covered.argmax()) if is_known else english]
        while True:
            # For each language, the documents that are in it and not in the closest of those found so far.
            support = self.votes[:, found].min(axis=1)
            if support.max() < max(_MINORITY * self.n_documents, 2):
                break
            found.append(int(support.argmax()))
        return [names[at] for at in found]


def _marks(words: pa.Array, is_word: np.ndarray) -> sparse.csr_array:
    """(words, languages), with 1 for a stop word of the language or a word in its script."""
    known, table = _stop_words()
    marks = selector(pc.index_in(words, known).fill_null(-1).to_numpy(), len(known)) @ table
    rows = np.flatnonzero(
        pc.match_substring_regex(words, ANY_SCRIPT).to_numpy(zero_copy_only=False) & is_word
    )
    columns = np.full(len(words), -1)
    for name, letters in SCRIPTS.items():  # a word with kana is Japanese, whatever else it has
        has_letter = pc.match_substring_regex(words.take(rows), f"[{letters}]").to_numpy(zero_copy_only=False)
        columns[rows[has_letter]] = list(stop_lists()).index(name)
    return marks + selector(columns, table.shape[1])


@cache
def _stop_words() -> tuple[pa.Array, sparse.csr_array]:
    """The stop words of the languages without a script of their own, and a matrix of words by languages."""
    pairs = [
        (at, word)
        for at, (name, own) in enumerate(stop_lists().items())
        if name not in SCRIPTS
        for word in own
    ]
    rows, words = zip(*pairs, strict=True)
    lists = Counts.of(np.array(rows), pa.array(words, pa.large_string()), len(stop_lists()))
    return lists.names, lists.matrix.T.tocsr()
