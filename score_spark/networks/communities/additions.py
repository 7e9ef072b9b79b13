"""What `features` and `overlap` add to a result: each community's words, the overlaps, and their models."""

import dataclasses

import numpy as np
import pyarrow.compute as pc

from score_spark import progress
from score_spark.data.graph import Graph
from score_spark.matrix.labels import LabelMatrix
from score_spark.networks.communities.overlap import find_overlaps, overlaps_table
from score_spark.networks.communities.result import Communities
from score_spark.networks.features.describe import telling_words
from score_spark.networks.features.joint import Weights
from score_spark.networks.features.model import WordModel
from score_spark.networks.features.views import NodeWords
from score_spark.results.table import Table


def with_additions(
    result: Communities, graph: Graph, words: NodeWords | None, weights: Weights | None, overlap: bool
) -> Communities:
    """`weights` are those of the links and the words, if the words had a part in the fit."""
    if words is None and not overlap:
        return result
    numbers = np.sort(result.tables["summary"].to_arrow()["community"].to_numpy())
    column = result.tables["communities"].select(["community"]).to_arrow()["community"]
    found = column.fill_null(-1).to_numpy()
    labels = np.where(found < 0, -1, np.searchsorted(numbers, found)).astype(np.int32)
    with graph.label_matrix() as matrix:
        if words is not None:
            result = _with_words(result, matrix, labels, numbers, words, weights)
        return _with_overlaps(result, matrix, labels, numbers, graph) if overlap else result


def _with_words(
    result: Communities,
    matrix: LabelMatrix,
    labels: np.ndarray,
    numbers: np.ndarray,
    words: NodeWords,
    weights: Weights | None,
) -> Communities:
    summary = result.tables["summary"].to_arrow()
    facts = result.details.get("features", {}) | {"counts": words.counts}
    with progress.phase("describe"):
        lists = telling_words(words, labels).take(np.searchsorted(numbers, summary["community"].to_numpy()))
        model = {} if weights is None else WordModel.fit(matrix, words, labels, weights).tables()
    return dataclasses.replace(
        result,
        tables={**result.tables, "summary": Table.holding(summary.append_column("words", [lists]))},
        details={**result.details, "features": facts},
        model={**result.model, **model},
    )


def _with_overlaps(
    result: Communities, matrix: LabelMatrix, labels: np.ndarray, numbers: np.ndarray, graph: Graph
) -> Communities:
    shares, standards = find_overlaps(matrix, labels)
    facts = {
        "rows": np.count_nonzero(shares.values),
        "nodes_in_several": np.count_nonzero(shares.values[:, 1]),
    }
    rows = overlaps_table(shares, numbers, graph.names()).to_arrow()
    stored = Table.of(community=numbers, typical=standards.typical, volume=standards.volumes)
    return dataclasses.replace(
        result,
        tables={**result.tables, "overlaps": Table.holding(rows)},
        details={**result.details, "overlap": {name: int(count) for name, count in facts.items()}},
        model={
            **result.model,
            "standards": stored,
            "overlaps": Table.holding(rows.filter(pc.less(rows["share"], 1))),
        },
    )
