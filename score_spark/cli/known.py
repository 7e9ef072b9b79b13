"""`--known`: the communities that are known of some nodes."""

import dataclasses

import pyarrow as pa

from score_spark.cli.job import Job
from score_spark.inputs.known import read_known
from score_spark.options import Options, option


@dataclasses.dataclass(frozen=True)
class KnownOptions(Options):
    """Communities that are already known."""

    known: str | None = option(
        None,
        "A file of node and community. Those nodes stay in place, and the names spread to the rest.",
        metavar="PATH",
        is_input=True,
    )


def known_of(job: Job) -> pa.Table | None:
    return read_known(job.open_side_file("known")) if job.options(KnownOptions).known else None
