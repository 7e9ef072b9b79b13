"""The two views of a node, each a bag of features: its words, and the communities of its neighbours."""

import dataclasses
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from score_spark.clustering.multinomial.top_shares import Rows, View
from score_spark.data.corpus import Corpus, Documents
from score_spark.data.graph import Graph
from score_spark.data.ids import Ids
from score_spark.errors import InputError, named, warn
from score_spark.matrix import DriverShards
from score_spark.matrix.labels import LabelMatrix, TopShares
from score_spark.topics.clusters.sample import profiles

# A node's words repeat one another, and so do its links. These are the most independent draws
# that they can count as.
_MOST_WORDS = 50
MOST_LINKS = 10
# The weights of words are multiples of this, so that their sums are exact in any order.
_GRAIN = 2.0**-10


def link_view(matrix: LabelMatrix, shares: TopShares, k: int) -> View:
    """How many edges each node has to each of `k` groups. `shares` has each node's share in each group."""
    counts = (matrix @ shares).csr(k) / matrix.mean_weight
    rows = DriverShards([(np.arange(matrix.n), counts)])
    return View(rows, k, counts.sum(axis=1), MOST_LINKS, is_words=False)


@dataclasses.dataclass(frozen=True)
class NodeWords:
    """A corpus whose documents are matched to the nodes of a `graph`."""

    graph: Graph
    corpus: Corpus
    view: View
    n_added: int  # the nodes that only the corpus has

    @classmethod
    @contextmanager
    def of(
        cls, graph: Graph, corpus: Corpus, *, add_nodes: bool = True, may_all_be_new: bool = False
    ) -> Iterator["NodeWords"]:
        """With `add_nodes`, the `graph` gains a node for each further document that has words.

        Otherwise the executors leave such documents out, and the driver does not learn their ids.
        """
        parts = corpus.documents.map(_ids_with_words, None if add_nodes else graph.ids.values)
        docs = pa.concat_arrays(parts.collect()).sort()
        is_new = graph.ids.locate(docs) < 0
        if is_new.all() and not may_all_be_new:
            raise InputError(
                f"{named('features')} has words for no node of the network. Check that both use the same ids."
            )
        _warn_of_both_sides(graph, docs)
        n_added = int(is_new.sum())
        with ExitStack() as held:
            if n_added:
                new_ids = _cast_like(graph.ids.values, docs.filter(is_new))
                graph = held.enter_context(graph.with_nodes(new_ids))
            blocks = corpus.documents.map(_rows, docs, locate(graph, docs), corpus.unit)
            blocks = held.enter_context(blocks.cache())
            lengths = np.zeros(graph.n_nodes)
            for nodes, own in blocks.map(_lengths).collect():
                lengths[nodes] = own
            view = View(blocks, corpus.n_words, lengths, _MOST_WORDS, is_words=True)
            yield cls(graph, corpus, view, n_added)

    @property
    def counts(self) -> dict[str, object]:
        """What became of the rows of the features."""
        counts = self.corpus.counts | {"nodes_without_edges": self.n_added}
        unused = self.corpus.n_usable - int(np.count_nonzero(self.view.lengths))
        if unused:
            counts["documents_without_node"] = unused
        return counts


def locate(graph: Graph, docs: pa.Array) -> np.ndarray:
    """The node that each document describes, or -1. An id on both sides means the node on the dst side."""
    if not graph.bipartite:
        return graph.ids.locate(docs)
    from_the_end = Ids(graph.ids.values[::-1]).locate(docs)
    return np.where(from_the_end < 0, -1, graph.n_nodes - 1 - from_the_end)


def _warn_of_both_sides(graph: Graph, docs: pa.Array) -> None:
    if not graph.bipartite:
        return
    both = np.count_nonzero(locate(graph, docs) != graph.ids.locate(docs))
    if both:
        warn(
            f"{both:,} ids of {named('features')} name a node on each side, and their words went to the dst "
            f"side. If they describe the other, swap {named('src')} and {named('dst')}."
        )


def _cast_like(known: pa.Array, ids: pa.Array) -> pa.Array:
    """`ids` in the type of those that are `known`, or as text if that would change any."""
    text = ids.cast(pa.large_string())
    try:
        converted = ids.cast(known.type)
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        return text
    return converted if pc.all(pc.equal(converted.cast(text.type), text)).as_py() else text


def _ids_with_words(documents: Documents, among: pa.Array | None) -> pa.Array:
    ids = documents.ids.filter(documents.status == 0)
    return ids if among is None else ids.filter(Ids(among).locate(ids) >= 0)


def _rows(documents: Documents, docs: pa.Array, nodes: np.ndarray, unit: float) -> Rows:
    """A repeated word counts by the logarithm of its count, and the typical word of a row counts 1."""
    places = Ids(docs).locate(documents.ids)
    kept = np.flatnonzero((places >= 0) & (nodes[places] >= 0))
    rows = profiles(documents, unit)[kept]
    sizes = np.diff(rows.indptr)
    rows.data = np.ceil(rows.data * np.repeat(np.sqrt(sizes), sizes) / _GRAIN - 1e-6) * _GRAIN
    return nodes[places[kept]], rows


def _lengths(rows: Rows) -> tuple[np.ndarray, np.ndarray]:
    nodes, features = rows
    return nodes, features.sum(axis=1)
