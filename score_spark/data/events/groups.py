"""The distinct members of each group, and the cap on their number."""

import dataclasses
from collections import Counter

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from score_spark.data.events.pieces import Piece
from score_spark.data.links import Notes
from score_spark.errors import named, warn
from score_spark.options import Options, option


@dataclasses.dataclass(frozen=True)
class GroupLimit(Options):
    """Large groups."""

    max_group: int = option(
        1000, "Set aside the groups with more members, whose pairs would swamp all others.", at_least=2
    )


def gather_groups(rows: pa.Table, member: str, keys: list[str]) -> pa.Table:
    """For each group: its `keys`, its distinct `members`, its `n_rows`, and its largest `weight` if any."""
    wanted = [(member, "distinct"), (member, "count")]
    if "weight" in rows.column_names:
        wanted.append(("weight", "max"))
    names = {f"{member}_distinct": "members", f"{member}_count": "n_rows", "weight_max": "weight"}
    groups = rows.group_by(keys, use_threads=False).aggregate(wanted)
    return groups.rename_columns([names.get(name, name) for name in groups.column_names])


def within_limit(groups: pa.Table, limit: int, stage: str) -> tuple[pa.Table, Notes]:
    """The groups that are not too large, and the account of the others and of their rows."""
    fits = pc.list_value_length(groups["members"]).to_numpy() <= limit
    notes = {("groups", "all"): len(groups), ("groups", "too_large"): int(np.count_nonzero(~fits))}
    notes[stage, "group_too_large"] = int(groups["n_rows"].to_numpy()[~fits].sum())
    return groups if fits.all() else groups.filter(fits), +Counter(notes)


def grouped(piece: Piece, limit: int, stage: str) -> Piece:
    """The piece with a row for each group, which is a `src` and, if there are times, a window."""
    keys = ["src", "time"] if "time" in piece.rows.column_names else ["src"]
    groups, notes = within_limit(gather_groups(piece.rows, "dst", keys), limit, stage)
    return dataclasses.replace(piece, rows=groups, notes=piece.notes + notes)


def warn_of_large_groups(notes: Notes) -> None:
    large = notes["groups", "too_large"]
    if large:
        warn(
            f"{large:,} of {notes['groups', 'all']:,} groups are larger than {named('max_group')}, and set "
            "aside."
        )
