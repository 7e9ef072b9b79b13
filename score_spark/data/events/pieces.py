"""Rows of events on their way through shuffles, with the account of those that were left behind."""

import dataclasses
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from score_spark.data.engine import NO_ROWS
from score_spark.data.ids import as_ids
from score_spark.data.links import Notes, as_weights, chunks
from score_spark.data.rows import Rows, apart_from_listed, union
from score_spark.errors import InputError
from score_spark.matrix import Shards
from score_spark.matrix.hashing import scatter

ROWS_PER_TARGET = 3_000_000


@dataclasses.dataclass(frozen=True)
class Piece:
    """`rows` has `src`, `dst` and perhaps `weight` and `time`. `members` has a group, `src`, and `member`."""

    rows: pa.Table
    members: pa.Table | None = None
    nodes: pa.Array | None = None  # ids that are nodes, whether or not they end up with an edge
    notes: Notes = dataclasses.field(default_factory=Counter)

    def keep(self, usable: np.ndarray, stage: str, reason: str) -> "Piece":
        """Only some rows. The others are counted as set aside."""
        if usable.all():
            return self
        notes = self.notes + Counter({(stage, reason): int((~usable).sum())})
        return dataclasses.replace(self, rows=self.rows.filter(usable), notes=notes)

    def counted(self, stage: str) -> "Piece":
        """These rows are the input of `stage`."""
        return dataclasses.replace(self, notes=self.notes + Counter({(stage, "rows"): len(self.rows)}))

    def expanded(self, tables: Iterable[pa.Table]) -> Iterator["Piece"]:
        """A piece for each table, of which there is at least one. The first carries the account."""
        for number, rows in enumerate(tables):
            yield Piece(rows) if number else Piece(rows, None, self.nodes, self.notes)


def read_pieces(events: Rows, members: Rows | None, engine: str) -> Shards[Piece]:
    """Cached pieces. The column `edge` becomes `src`. `node` becomes `dst`, or `member` in `members`."""
    rows = events.renamed(edge="src", node="dst")
    if members is not None:
        listed = members.renamed(edge="src", node="member")
        rows = union(
            [rows, listed.mapped(_as_members, listed.schema.append(pa.field("is_member", pa.bool_())))]
        )
    return rows.scan(_pieces_of, engine)


def _as_members(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    for batch in batches:
        yield pa.record_batch(
            [*batch.columns, pa.repeat(True, len(batch))], [*batch.schema.names, "is_member"]
        )


def _pieces_of(batches: Iterable[pa.RecordBatch]) -> Iterator[Piece]:
    return map(as_piece, chunks(batches))


def as_piece(table: pa.Table) -> Piece:
    """Set aside the rows that lack an id or a time."""
    columns = {name: table[name] for name in table.column_names}
    columns |= {
        name: as_ids(table[name], name) for name in ("src", "dst", "time", "member") if name in columns
    }
    if "weight" in columns:
        columns["weight"] = pa.chunked_array([as_weights(columns["weight"])])
    table = pa.table(columns)
    members = None
    notes = Notes()
    nodes = table["member" if "member" in columns else "dst"].drop_null().unique()
    table = apart_from_listed(table)[0]
    if "member" in columns:
        is_member = table["is_member"].fill_null(False)
        listed = table.filter(is_member).select(["src", "member"])
        members = listed.drop_null()
        table = table.filter(pc.invert(is_member)).drop_columns(["member", "is_member"])
        notes += Counter(
            {("members", "rows"): len(listed), ("members", "missing_id"): len(listed) - len(members)}
        )
    piece = Piece(table, members, nodes, notes).counted("input")
    piece = piece.keep(
        pc.and_(table["src"].is_valid(), table["dst"].is_valid()).to_numpy(), "input", "missing_id"
    )
    if "time" in columns:
        piece = piece.keep(piece.rows["time"].is_valid().to_numpy(), "input", "missing_time")
    return piece


def count_targets(pieces: Shards[Piece]) -> int:
    """Into how many pieces to shuffle."""
    sizes = pieces.map(_size).collect()
    if not sizes:
        raise InputError(NO_ROWS)
    return max(-(-sum(sizes) // ROWS_PER_TARGET), min(pieces.slots, sum(sizes) // 10_000), 1)


def regroup(pieces: Shards[Piece], key: str, n_targets: int) -> Shards[Piece]:
    """Bring together the rows with one value of `key`, and the members of the group with that id."""
    return pieces.flat_map(_split, key, n_targets).exchange(n_targets).map(_merge)


def spans(lists: pa.ChunkedArray) -> tuple[pa.Array, np.ndarray, np.ndarray]:
    """The items of all lists, where each list starts among them, and its length."""
    sizes = pc.list_value_length(lists).fill_null(0).to_numpy().astype(np.int64)
    return pc.list_flatten(lists).combine_chunks(), np.cumsum(sizes) - sizes, sizes


def _size(piece: Piece) -> int:
    return len(piece.rows) + (0 if piece.members is None else len(piece.members))


def _split(piece: Piece, key: str, n_targets: int) -> Iterator[tuple[int, Piece]]:
    """Every target gets a piece, if only for its schema."""

    def parts(values: Any, keys: Any) -> list[Any]:
        if values is None:
            return [None] * n_targets
        places = dict(scatter(keys, n_targets))
        return [values.take(places.get(target, np.empty(0, np.int64))) for target in range(n_targets)]

    members = parts(piece.members, None if piece.members is None else piece.members["src"])
    split = zip(parts(piece.rows, piece.rows[key]), members, parts(piece.nodes, piece.nodes), strict=True)
    for target, own in enumerate(split):
        yield target, Piece(*own, Notes() if target else piece.notes)


def _merge(arrival: tuple[int, list[Piece]]) -> Piece:
    pieces = arrival[1]
    members = [piece.members for piece in pieces if piece.members is not None]
    nodes = [piece.nodes for piece in pieces if piece.nodes is not None]
    return Piece(
        pa.concat_tables(piece.rows for piece in pieces),
        pa.concat_tables(members) if members else None,
        pa.chunked_array(nodes).unique() if nodes else None,
        sum((piece.notes for piece in pieces), Notes()),
    )
