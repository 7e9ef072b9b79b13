"""Several ids in one cell: lists, which stand for a row for each item, and text that looks like a list."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from score_spark.data.rows import Rows
from score_spark.errors import named, worded
from score_spark.matrix.ranges import expand

LIST_ROLES = ("src", "dst", "edge", "node", "word")
IF_JOINED = worded(
    python="If a cell holds several ids, split it into a list.",
    command=f"If a cell holds several ids, say what joins them with {named('split_ids')}.",
)

_PRINTED_LIST = r"^\[.*\]$"  # as Python prints one, and so as pandas saves one in a CSV file


def is_list(kind: pa.DataType) -> bool:
    return pa.types.is_list(kind) or pa.types.is_large_list(kind)


def expand_lists(rows: Rows, roles: Iterable[str] = LIST_ROLES) -> Rows:
    """A row for each item of the lists in these columns. An empty list leaves one row with a missing id."""
    for role in roles:
        if role in rows.columns and is_list(rows.schema.field(role).type):
            at = rows.columns.index(role)
            schema = rows.schema.set(at, pa.field(role, rows.schema.field(role).type.value_type))
            rows = rows.mapped(partial(_expanded, at, schema), schema)
    return rows


def split_text(cells: pa.Array, separator: str) -> pa.Array:
    """The trimmed items of each cell. A printed list is split between its quotes, if it has any."""
    cells = cells.cast(pa.string())
    marked = pc.replace_substring(cells, separator, "\x1f")
    is_printed = pc.match_substring_regex(cells, _PRINTED_LIST)
    if pc.any(is_printed).as_py():
        quoted = pc.replace_substring_regex(cells, r"""^\[['"]|['"]\]$|['"],?\s*['"]""", "\x1f")
        bare = pc.utf8_slice_codeunits(marked, 1, -1)
        inside = pc.if_else(pc.match_substring_regex(cells, r"""^\[['"]"""), quoted, bare)
        marked = pc.if_else(is_printed, inside, marked)
    tidy = pc.replace_substring_regex(marked, r"[\s\x{a0}]*\x1f[\s\x{a0}\x1f]*", "\x1f")
    return pc.split_pattern(pc.utf8_trim(tidy, "\x1f \t"), "\x1f")


def joining_separator(cells: Sequence[str], known: Collection[str]) -> tuple[str, list[str]] | None:
    """What seems to join several ids in some of the cells, and those cells. `known` are all ids in sight."""
    printed = [cell for cell in cells if re.fullmatch(r"""\[(['"].*['"]|\d+(, ?\d+)+)\]""", cell)]
    if printed:
        return ",", printed
    for separator in (";", "|", ",", " and ", " "):
        joined = [cell for cell in cells if separator in cell]
        lists = [[part.strip() for part in cell.split(separator) if part.strip()] for cell in set(joined)]
        lists = [parts for parts in lists if len(parts) > 1]
        uses = Counter(part for parts in lists for part in set(parts))
        if not uses:
            continue
        n_known = sum(all(part in known or "@" in part for part in parts) for parts in lists)
        n_shared = sum(any(uses[part] > 1 or part in known for part in parts) for parts in lists)
        # "Smith, Ann" and "New York" are single ids, so weaker separators need stronger signs.
        is_strong = separator in ";|" or (separator != " " and len(set(map(len, lists))) > 2)
        fewest_lists = 2 if separator == " " else 1
        are_mostly_known = len(lists) >= fewest_lists and 2 * n_known > len(lists)
        if are_mostly_known or (is_strong and 2 * n_shared >= len(lists)):
            return separator, joined
    return None


def _expanded(at: int, schema: pa.Schema, batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    for batch in batches:
        sizes = pc.list_value_length(batch[at]).fill_null(0).to_numpy().astype(np.int64)
        items = pc.list_flatten(batch[at])
        for rows, places in expand(np.cumsum(sizes) - sizes, np.maximum(sizes, 1)):
            own = items.take(pa.array(places, mask=sizes[rows] == 0))
            columns = [own if n == at else column.take(rows) for n, column in enumerate(batch.columns)]
            yield pa.record_batch(columns, schema=schema)
