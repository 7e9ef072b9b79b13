"""Communities or topics in one form: nested levels of groups, and their members."""

import dataclasses
from collections import defaultdict
from collections.abc import Mapping

import numpy as np
import pyarrow as pa
from scipy import sparse

from score_spark.matrix.between import summed_by_pair
from score_spark.report.overlaps import Overlaps
from score_spark.results.record import Record

_RELATED = 8  # numbers that a note of a change lists


@dataclasses.dataclass(frozen=True)
class Level:
    """One partition. Each array has a row for each group."""

    keys: np.ndarray  # the numbers in the tables, or the paths of branches
    sizes: np.ndarray
    parents: np.ndarray  # rows of the level above, or 0
    links: sparse.csr_array  # each once: from row to column, or in either order if they have no direction
    chance: float = 1.0  # below 1, the links are estimated from a sample that holds this share of the edges


@dataclasses.dataclass(frozen=True)
class Nodes:
    """The rows of a network's main table."""

    table: pa.Table
    placed: np.ndarray  # the rows that have a community
    labels: list[np.ndarray]  # for each level, the group of each placed node
    edges: sparse.csr_array | None  # between rows, if the result holds them all


@dataclasses.dataclass(frozen=True)
class Groups:
    """The `levels` run from coarse to fine. The fields after `chosen` describe the groups of that level."""

    noun: str  # "community" or "topic"
    levels: list[Level]
    chosen: int
    names: pa.Array  # lists of text
    words: pa.Array | None  # the same, if they are words and not members
    figures: Mapping[str, np.ndarray]
    changes: Mapping[int, list[str]]  # by key
    directed: bool = False
    nodes: Nodes | None = None
    documents: list[list[tuple[str, str]]] | None = None  # the id and the opening of some typical ones
    themes: list[list[str]] | None = None  # the names at the level above
    overlaps: Overlaps | None = None

    @property
    def plural(self) -> str:
        return "topics" if self.noun == "topic" else "communities"


def changes_of(result: Record) -> dict[int, list[str]]:
    """What has happened to each group since the previous run, in words."""
    if "changes" not in result.tables:
        return {}
    notes = defaultdict(list)
    for row in result.tables["changes"].to_arrow().to_pylist():
        related = ", ".join(f"#{number}" for number in row["related"][:_RELATED])
        if len(row["related"]) > _RELATED:
            related += ", …"
        if row["event"] == "split":
            for piece in row["related"]:
                notes[piece].append(f"One of {len(row['related']):,} pieces of #{row['number']}")
        elif row["event"] == "born":
            notes[row["number"]].append("New")
        elif row["event"] == "merged":
            notes[row["number"]].append(f"Merged from {related}")
        elif row["event"] == "renumbered":
            notes[row["number"]].append(f"Was {related}")
    return notes


def rows_by_key(keys: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """The row of each of `wanted` among distinct `keys`, which hold them all and may lie far apart."""
    if keys.max() <= 4 * len(wanted):
        rows = np.zeros(keys.max() + 1, np.int32)
        rows[keys] = np.arange(len(keys))
        return rows[wanted]
    order = np.argsort(keys).astype(np.int32)
    return order[np.searchsorted(keys[order], wanted)]


def contracted(links: sparse.csr_array, labels: np.ndarray, k: int, directed: bool) -> sparse.csr_array:
    """The links between `k` groups of the rows. A row labelled -1 is left out."""
    entries = links.tocoo()
    src, dst = labels[entries.row], labels[entries.col]
    kept = (src != dst) & (src >= 0) & (dst >= 0)
    ends = (src, dst) if directed else (np.minimum(src, dst), np.maximum(src, dst))
    return summed_by_pair(ends[0][kept], ends[1][kept], entries.data[kept], k)
