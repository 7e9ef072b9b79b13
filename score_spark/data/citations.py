"""Citations, each joined to the topic weights of its two documents."""

import dataclasses
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from score_spark.data.ids import Ids, as_ids, of_one_type
from score_spark.data.links import chunks
from score_spark.matrix import DriverShards, Shards

if TYPE_CHECKING:
    from pyspark.sql import DataFrame

_CHUNK_BYTES = 128 * 2**20


@dataclasses.dataclass(frozen=True)
class Citations:
    """Some distinct citations between documents that have weights, and the account of their rows."""

    differences: np.ndarray  # (citations, K): the weights of the cited, less those of the citing
    flows: np.ndarray  # (K, K): the sum of w_citing w_cited'
    rows: int
    set_aside: Counter[str]


def join_in_spark(links: "DataFrame", documents: "DataFrame", k: int) -> Shards[Citations]:
    """Cached shards, from the columns `src` and `dst`, and `doc` and `weights`."""
    from pyspark.sql import functions as F

    from score_spark.matrix.spark import scan

    if len({field.dataType for field in (*links.schema, documents.schema["doc"])}) > 1:
        links = links.select(*(F.col(end).cast("string") for end in ("src", "dst")))
        documents = documents.withColumn("doc", F.col("doc").cast("string"))
    pairs = links.groupBy("src", "dst").agg(F.count("*").alias("rows"))
    for end, name in (("src", "citing"), ("dst", "cited")):
        pairs = pairs.join(
            documents.select(F.col("doc").alias(end), F.col("weights").alias(name)), end, "left"
        )

    def read(batches: Iterable[pa.RecordBatch]) -> Iterator[Citations]:
        return (_citations(table, k) for table in chunks(batches, _CHUNK_BYTES))

    return scan(pairs, read)


def join_in_memory(links: pa.Table, documents: pa.Table, k: int) -> Shards[Citations]:
    """The same, from Arrow tables."""
    ends = of_one_type(as_ids(links["src"], "src"), as_ids(links["dst"], "dst"))
    pairs = pa.table(ends, names=["src", "dst"]).group_by(["src", "dst"], use_threads=False)
    table = pairs.aggregate([([], "count_all")]).rename_columns(["src", "dst", "rows"])
    ids = Ids(as_ids(documents["doc"], "doc").combine_chunks())
    for end, name in (("src", "citing"), ("dst", "cited")):
        rows = ids.locate(table[end].combine_chunks())
        table = table.append_column(name, documents["weights"].take(pa.array(rows, mask=rows < 0)))
    return DriverShards([_citations(table, k)])


def _citations(pairs: pa.Table, k: int) -> Citations:
    src, dst, rows = as_ids(pairs["src"], "src"), as_ids(pairs["dst"], "dst"), pairs["rows"].to_numpy()
    faults = {
        "missing_id": pc.or_(src.is_null(), dst.is_null()),
        "self_citation": pc.equal(src, dst).fill_null(False),
        "document_without_weights": pc.or_(pairs["citing"].is_null(), pairs["cited"].is_null()),
    }
    usable, set_aside = np.ones(len(pairs), bool), Counter[str]()
    for reason, fault in faults.items():
        set_aside[reason] = int(rows[usable & fault.to_numpy()].sum())
        usable &= ~fault.to_numpy()
    set_aside["repeated"] = int((rows[usable] - 1).sum())
    citing, cited = (
        pairs[name].filter(usable).combine_chunks().flatten().to_numpy().reshape(-1, k)
        for name in ("citing", "cited")
    )
    return Citations(cited - citing, citing.T @ cited, int(rows.sum()), +set_aside)
