"""`--features`: the words of the nodes."""

import dataclasses

from score_spark import progress
from score_spark.cli.admission import admit
from score_spark.cli.job import Job
from score_spark.cli.network_input import EngineOptions
from score_spark.cli.size import GraphSize
from score_spark.data.corpus import Corpus, Vocabulary
from score_spark.data.graph import Graph
from score_spark.inputs.features import read_features
from score_spark.options import Options, option


@dataclasses.dataclass(frozen=True)
class FeatureOptions(Options):
    """Descriptions, tags or attributes of the nodes."""

    features: str | None = option(
        None,
        "A file of node and text, or of node, word and count: what is known of the nodes beside their links.",
        metavar="PATH",
        is_input=True,
    )


def features_of(job: Job, graph: Graph) -> Corpus | None:
    """The words of the nodes of a graph, if there are any. They are refused if the two cannot fit."""
    corpus = features_over(job, None)
    if corpus is not None:
        size = GraphSize.of_graph(graph)
        # A node that has words and no edge joins the graph.
        admit(job, dataclasses.replace(size, nodes=max(size.nodes, corpus.n_usable)), graph.engine, corpus)
    return corpus


def features_over(job: Job, vocabulary: Vocabulary | None) -> Corpus | None:
    """The corpus in `--features`, over a model's `vocabulary` if that is given."""
    if not job.options(FeatureOptions).features:
        return None
    engine = job.options(EngineOptions).engine
    corpus = job.cleanup.enter_context(read_features(job.open_side_file("features"), engine, vocabulary))
    progress.note(f"{corpus.n_words:,} words of {corpus.n_usable:,} nodes, on the {corpus.engine} engine")
    return corpus
