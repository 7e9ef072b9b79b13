"""`score-spark hierarchy`."""

from score_spark.cli.command import Command
from score_spark.cli.features import FeatureOptions, features_of
from score_spark.cli.job import Job
from score_spark.cli.network_input import NETWORK_GROUPS, graph_of
from score_spark.cli.previous import PreviousOptions
from score_spark.cli.report import ExportOptions
from score_spark.inputs.networks import DirectionOptions
from score_spark.networks.hierarchy import HierarchyOptions, build_hierarchy
from score_spark.runs import OutputOptions


def run(job: Job) -> str:
    direction = job.options(DirectionOptions)
    job.options(HierarchyOptions).splitter(direction.has_direction)
    given = {"previous": job.previous(), **job.arguments(HierarchyOptions)}
    graph = graph_of(job, direction)
    return job.publish(build_hierarchy(graph, features=features_of(job, graph), **given))


COMMAND = Command(
    example="--input logs/ -k 6 --split 0=3 --min-size 50 --output out/tree",
    groups=(
        OutputOptions,
        HierarchyOptions,
        FeatureOptions,
        DirectionOptions,
        *NETWORK_GROUPS,
        PreviousOptions,
        ExportOptions,
    ),
    run=run,
)
