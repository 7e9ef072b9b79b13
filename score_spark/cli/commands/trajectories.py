"""`score-spark trajectories`."""

import dataclasses

from score_spark.cli.admission import admit
from score_spark.cli.command import Command
from score_spark.cli.job import Job
from score_spark.cli.names import NameOptions
from score_spark.cli.network_input import (
    EdgeColumns,
    EngineOptions,
    EventOptions,
    read_events,
    vectors_wanted,
)
from score_spark.data.dynamic_graph import DynamicGraph
from score_spark.data.size import GraphSize
from score_spark.data.windows import WindowOptions
from score_spark.io.reading import Column, Source
from score_spark.io.runs import OutputOptions
from score_spark.networks.memberships import TrajectoryOptions, track_memberships
from score_spark.options import option


@dataclasses.dataclass(frozen=True)
class TimedColumns(EdgeColumns):
    """The columns of a log of links with their times."""

    time: str | None = option(
        None, "The column of times. Default: time, timestamp, date or the like.", metavar="COLUMN"
    )
    drop_invalid_weights: bool = option(
        False, "Set aside rows whose weight is negative, infinite or missing, instead of stopping."
    )
    min_count: int = option(1, "Keep only the pairs that at least so many rows of a window name.", at_least=1)


def run(job: Job) -> str:
    columns, how = job.options(TimedColumns), job.options(EventOptions)
    how.check(lifted=bool(how.members), weighted=bool(columns.weight), directed=False)
    events = read_events(job, Column("time", columns.time, "time"))
    shared = job.arguments(WindowOptions) | job.arguments(EngineOptions)
    shared |= {"weight": events.columns.get("weight"), "drop_invalid_weights": columns.drop_invalid_weights}
    if how.is_derived or columns.min_count > 1:
        derivation = dataclasses.asdict(how.derivation())
        graph = DynamicGraph.from_events(
            events.rows, members=events.members, min_count=columns.min_count, **shared, **derivation
        )
    else:
        graph = DynamicGraph.from_spark(events.rows, **shared)
    job.cleanup.enter_context(graph)
    job.say(f"{len(graph.ids):,} nodes in {len(graph.windows):,} windows, on the {graph.engine} engine")
    size = GraphSize(len(graph.ids), graph.counts["rows_used"], weighted=graph.weighted)
    admit(job.spark, size, vectors_wanted(job), graph.engine)
    return job.publish(track_memberships(graph, **job.arguments(TrajectoryOptions)))


COMMAND = Command(
    help="Follow the memberships of each node over time.",
    example="--input logs/ --time timestamp --window 7d --step 1d -k 3 --output out/trajectories",
    groups=(
        OutputOptions,
        TrajectoryOptions,
        WindowOptions,
        TimedColumns,
        EventOptions,
        NameOptions,
        EngineOptions,
        Source,
    ),
    run=run,
)
