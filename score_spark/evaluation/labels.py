"""A run's labels set against known ones. Only the table of counts need reach the driver."""

import dataclasses
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

from score_spark.errors import InputError
from score_spark.evaluation import agreement
from score_spark.evaluation.matching import NOTHING_TO_COMPARE, TableOrFrame, joined_in_spark, with_common_ids
from score_spark.spark_versions import collect_arrow

if TYPE_CHECKING:
    from pyspark.sql import DataFrame

MAX_CELLS = 5_000_000


@dataclasses.dataclass(frozen=True)
class Contingency:
    """How many items have each found label (row) and each known one (column), and those that lack either."""

    table: sparse.coo_array
    not_placed: int  # labelled and in the run, which could not place them
    not_in_run: int
    not_labelled: int


def label_scores(found: TableOrFrame, known: TableOrFrame) -> dict[str, Any]:
    """The errors, AMI and ARI of the items that both have, and the counts of the others."""
    counted = count_agreement(found, known)
    return {
        "errors": agreement.errors(counted.table),
        "compared": int(counted.table.sum()),
        "ami": agreement.adjusted_mutual_information(counted.table),
        "ari": agreement.adjusted_rand_index(counted.table),
        "not_placed": counted.not_placed,
        "not_in_run": counted.not_in_run,
        "not_labelled": counted.not_labelled,
    }


def count_agreement(found: TableOrFrame, known: TableOrFrame) -> Contingency:
    """`found` has the columns `id` and `found`; `known` has `id` and `label`."""
    count = _count_in_arrow if isinstance(found, pa.Table) else _count_in_spark
    counts = count(found, known).to_pandas(integer_object_nulls=True)
    clashes = counts["clash"].dropna()
    if len(clashes):
        raise InputError(f"--labels gives {clashes.min()!r} more than one label. Keep one row for each id.")

    in_run, placed, labelled = (counts[name].notna() for name in ("in_run", "found", "label"))
    both = counts[placed & labelled]
    if both.empty:
        raise InputError(NOTHING_TO_COMPARE)
    rows, columns = (both[name].factorize(sort=True)[0] for name in ("found", "label"))
    if len(counts) >= MAX_CELLS:
        raise InputError(
            f"The run and --labels have over {MAX_CELLS:,} distinct pairs of labels, too many to compare. "
            "Check --label."
        )
    table = sparse.coo_array((both["n"].to_numpy(np.int64), (rows, columns)))
    return Contingency(
        table,
        not_placed=int(counts["n"][in_run & ~placed & labelled].sum()),
        not_in_run=int(counts["n"][~in_run].sum()),
        not_labelled=int(counts["n"][in_run & ~labelled].sum()),
    )


def _count_in_arrow(found: pa.Table, known: pa.Table) -> pa.Table:
    """A row for each combination of `in_run`, `found` and `label`.

    `n` counts its ids. `clash` is one of them that was given several labels, or null.
    """
    found, known = with_common_ids(found.select(["id", "found"]), known.select(["id", "label"]).drop_null())
    labels = known.group_by("id").aggregate([("label", "min"), ("label", "max")])
    differ = pc.not_equal(labels["label_min"], labels["label_max"])
    clash = pc.if_else(differ, labels["id"].cast(pa.string()), None)
    labels = pa.table({"id": labels["id"], "label": labels["label_min"], "clash": clash})
    joined = found.append_column("in_run", pa.repeat(True, len(found))).join(
        labels, "id", join_type="full outer"
    )
    counts = joined.group_by(["in_run", "found", "label"]).aggregate([([], "count_all"), ("clash", "min")])
    return counts.append_column("n", counts["count_all"]).append_column("clash", counts["clash_min"])


def _count_in_spark(found: "DataFrame", known: "DataFrame") -> pa.Table:
    """The same rows, counted on the cluster."""
    from pyspark.sql import functions as F

    labels = known.dropna().groupBy("id").agg(F.min("label").alias("label"), F.max("label").alias("other"))
    clash = F.min(F.when(F.col("label") != F.col("other"), F.col("id").cast("string"))).alias("clash")
    groups = joined_in_spark(found, labels).groupBy("in_run", "found", "label")
    return collect_arrow(groups.agg(F.count("*").alias("n"), clash).limit(MAX_CELLS))
