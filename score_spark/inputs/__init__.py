"""The one way from a path, a DataFrame or another library's object to the data that a method needs.

There is a module for each kind of data, with two functions:

- `read_x` builds it from files. A command calls this with the options that its flags give.
- `as_x` takes whatever a Python caller has passed, and hands a path on to `read_x`. Where the data has to be
  released, it gives a context manager, which releases the data only if it was built here.
"""

from score_spark.inputs.corpora import CorpusLike, as_corpus
from score_spark.inputs.networks import (
    DynamicGraphLike,
    GraphLike,
    HypergraphLike,
    as_dynamic_graph,
    as_graph,
    as_hypergraph,
)
from score_spark.inputs.pairs import PairsLike, as_pairs
from score_spark.inputs.transitions import TransitionsLike, as_transitions

__all__ = [
    "CorpusLike",
    "DynamicGraphLike",
    "GraphLike",
    "HypergraphLike",
    "PairsLike",
    "TransitionsLike",
    "as_corpus",
    "as_dynamic_graph",
    "as_graph",
    "as_hypergraph",
    "as_pairs",
    "as_transitions",
]
