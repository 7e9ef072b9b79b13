"""A few themes, each of which holds topics that use the same words."""

import math

import numpy as np
import pyarrow as pa

from score_spark.geometry.kmeans import indicators
from score_spark.linalg import inverse_power, scale_rows
from score_spark.results.table import Table
from score_spark.topics import describe
from score_spark.topics.clusters.similarity import Similarity
from score_spark.topics.core.embedding import unit_columns


def group_topics(topics: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """The theme of each topic, among the root of K. Themes are numbered by their first topics.

    Two topics are linked by the chance that two uses of one word come from them. Linked topics are merged
    as in Clauset, Newman and Moore, "Finding community structure in very large networks".
    """
    joint = unit_columns(topics) * shares
    joint = scale_rows(joint, inverse_power(joint.sum(axis=1), 0.5))
    links = (joint.T @ joint).round(12)
    return Similarity(links / links.sum()).merged(math.ceil(math.sqrt(len(shares))), 1.0).astype(np.int32)


def themes_table(summary: pa.Table, topics: np.ndarray, words: pa.Array) -> Table:
    themes, sizes, shares = (summary[name].to_numpy() for name in ("theme", "size", "share"))
    members = indicators(themes, themes.max() + 1)
    lists = describe.leading(describe.distinction(unit_columns((topics * shares) @ members)))
    return Table.of(
        theme=np.arange(len(lists), dtype=np.int32),
        label=describe.labels(lists, words),
        size=(sizes @ members).astype(np.int64),
        share=shares @ members,
        topics=describe.names_of(
            [np.flatnonzero(own) for own in members.T], summary["topic"].combine_chunks()
        ),
        distinctive_words=describe.names_of(lists, words),
    )
