"""A run's labels set against known ones, counted on the cluster."""

import dataclasses

import numpy as np
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from score_spark.errors import InputError

MAX_CELLS = 5_000_000


@dataclasses.dataclass(frozen=True)
class Contingency:
    """How many items have each found label (row) and each known one (column), and those that lack either."""

    table: np.ndarray
    not_placed: int  # labelled and in the run, which could not place them
    not_in_run: int
    not_labelled: int


def match_ids(found: DataFrame, known: DataFrame) -> DataFrame:
    """The full join of two frames on their column `id`, as text unless the types agree."""
    if found.schema["id"].dataType != known.schema["id"].dataType:
        found, known = (frame.withColumn("id", F.col("id").cast("string")) for frame in (found, known))
    return found.withColumn("in_run", F.lit(True)).join(known, "id", "full")


def count_agreement(found: DataFrame, known: DataFrame) -> Contingency:
    """`found` has the columns `id` and `found`; `known` has `id` and `label`."""
    labels = known.dropna().groupBy("id").agg(F.min("label").alias("label"), F.max("label").alias("other"))
    clash = F.min(F.when(F.col("label") != F.col("other"), F.col("id").cast("string"))).alias("clash")
    cells = match_ids(found, labels).groupBy("in_run", "found", "label").agg(F.count("*").alias("n"), clash)
    counts = cells.limit(MAX_CELLS).toArrow().to_pandas()
    if len(clashes := counts["clash"].dropna()):
        raise InputError(f"--labels gives {clashes.min()!r} more than one label. Keep one row for each id.")

    in_run, placed, labelled = (counts[name].notna() for name in ("in_run", "found", "label"))
    both = counts[placed & labelled]
    if both.empty:
        raise InputError("No id in --labels was placed by the run. Check that the two use the same ids.")
    rows, columns = (both[name].factorize()[0] for name in ("found", "label"))
    if len(counts) == MAX_CELLS or (rows.max() + 1) * (columns.max() + 1) > MAX_CELLS:
        raise InputError(
            f"--labels has {columns.max() + 1:,} distinct labels, too many to compare. Check --label."
        )
    table = np.zeros((rows.max() + 1, columns.max() + 1), np.int64)
    table[rows, columns] = both["n"]
    lacking = (in_run & ~placed & labelled, ~in_run, in_run & ~labelled)
    return Contingency(table, *(int(counts["n"][mask].sum()) for mask in lacking))
