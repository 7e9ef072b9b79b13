"""`score-spark evaluate`."""

import dataclasses
import json
from typing import Any

from pyspark.sql import functions as F

from score_spark.cli.command import Command
from score_spark.cli.job import Job
from score_spark.errors import InputError
from score_spark.geometry import agreement
from score_spark.io.comparison import count_agreement
from score_spark.io.reading import Column, Source, read
from score_spark.io.runs import Run
from score_spark.options import REQUIRED, Options, option

# The tables that give hard labels: the column of ids, and that of the labels.
LABELLED = {
    "communities": ("node", "community"),
    "memberships": ("node", "community"),
    "documents": ("doc", "topic"),
}


@dataclasses.dataclass(frozen=True)
class EvaluateOptions(Options):
    """What to compare."""

    input: str = option(REQUIRED, "The output folder of a run.", metavar="DIR")
    labels: str = option(REQUIRED, "A file, folder or table of ids and their known labels.", metavar="PATH")
    node: str | None = option(None, "Its column of ids. Default: node, or doc for topics.", metavar="COLUMN")
    label: str | None = option(None, "Its column of labels. Default: label.", metavar="COLUMN")
    json: bool = option(False, "Print the scores as JSON.")


def run(job: Job) -> str:
    options = job.options(EvaluateOptions)
    scores = _label_scores(job, Run(job.spark, options.input), options)
    if options.json:
        return json.dumps(scores)
    return "\n".join(f"{name}: {round(score, 4)}" for name, score in scores.items())


def _label_scores(job: Job, stored: Run, options: EvaluateOptions) -> dict[str, Any]:
    table = next((name for name in LABELLED if name in stored.manifest["tables"]), None)
    if table is None:
        raise InputError(f"{options.input} is a run of {stored.command}, which gives no labels to evaluate.")
    role, column = LABELLED[table]
    columns = [Column(role, options.node), Column("label", options.label)]
    known = read(job.spark, Source(input=(options.labels,)), columns).frame.toDF("id", "label")
    counted = count_agreement(
        stored.table(table).select(F.col(role).alias("id"), F.col(column).alias("found")), known
    )
    return {
        "errors": agreement.errors(counted.table),
        "compared": int(counted.table.sum()),
        "ami": agreement.adjusted_mutual_information(counted.table),
        "ari": agreement.adjusted_rand_index(counted.table),
        "not_placed": counted.not_placed,
        "not_in_run": counted.not_in_run,
        "not_labelled": counted.not_labelled,
    }


COMMAND = Command(
    help="Score a run against known labels: errors, AMI and ARI.",
    example="--input out/communities --labels labels.csv",
    groups=(EvaluateOptions,),
    run=run,
)
