"""A run's memberships set against known ones, summed on the cluster."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql.types import ArrayType, NumericType, StringType
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from score_spark.errors import InputError
from score_spark.io.comparison import match_ids
from score_spark.matrix import add
from score_spark.matrix.spark import scan

_METRICS = {"membership_error": "sqeuclidean", "membership_l1_error": "cityblock"}


def membership_scores(found: DataFrame, known: DataFrame, k: int) -> dict[str, Any]:
    """The mean squared l2 and the mean l1 distance, each under its best matching of the communities.

    Both frames have the columns `id` and `membership`. Known rows are scaled to sum to 1.
    """
    kind = known.schema["membership"].dataType
    if isinstance(kind, StringType):
        truth = F.coalesce(
            F.from_json("membership", "array<double>"), F.when(F.col("membership") != "", F.array())
        )
    elif isinstance(kind, ArrayType) and isinstance(kind.elementType, NumericType):
        truth = F.col("membership").cast("array<double>")
    else:
        raise InputError(
            f"The known memberships are {kind.simpleString()}, not arrays of numbers. "
            "Give --membership once for each community's column."
        )
    known = known.select("id", truth.alias("truth")).dropna()
    known = known.groupBy("id").agg(F.min("truth").alias("truth"), F.max("truth").alias("other"))
    pairs = match_ids(found, known).where(F.col("in_run") & F.col("truth").isNotNull())
    pairs = pairs.select("membership", "truth", (F.col("truth") != F.col("other")).alias("clash"))
    with scan(pairs, partial(_costs, k)) as parts:
        compared, not_placed, clashes, invalid, *costs = add([(0, 0, 0, 0, 0, 0), *parts.collect()])
    if clashes:
        raise InputError(f"--labels gives {clashes:,} ids more than one membership. Keep one row for each.")
    if invalid:
        raise InputError(
            f"{invalid:,} known memberships are not {k} numbers, none negative and not all 0. "
            "Check --membership, and that the run has the same K."
        )
    if not compared:
        raise InputError("No id in --labels was placed by the run. Check that the two use the same ids.")
    errors = [float(cost[linear_sum_assignment(cost)].sum() / compared) for cost in costs]
    return dict(zip(_METRICS, errors, strict=True)) | {"compared": compared, "not_placed": not_placed}


def _costs(k: int, batches: Iterator[pa.RecordBatch]) -> Iterator[tuple]:
    """Counts, and the summed distances from each found community to each known one."""
    for batch in batches:
        placed = batch.filter(batch["membership"].is_valid())
        fitting = placed.filter(placed["truth"].value_lengths().to_numpy() == k)
        found, truth = (
            fitting[name].flatten().to_numpy(zero_copy_only=False).reshape(-1, k)
            for name in ("membership", "truth")
        )
        totals = truth.sum(axis=1)
        valid = (truth >= 0).all(axis=1) & (totals > 0) & np.isfinite(totals)
        costs = [
            cdist(found[valid].T, truth[valid].T / totals[valid], metric) for metric in _METRICS.values()
        ]
        yield (
            len(placed),
            len(batch) - len(placed),
            batch["clash"].true_count,
            len(placed) - int(valid.sum()),
            *costs,
        )
