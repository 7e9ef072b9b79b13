"""How well a partition of the documents explains their similarities, and which of its clusters to merge.

The products of the documents' rows form a network that is never built: the sums of the rows of each cluster
give the weight within and between all clusters.
"""

import math

import numpy as np
from scipy import sparse

from score_spark.clustering.agglomeration import modularity_gain
from score_spark.clustering.multilevel.planted import Planted
from score_spark.data.corpus.counts import row_sums
from score_spark.matrix.selector import selector

# Similarities are no counts of edges. Taking them for very many leaves the planted model's rates unsmoothed.
_EDGES = 1e9


def similarities(rows: sparse.csr_array, labels: np.ndarray, k: int) -> np.ndarray:
    """The (K, K) sums of the similarities between the documents of each two clusters.

    A document's similarity to itself is left out, so a random partition explains nothing.
    """
    sums = (selector(labels, k).T.tocsr() @ rows).toarray()
    with_themselves = np.bincount(labels, row_sums(rows * rows), k)
    return np.maximum((sums @ sums.T).astype(np.float64) - np.diag(with_themselves), 0)


def partition_score(links: np.ndarray, penalty: float) -> float:
    """The planted partition model's gain in likelihood, over the clusters' entropy to the power `penalty`."""
    model = Planted.of_links(links, _EDGES)
    gain = model.gain / model.edges
    if gain == 0:
        return 0.0
    return gain / (-math.log(model.expected)) ** penalty


def likelihood_gain(links: np.ndarray) -> np.ndarray:
    """The criterion for merging: modularity, at the resolution of the planted partition model."""
    return modularity_gain(links, Planted.of_links(links, _EDGES).resolution)
