"""`score-spark communities`."""

from score_spark.cli.command import Command
from score_spark.cli.job import Job
from score_spark.cli.network_input import NETWORK_GROUPS, read_graph
from score_spark.cli.previous import PreviousOptions
from score_spark.io.runs import OutputOptions
from score_spark.networks.communities import CommunityOptions, detect_communities


def run(job: Job) -> str:
    previous = job.previous()
    return job.publish(
        detect_communities(read_graph(job), previous=previous, **job.arguments(CommunityOptions))
    )


COMMAND = Command(
    help="Divide the nodes of a network into communities.",
    example="--input logs/ --src user --dst friend -k 8 --output out/communities",
    groups=(OutputOptions, CommunityOptions, *NETWORK_GROUPS, PreviousOptions),
    run=run,
)
