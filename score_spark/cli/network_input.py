"""The input of the commands that read a network."""

import dataclasses
from typing import Literal

from score_spark.cli.job import Job
from score_spark.data.adjacency import EdgeRules
from score_spark.data.graph import Graph
from score_spark.io.reading import Column, Source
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
    """The graph in `--input`, which is released when the job ends."""
    columns = job.options(EdgeColumns)
    graph = Graph.from_spark(
        job.read_for_scan(columns.columns()),
        weight="weight" if columns.weight else None,
        engine=job.options(EngineOptions).engine,
        **job.arguments(EdgeRules),
    )
    job.say(f"{graph.n_nodes:,} nodes and {graph.n_edges:,} edges, on the {graph.engine} engine")
    return job.cleanup.enter_context(graph)
