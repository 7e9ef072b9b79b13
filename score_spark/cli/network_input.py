"""The input of the commands that read a network."""

import dataclasses
from typing import Literal

from score_spark import progress
from score_spark.cli.admission import admit
from score_spark.cli.job import Job
from score_spark.cli.names import NameOptions
from score_spark.cli.size import GraphSize
from score_spark.data.adjacency import EdgeRules, take_census
from score_spark.data.graph import Graph
from score_spark.data.links import Census, count_links, read_links
from score_spark.inputs.networks import DirectionOptions, EventOptions, read_graph
from score_spark.matrix import Engine
from score_spark.options import Options, option
from score_spark.reading import Source
from score_spark.reading.roles import EdgeColumns


@dataclasses.dataclass(frozen=True)
class EngineOptions(Options):
    """Where the matrix lives."""

    engine: Literal["auto", "spark", "driver"] = option(
        "auto", "spark keeps the matrix on the executors; auto moves it to the driver if it fits easily."
    )


NETWORK_GROUPS = (EdgeColumns, EdgeRules, EventOptions, NameOptions, EngineOptions, Source)


def graph_of(job: Job, direction: DirectionOptions | None = None) -> Graph:
    """The graph in `--input`, which is released when the job ends. One that cannot fit is refused."""
    columns = job.options(EdgeColumns)
    how = job.options(EventOptions)

    def admit_links(census: Census, engine: Engine) -> None:
        admit(job, GraphSize.of(census, bool(columns.weight) or how.count_as_weight), engine)

    # Options that contradict each other are refused before the output is claimed or Spark starts.
    how.check_against(columns, direction or DirectionOptions())
    graph = read_graph(job.open_input(), columns, direction, job.options(EdgeRules), how, admit_links)
    job.cleanup.enter_context(graph)
    progress.note(f"{graph.n_nodes:,} nodes and {graph.n_edges:,} edges, on the {graph.engine} engine")
    return graph


def measure_input(job: Job) -> GraphSize:
    """The size of the graph in `--input`, without building it."""
    rows = job.open_input().rows(job.options(EdgeColumns).columns(), is_weighable=True)
    with rows.read(read_links, count_links, "auto" if rows.on_driver("auto") else "spark") as links:
        census = take_census(links, EdgeRules(drop_invalid_weights=True))
    return GraphSize.of(census, bool(job.options(EdgeColumns).weight))
