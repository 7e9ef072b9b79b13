"""Corpora from the pLSI model with Zipf word frequencies, and citations from the Hofmann-Stigler model."""

import dataclasses
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy.special import expit

from score_spark.errors import InputError
from score_spark.options import Options, option
from score_spark.results.table import Table, spread
from score_spark.simulate.block_model import Urns
from score_spark.simulate.parts import ROWS_PER_PART, Numbering, Simulation, on_driver

# The Dirichlet parameter by which the topics share a word that is no anchor.
_WORD_CONCENTRATION = 0.3


@dataclasses.dataclass(frozen=True)
class LatentOptions(Options):
    """What a corpus and a Markov chain have in common."""

    k: int = option(4, "The number of topics or meta-states.", at_least=1, at_most=10_000)
    zipf: float = option(
        1.0, "plsi, markov: the exponent by which frequencies of words or states fall with rank.", at_least=0
    )
    anchors: float = option(
        0.1, "plsi, markov: the share of words or states that are anchors.", at_least=0, at_most=1
    )
    dirichlet: float = option(
        0.1,
        "plsi, markov: the Dirichlet parameter of a document's or a state's weights; smaller is purer.",
        above=0,
    )
    seed: int = option(0, "The same seed gives the same rows on any cluster.", at_least=0)


@dataclasses.dataclass(frozen=True)
class CorpusOptions(LatentOptions):
    """The size and the shape of a simulated corpus."""

    documents: int = option(10_000, "plsi: the number of documents.", at_least=2)
    words: int = option(5000, "plsi: the size of the vocabulary.", at_least=1, at_most=10_000_000)
    length: float = option(100.0, "plsi: the mean length of a document.", at_least=1, at_most=ROWS_PER_PART)
    length_spread: float = option(
        0.6, "plsi: the standard deviation of the log of lengths.", at_least=0, at_most=3
    )
    form: Literal["text", "counts"] = option("text", "plsi: rows of (doc, text) or of (doc, word, count).")
    references: float = option(
        5.0, "citations: the mean number of citations in a document.", above=0, at_most=1000
    )


def draw_distributions(size: int, options: LatentOptions, rng: np.random.Generator) -> np.ndarray:
    """(size, K), with columns that sum to 1: Zipf frequencies, each shared out among the columns."""
    if size < options.k:
        raise InputError(f"{size} words or states cannot form {options.k} distributions. Use a smaller -k.")
    shares = with_anchors(rng.dirichlet(np.full(options.k, _WORD_CONCENTRATION), size), options, rng)
    masses = shares * ((np.arange(size) + 10.0) ** -options.zipf)[:, None]
    return masses / masses.sum(axis=0)


def with_anchors(shares: np.ndarray, options: LatentOptions, rng: np.random.Generator) -> np.ndarray:
    """Turn some rows into anchors, which are dealt out to the columns in turn."""
    count = max(round(options.anchors * len(shares)), options.k) if options.anchors else 0
    shares[rng.choice(len(shares), count, replace=False)] = np.eye(options.k)[np.arange(count) % options.k]
    return shares


def urns_of(distributions: np.ndarray) -> Urns:
    """An urn of rows for each column."""
    rows, columns = np.nonzero(distributions)
    return Urns.of(rows, columns, distributions[rows, columns], distributions.shape[1])


def simulate_corpus(
    options: CorpusOptions, numbering: Numbering = on_driver, *, citations: bool = False
) -> Simulation:
    """The tables `corpus`, `truth` (doc, label, weights) and `topics` (topic, word, probability).

    With `citations` also the table of that name (src cites dst), and the export `scores`.
    """
    rng = np.random.default_rng(options.seed)
    k = options.k
    topics = draw_distributions(options.words, options, rng)
    names = pc.binary_join_element_wise("w", pa.array(np.arange(options.words)).cast(pa.string()), "")
    parts = numbering(-(-options.documents // _part_size(options)))
    content = {"text": pa.string()} if options.form == "text" else {"word": pa.string(), "count": pa.int64()}
    truth = {"doc": pa.int64(), "label": pa.int64(), "weights": pa.list_(pa.float64())}
    words, numbers = np.tile(np.arange(options.words), k), np.repeat(np.arange(k), options.words)
    tables = {
        "corpus": Table(
            pa.schema({"doc": pa.int64()} | content), parts.map(_text, urns_of(topics), names, options)
        ),
        "truth": Table(pa.schema(truth), parts.map(_truth, options)),
        "topics": Table.of(topic=numbers, word=names.take(words), probability=topics[words, numbers]),
    }
    if citations:
        scores = rng.permutation(np.linspace(-1, 1, k)) if k > 1 else np.zeros(1)
        schema = pa.schema({"src": pa.int64(), "dst": pa.int64()})
        tables["citations"] = Table(schema, parts.map(_citations, scores, options))
        tables["scores"] = Table.of(topic=np.arange(k), score=scores)
    return Simulation(
        k=k, tables=tables, details={"counts": {"documents": options.documents, "words": options.words}}
    )


def _part_size(options: CorpusOptions) -> int:
    return max(int(ROWS_PER_PART / max(options.length, options.k)), 2)


def _population(part: int, options: CorpusOptions) -> tuple[np.ndarray, np.ndarray]:
    """The ids and the weights of a part's documents."""
    ids = np.arange(part * _part_size(options), min((part + 1) * _part_size(options), options.documents))
    rng = np.random.default_rng([options.seed, 1, part])
    return ids, rng.dirichlet(np.full(options.k, options.dirichlet), len(ids))


def _truth(part: int, options: CorpusOptions) -> pa.Table:
    ids, weights = _population(part, options)
    return pa.table({"doc": ids, "label": weights.argmax(axis=1), "weights": spread(weights)})


def _text(part: int, urns: Urns, names: pa.Array, options: CorpusOptions) -> pa.Table:
    ids, weights = _population(part, options)
    rng = np.random.default_rng([options.seed, 2, part])
    factors = rng.lognormal(-(options.length_spread**2) / 2, options.length_spread, len(ids))
    lengths = np.maximum((options.length * factors).round(), 1).astype(np.int64)
    topics = np.repeat(np.tile(np.arange(options.k), len(ids)), rng.multinomial(lengths, weights).ravel())
    words = urns.draw(topics, rng)
    if options.form == "text":
        lists = pa.ListArray.from_arrays(np.cumsum([0, *lengths]), names.take(words))
        return pa.table({"doc": ids, "text": pc.binary_join(lists, " ")})
    cells, counts = np.unique(np.repeat(ids, lengths) * options.words + words, return_counts=True)
    return pa.table(
        {"doc": cells // options.words, "word": names.take(cells % options.words), "count": counts}
    )


def _citations(part: int, scores: np.ndarray, options: CorpusOptions) -> pa.Table:
    """Distinct pairs of the part's documents. Half are drawn within a topic. The scores say who cites."""
    ids, weights = _population(part, options)
    rng = np.random.default_rng([options.seed, 3, part])
    labels = weights.argmax(axis=1)
    n = len(ids)
    first, anyone = rng.integers(n, size=(2, round(options.references * n)))
    alike = Urns.of(np.arange(n), labels, np.ones(n), options.k).draw(labels[first], rng)
    second = np.where(rng.random(len(first)) < 0.5, alike, anyone)
    cells = np.unique((np.minimum(first, second) * n + np.maximum(first, second))[first != second])
    first, second = np.divmod(cells, n)
    first_is_cited = rng.random(len(cells)) < expit((weights[first] - weights[second]) @ scores)
    src, dst = np.where(first_is_cited, second, first), np.where(first_is_cited, first, second)
    return pa.table({"src": ids[src], "dst": ids[dst]})
