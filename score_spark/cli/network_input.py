"""The input of the commands that read a network."""

import dataclasses
from typing import Literal

from score_spark.cli.admission import admit
from score_spark.cli.job import Job
from score_spark.data.adjacency import EdgeRules, build_adjacency, take_census
from score_spark.data.engine import read_shards
from score_spark.data.graph import Graph
from score_spark.data.links import Links, count_links, read_links
from score_spark.data.size import GraphSize
from score_spark.io.reading import Column, Source
from score_spark.matrix import Shards
from score_spark.options import Options, option


@dataclasses.dataclass(frozen=True)
class EngineOptions(Options):
    """Where the matrix lives."""

    engine: Literal["auto", "spark", "driver"] = option(
        "auto", "spark keeps the matrix on the executors; auto moves it to the driver if it fits easily."
    )


@dataclasses.dataclass(frozen=True)
class EdgeColumns(Options):
    """The columns of a log of links."""

    src: str | None = option(
        None, "The column of one end. Default: src, source, from or the like.", metavar="COLUMN"
    )
    dst: str | None = option(
        None, "The column of the other end. Default: dst, target or to.", metavar="COLUMN"
    )
    weight: str | None = option(
        None, "The column of weights. Without it, each edge counts 1.", metavar="COLUMN"
    )

    def columns(self) -> list[Column]:
        weights = [Column("weight", self.weight, "number")] if self.weight else []
        return [Column("src", self.src), Column("dst", self.dst), *weights]


NETWORK_GROUPS = (EdgeColumns, EdgeRules, EngineOptions, Source)


def read_graph(job: Job) -> Graph:
    """The graph in `--input`, which is released when the job ends. One that cannot fit is refused."""
    rules, weighted = job.options(EdgeRules), bool(job.options(EdgeColumns).weight)
    with _read_links(job, job.options(EngineOptions).engine) as links:
        census = take_census(links, rules)
        admit(job.spark, GraphSize.of(census, weighted), _vectors_wanted(job), links.engine)
        built = build_adjacency(links, census, rules, directed=False, weighted=weighted)
    graph = job.cleanup.enter_context(Graph(built, directed=False, weighted=weighted))
    job.say(f"{graph.n_nodes:,} nodes and {graph.n_edges:,} edges, on the {graph.engine} engine")
    return graph


def measure_input(job: Job) -> GraphSize:
    """The size of the graph in `--input`, without building it."""
    with _read_links(job, "spark") as links:
        census = take_census(links, EdgeRules(drop_invalid_weights=True))
    return GraphSize.of(census, bool(job.options(EdgeColumns).weight))


def _read_links(job: Job, engine: str) -> Shards[Links]:
    return read_shards(job.read_for_scan(job.options(EdgeColumns).columns()), read_links, count_links, engine)


def _vectors_wanted(job: Job) -> int:
    """K, or the fewest that any command takes if K is yet to be chosen."""
    k = job.all_options.get("k")
    return k if isinstance(k, int) else 2
