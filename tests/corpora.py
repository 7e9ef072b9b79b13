"""Corpora with a known answer, and ways to score against it."""

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from score_spark.simulate.corpus import CorpusOptions, simulate_corpus


def factors(n, p, k, seed=0):
    """Weights (n, K) with pure documents, and topics (p, K) with anchor words and very uneven frequencies."""
    rng = np.random.default_rng(seed)
    weights, shares = rng.dirichlet(np.ones(k), n), rng.dirichlet(np.ones(k), p)
    weights[:k], shares[-k:] = np.eye(k), np.eye(k)
    topics = shares * rng.lognormal(0, 2, (p, 1))
    return weights, topics / topics.sum(axis=0)


def planted_corpus(citations=False, **options):
    settings = {"documents": 600, "words": 200, "length": 60, "k": 3} | options
    return simulate_corpus(CorpusOptions(**settings), citations=citations)


def titles(n, k, theme=3, seed=0):
    """Texts of seven words: four of their topic, one of their theme of some topics, and two common ones."""
    rng = np.random.default_rng(seed)
    labels = rng.integers(k, size=n)

    def words(prefix, size, count):
        return [f"{prefix}w{word}" for word in rng.integers(size, size=count)]

    texts = [words(f"t{own}", 12, 4) + words(f"g{own // theme}", 6, 1) + words("c", 50, 2) for own in labels]
    return [" ".join(text) for text in texts], labels


def crossed(seed=0):
    """Texts that can be divided in two ways, and both sets of labels: the stronger and the weaker."""
    rng = np.random.default_rng(seed)
    strong, weak = rng.integers(2, size=(2, 600))
    texts = [
        [f"s{a}w{word}" for word in rng.integers(8, size=4)]
        + [f"k{b}w{word}" for word in rng.integers(5, size=3)]
        for a, b in zip(strong, weak, strict=True)
    ]
    return texts, strong, weak


def topic_matrix(result):
    """Words by topics, of a fit or of a simulation."""
    return result.to_pandas("topics").pivot(index="word", columns="topic", values="probability")


def matching(found, true):
    """The column of `found` that goes with each of `true`."""
    return linear_sum_assignment(cdist(np.transpose(true), np.transpose(found), "cityblock"))[1]


def topic_error(result, simulation):
    """The mean l1 distance of the topics from the true ones, and the number of each true one's partner."""
    true = topic_matrix(simulation)
    found = topic_matrix(result).reindex(true.index, fill_value=0).to_numpy()
    order = matching(found, true.to_numpy())
    return np.abs(found[:, order] - true.to_numpy()).sum(axis=0).mean(), order


def weights_of(result):
    """Those of the documents that were placed, in the order of their ids."""
    return np.stack(result.to_pandas().sort_values("doc")["weights"].dropna())
