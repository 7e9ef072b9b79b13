"""`score-spark hypergraph`."""

import dataclasses
import math

from score_spark.cli.admission import admit
from score_spark.cli.command import Command
from score_spark.cli.job import Job
from score_spark.cli.names import NameOptions
from score_spark.cli.network_input import EngineOptions, vectors_wanted
from score_spark.cli.previous import PreviousOptions
from score_spark.data.events.groups import GroupLimit
from score_spark.data.hypergraph import Hypergraph, read_hyperedge_rows
from score_spark.data.size import GraphSize
from score_spark.io.reading import Column, Source
from score_spark.io.runs import OutputOptions
from score_spark.networks.hypergraphs import HypergraphOptions, cluster_hypergraph
from score_spark.options import option


@dataclasses.dataclass(frozen=True)
class HyperedgeColumns(GroupLimit):
    """The columns of a log of groups."""

    edge: str | None = option(None, "The column of hyperedges. Default: edge or group.", metavar="COLUMN")
    node: str | None = option(
        None, "The column of their nodes, or of arrays of nodes. Default: node or member.", metavar="COLUMN"
    )
    weight: str | None = option(None, "The column of weights. Without it, each counts 1.", metavar="COLUMN")


def run(job: Job) -> str:
    given, previous = job.options(HyperedgeColumns), job.previous()
    columns = [Column("edge", given.edge, required=False), Column("node", given.node, "any")]
    rows = job.read_for_scan(columns + [Column("weight", given.weight, "number")] * bool(given.weight))
    with read_hyperedge_rows(rows, job.options(EngineOptions).engine) as pieces:
        hypergraph = job.cleanup.enter_context(Hypergraph(pieces, given, bool(given.weight)))
    n_nodes, n_edges = len(hypergraph.ids), hypergraph.sizes.total()
    job.say(f"{n_nodes:,} nodes and {n_edges:,} hyperedges, on the {hypergraph.engine} engine")
    n_pairs = sum(count * math.comb(size, 2) for size, count in hypergraph.sizes.items())
    admit(job.spark, GraphSize(n_nodes, n_pairs, weighted=True), vectors_wanted(job), hypergraph.engine)
    return job.publish(cluster_hypergraph(hypergraph, previous=previous, **job.arguments(HypergraphOptions)))


COMMAND = Command(
    help="Divide the nodes of a hypergraph into communities.",
    example="--input authorships.csv --edge paper --node author -k 5 --output out/hypergraph",
    groups=(
        OutputOptions,
        HypergraphOptions,
        HyperedgeColumns,
        NameOptions,
        EngineOptions,
        Source,
        PreviousOptions,
    ),
    run=run,
)
