"""`--features`: the words of the nodes."""

import dataclasses

from score_spark import progress
from score_spark.cli.job import Job
from score_spark.cli.network_input import EngineOptions
from score_spark.data.corpus import Corpus, Vocabulary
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


def features_of(job: Job, vocabulary: Vocabulary | None = None) -> Corpus | None:
    if not job.options(FeatureOptions).features:
        return None
    engine = job.options(EngineOptions).engine
    corpus = job.cleanup.enter_context(read_features(job.open_side_file("features"), engine, vocabulary))
    progress.note(f"{corpus.n_words:,} words of {corpus.n_usable:,} nodes, on the {corpus.engine} engine")
    return corpus
