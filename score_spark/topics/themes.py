"""A few themes, each of which holds topics that use the same words."""

import math

import numpy as np
import pyarrow as pa

from score_spark.clustering.agglomeration import merged, modularity_gain
from score_spark.geometry.kmeans import indicators
from score_spark.linalg import inverse_power, scale_rows
from score_spark.results.table import Table
from score_spark.topics import describe
from score_spark.topics.core.embedding import unit_columns


def group_topics(topics: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """The theme of each topic. There are sqrt(K) themes, numbered in the order of their first topics.

    Two topics are linked by the chance that two uses of one word come from them. The pair that adds most to
    the modularity is merged, again and again.
    """
    joint = unit_columns(topics) * shares
    joint = scale_rows(joint, inverse_power(joint.sum(axis=1), 0.5))
    links = (joint.T @ joint).round(12)
    return merged(links, math.ceil(math.sqrt(len(shares))), modularity_gain).astype(np.int32)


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
