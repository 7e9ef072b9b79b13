"""The telling words of each group."""

import numpy as np
import pyarrow as pa
from scipy import sparse
from scipy.special import kl_div

from score_spark.clustering.multinomial.top_shares import Masses, group_shares, masses
from score_spark.matrix import add
from score_spark.matrix.labels import TopShares
from score_spark.networks.features.views import NodeWords
from score_spark.topics.describe import TOP_WORDS, names_of


def telling_words(words: NodeWords, labels: np.ndarray) -> pa.Array:
    """For each group, the words that it has furthest beyond its share, by their Poisson deviance."""
    k = int(labels.max()) + 1
    parts = masses(words.view, labels, k).map(
        _telling, group_shares(words.view, labels, k), words.view.n_features
    )
    lists = TopShares.largest(parts.reduce(_best), TOP_WORDS).groups
    return names_of([own[own >= 0] for own in lists], words.corpus.vocabulary.words.cast(pa.string()))


def _telling(part: Masses, shares: np.ndarray, n_words: int) -> sparse.csr_array:
    """The best scores among some words; (K, words)."""
    first, mass = part
    entries = mass.tocoo()
    expected = mass.sum(axis=1)[entries.row] * shares[entries.col]
    # If one group is the whole network, all deviances are 0. A trace of the mass then orders its words.
    scores = (kl_div(entries.data, expected) + 1e-6 * entries.data) * (entries.data >= expected * (1 - 1e-9))
    places = entries.col, entries.row + first
    return _best([sparse.csr_array((scores.astype(np.float32), places), (len(shares), n_words))])


def _best(parts: list[sparse.csr_array]) -> sparse.csr_array:
    return TopShares.largest(add(parts), TOP_WORDS).csr(parts[0].shape[1])
