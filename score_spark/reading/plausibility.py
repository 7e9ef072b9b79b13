"""Whether the columns that were guessed make a believable network. This catches unknown layouts."""

import re
from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise

import pyarrow as pa

from score_spark.errors import InputError, named
from score_spark.reading.columns import are_numbered, find_by_name
from score_spark.reading.content import SAMPLE_ROWS
from score_spark.reading.plan import Plan
from score_spark.reading.source import Column, Request

_FEWEST_ROWS = 6  # nothing is concluded from fewer
_HANDFUL = 5
_COLUMNS_COMPARED = 12
_APART = "they share no id"
_TIME = re.compile(
    r"1\d{9}(\d{3}|\.\d+)?|\d{4}-\d\d-\d\d([T ].*)?|\d\d?[/.]\d\d?[/.]\d{4}( .*)?|\d\d?:\d\d:\d\d"
)


class FirstRows:
    """The top of a file, as text. A missing value is empty, and so is a column of lists."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.content, self.n_rows = plan, plan.content, 0
        self._columns: dict[int, list[str]] = {}

    def has(self, *roles: str) -> bool:
        return all(role in self.plan.fields and self.plan.fields[role].position is not None for role in roles)

    def of(self, role: str) -> list[str]:
        return self.column(self.plan.fields[role].position or 0)

    def column(self, at: int) -> list[str]:
        if at not in self._columns:
            # Unnamed columns will be compared with each other, so they are fetched together.
            n_compared = min(len(self.content.schema), _COLUMNS_COMPARED) if self.content.by_position else 0
            others = range(n_compared)
            self._fetch(
                [n for n in dict.fromkeys([at, *self.plan.positions, *others]) if n not in self._columns]
            )
        return self._columns[at]

    def name(self, role: str) -> str:
        return self.title(self.plan.fields[role].position or 0)

    def title(self, at: int) -> str:
        name = self.content.schema.names[at]
        return f"column {at + 1}" if not name or name.startswith("_c") else f"the column {name!r}"

    def share(self, count: int) -> str:
        first = "first " if self.n_rows == SAMPLE_ROWS else ""
        return f"{count:,} of the {first}{self.n_rows:,} rows"

    def _fetch(self, positions: list[int]) -> None:
        self._columns |= {at: [] for at in positions}
        self.n_rows = 0
        for cells in self.content.sample(positions):
            wanted = min(cells.n_rows, SAMPLE_ROWS - self.n_rows)
            self.n_rows += wanted
            for at, values in zip(positions, cells.columns, strict=False):
                if not pa.types.is_nested(values.type):
                    self._columns[at] += ["" if v is None else str(v) for v in values[:wanted].to_pylist()]


def are_times(values: Sequence[str]) -> bool:
    return bool(values) and all(map(_TIME.fullmatch, values))


def is_running(values: Sequence[str]) -> bool:
    """Whether they count up by 1."""
    values = [value.removesuffix(".0") for value in values]
    are_numbers = len(values) > 1 and all(value.isdecimal() and len(value) < 19 for value in values)
    return are_numbers and all(int(second) == int(first) + 1 for first, second in pairwise(values))


def implausible_ends(top: FirstRows, request: Request) -> Iterator[str]:
    """Say what is odd about the two columns of ids. If two others would suit better, refuse to choose."""
    roles = ("src", "dst") if top.has("src", "dst") else ("edge", "node")
    columns = [column for column in request.columns if column.role in roles]
    if not top.has(*roles) or any(column.name for column in columns) or "shape" in top.content.record:
        return
    names = top.content.schema.names
    is_named = len(find_by_name(names, columns)) == 2 and not are_numbered(names)
    is_unnamed = top.content.by_position and not is_named
    width = len(top.content.schema)
    is_two_sided = request.bipartite or roles[0] == "edge"
    seen = f"In {top.content.file}, {' and '.join(map(top.name, roles))} were taken as {' and '.join(roles)}"
    remedy = f"Name the columns with {' and '.join(column.flag for column in columns)}"

    ends = {role: [value for value in top.of(role) if value] for role in roles}
    signs = []
    if min(map(len, ends.values())) >= _FEWEST_ROWS:
        signs = _signs(top, ends, is_two_sided, is_named)
        if is_unnamed:
            _check_time(top, request)
            _refuse_if_others_suit(top, columns, seen, signs, is_two_sided)
    if signs:
        doubt = f"{seen}, but {', and '.join(signs)}. {remedy}."
        if _APART in signs:
            doubt += (
                f" If they are different kinds of thing, find communities with {named('bipartite', True)}."
            )
        yield doubt
    elif is_unnamed and width > 4:
        yield (
            f"{seen}, and its other {width - 2:,} columns go unused. {remedy}; or set "
            f"{named('format', 'matrix')} or {named('format', 'adjlist')} if it is not a list of pairs."
        )


def _signs(top: FirstRows, ends: dict[str, list[str]], is_two_sided: bool, is_named: bool) -> list[str]:
    first, second = map(set, ends.values())
    if first & second:
        if not is_named and first | second <= {"0", "1"}:
            return ["they hold only 0 and 1, as the columns of a matrix do"]
        return []
    signs = []
    for role, own in ends.items():
        oddity = _oddity(own, is_two_sided, is_named)
        if oddity:
            signs.append(f"{top.name(role)} {oddity}")
    # The top of a long log may well have no id at both ends, so alone that counts only in a short file.
    is_short_and_unnamed = not is_named and 3 * _FEWEST_ROWS < top.n_rows < SAMPLE_ROWS
    if (signs or is_short_and_unnamed) and not is_two_sided:
        signs.append(_APART)
    return signs


def _refuse_if_others_suit(
    top: FirstRows, columns: list[Column], seen: str, signs: list[str], is_two_sided: bool
) -> None:
    first, second = (top.of(column.role) for column in columns)
    taken = [(top.plan.fields[column.role].position or 0) + 1 for column in columns]
    width = len(top.content.schema)
    better = None if is_two_sided else _pair_sharing_ids(top, taken)
    if taken[0] == 1 and width > 2 and is_running(first) and _are_ids(top.column(2)):
        why = "the first is a running number"
        better = better or [2, 3]
    elif signs or not set(first) & set(second):
        why = (signs or [_APART])[0]
    elif better == [2, 3] and len(set(first)) == len(first) > len(set(top.column(2))) > 2 * _HANDFUL:
        why = "the first never repeats, like the labels of rows"
    else:
        return
    if better:
        ways = [
            " ".join(named(c.option or c.role, at) for c, at in zip(columns, pair, strict=True))
            for pair in (better, taken)
        ]
        raise InputError(
            f"{seen}, 2 of its {width} unnamed columns. But {why}, and columns {better[0]} and {better[1]} "
            f"look more like them. Say which are meant: {ways[0]}, or {ways[1]}."
        )


def _oddity(values: list[str], is_two_sided: bool, is_named: bool) -> str | None:
    """What is odd about one end that shares no id with the other."""
    distinct = sorted(set(values))
    # The ids of one side can have ten digits by chance, but are then hardly in order.
    could_be_ids = is_two_sided and values[0].isdecimal() and values != sorted(values)
    if not is_named and are_times(values) and not could_be_ids:
        return f"holds times such as {values[0]!r}"
    if is_two_sided:
        return None
    # In a long log that is sorted by one end, the first rows may all be those of a few hubs.
    is_sorted = len(values) == SAMPLE_ROWS and sum(a != b for a, b in pairwise(values)) < len(distinct)
    if len(distinct) <= min(_HANDFUL, len(values) // 3) and not is_sorted:
        return f"has only the value(s) {', '.join(repr(value[:30]) for value in distinct)}"
    if is_named:
        return None
    if is_running(values):
        return "is a running number"
    fractions = sum(bool(re.fullmatch(r"-?\d{1,3}[.,]0*[1-9]\d*([eE][-+]?\d+)?", value)) for value in values)
    return f"holds fractions such as {values[0]!r}" if 2 * fractions > len(values) else None


def _are_ids(values: list[str]) -> bool:
    distinct = {value.removesuffix(".0") for value in values}
    return (
        len(distinct) > 2
        and not are_times(values)
        and not any(re.fullmatch(r"-?[\d.,]*[.,][\deE+-]*", v) for v in distinct)
    )


def _pair_sharing_ids(top: FirstRows, taken: list[int]) -> list[int] | None:
    """The positions, from 1, of the two other columns that have the most ids in common, if they are many."""
    width = min(len(top.content.schema), _COLUMNS_COMPARED)
    ids = {
        at + 1: set(top.column(at)) - {""}
        for at in range(width)
        if not is_running(top.column(at)) and _are_ids(top.column(at))
    }
    shared = {
        (a, b): len(ids[a] & ids[b]) / len(ids[a] | ids[b])
        for a, b in combinations(ids, 2)
        # Two columns of ratings or flags share their few values too.
        if [a, b] != taken and (len(ids[a] | ids[b]) > _HANDFUL + 1 or {a, b} & set(taken))
    }
    best = max(shared, key=shared.__getitem__, default=None)
    return list(best) if best and shared[best] >= 0.05 else None


def _check_time(top: FirstRows, request: Request) -> None:
    """Published logs often have a weight before the time."""
    is_guessed = any(column.role == "time" and not column.name for column in request.columns)
    if is_guessed and top.has("time") and not are_times(top.of("time")):
        taken = (top.plan.fields["time"].position or 0) + 1
        for at in range(taken, min(len(top.content.schema), _COLUMNS_COMPARED)):
            if are_times(top.column(at)):
                raise InputError(
                    f"In {top.content.file}, column {taken} was taken as the time, but column {at + 1} looks "
                    f"more like it. Say which is meant: {named('time', at + 1)}, or {named('time', taken)}."
                )
