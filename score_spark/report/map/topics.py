"""The groups of a topic model: its themes and its topics."""

import re

import numpy as np
import pyarrow as pa
from scipy import sparse

from score_spark.report.map.groups import Groups, Level, changes_of, contracted
from score_spark.results.record import Record
from score_spark.results.table import gather

# Topics are compared by so many of the words that are likeliest in one of them.
_WORDS = 4000
# With fewer topics, themes would not help.
THEMED = 10


def groups_of_topics(result: Record) -> Groups:
    summary = result.tables["summary"].to_arrow()
    keys, sizes, k = summary["topic"].to_numpy(), summary["size"].to_numpy(), len(summary)
    links, parents, levels, names = _shared_words(result, summary), np.zeros(k, np.int32), [], None
    if "themes" in result.tables and k >= THEMED:
        themes, parents = result.tables["themes"].to_arrow(), summary["theme"].to_numpy()
        between, root = contracted(links, parents, len(themes), False), np.zeros(len(themes), np.int32)
        levels.append(Level(themes["theme"].to_numpy(), themes["size"].to_numpy(), root, between))
        names = [_words(row) for row in themes.to_pylist()]
    levels.append(Level(keys, sizes, parents, links))
    rows, openings = summary.to_pylist(), openings_of(result)
    words = pa.array([_words(row) for row in rows], pa.list_(pa.string()))
    return Groups(
        "topic",
        levels,
        len(levels) - 1,
        words,
        words,
        {"coherence": summary["coherence"].to_numpy()},
        changes_of(result),
        documents=[[(str(doc), openings.get(doc, "")) for doc in row["representative_docs"]] for row in rows],
        themes=names,
    )


def _words(row: dict) -> list[str]:
    """Those of the label, which has no near repeats, and then the other distinctive ones."""
    label = row.get("label") or ""
    first = [label] if row.get("seeded") else re.split("; " if "; " in label else ", ", label)
    return [word for word in dict.fromkeys([*first, *map(str, row["distinctive_words"])]) if word]


def _shared_words(result: Record, summary: pa.Table) -> sparse.csr_array:
    """The chance that two uses of one word come from two given topics, as for the themes."""
    topics = gather(result.model["words"].to_arrow()["probabilities"])
    joint = topics[np.argsort(-topics.max(axis=1), kind="stable")[:_WORDS]] * summary["share"].to_numpy()
    joint /= np.sqrt(np.maximum(joint.sum(axis=1, keepdims=True), 1e-300))
    return sparse.csr_array(np.triu(2 * joint.T @ joint, 1).round(9))


def openings_of(result: Record) -> dict:
    """The opening words of some documents, by their ids. Only a command keeps any."""
    if "excerpts" not in result.model:
        return {}
    rows = result.model["excerpts"].to_arrow()
    return dict(zip(rows["doc"].to_pylist(), rows["text"].to_pylist(), strict=True))
