"""`score-spark trajectories`."""

import dataclasses

from score_spark.cli.command import Command
from score_spark.cli.job import Job
from score_spark.cli.network_input import EdgeColumns, EngineOptions
from score_spark.data.dynamic_graph import DynamicGraph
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


def run(job: Job) -> str:
    columns = job.options(TimedColumns)
    graph = DynamicGraph.from_spark(
        job.read([*columns.columns(), Column("time", columns.time, "time")]),
        weight="weight" if columns.weight else None,
        engine=job.options(EngineOptions).engine,
        drop_invalid_weights=columns.drop_invalid_weights,
        **job.arguments(WindowOptions),
    )
    job.cleanup.enter_context(graph)
    job.say(f"{len(graph.ids):,} nodes in {len(graph.windows):,} windows, on the {graph.engine} engine")
    return job.publish(track_memberships(graph, **job.arguments(TrajectoryOptions)))


COMMAND = Command(
    help="Follow the memberships of each node over time.",
    example="--input logs/ --time timestamp --window 7d --step 1d -k 3 --output out/trajectories",
    groups=(OutputOptions, TrajectoryOptions, WindowOptions, TimedColumns, EngineOptions, Source),
    run=run,
)
