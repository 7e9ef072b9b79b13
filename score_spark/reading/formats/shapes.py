"""Delimited text that is not a plain table of rows, known by its first lines."""

import re
from collections.abc import Sequence
from statistics import median_low

from score_spark.errors import InputError, named
from score_spark.reading.columns import are_numbered, find_by_name
from score_spark.reading.formats import adjlist, edgelist, lgl, metis
from score_spark.reading.formats.delimited import MARKERS
from score_spark.reading.formats.grid import Grid, is_zero
from score_spark.reading.source import Request

_ROWS = 10_000
_WIDE = 7  # few tables of edges have more columns, all of them numbers
_COLUMNS = 200  # a matrix is judged by its first so many columns
_FRACTION = re.compile(r"-?\d+[.,]0*[1-9]\d*(e-\d+)?")
# Other ways of writing a graph, which are not read but would pass for a table.
_NOT_READ = {
    r"(?:/\*.*\*/\s*)?(?:strict )?(?:di)?graph\b[^\n{]{0,100}\{": "in Graphviz's DOT language",
    r"LEDA\.GRAPH": "in LEDA's format",
    r">>(?:graph|sparse)6<<": "in the graph6 or sparse6 format",
    r"(?i)dl[\s,]+n[rc]? ?=": "in UCINET's DL format",
    r"(?i)nodedef>": "in the GDF format",
    r".*\n[\d ]+\n[RCPI][SUHZR][AE] +\d": "in the Harwell-Boeing format",
    r"\\(?:documentclass|begin)\b": "LaTeX",
    r"[╟╙]──": "a drawing of a graph",
    r"\|.*\n\|[-:| ]+\n": "a table in Markdown",
    r"<\?xml\b|<(?:table|svg|div)\b": "XML or HTML, but not GraphML or GEXF",
}


def other_format(lines: Sequence[str], complete: bool, request: Request, place: str) -> str | None:
    """The format that these lines really have, if they are no table. One that could be both is refused."""
    source = request.source
    wants_edges = request.wants("src", "dst")
    rows = [line.strip() for line in lines[source.skip_lines or 0 :]]
    data = [row for row in rows[:_ROWS] if row and not row.startswith(MARKERS)]
    if wants_edges and data:
        start = "\n".join(row[:200] for row in rows[:6])
        for pattern, what in _NOT_READ.items():
            if re.match(pattern, start):
                raise InputError(
                    f"{place} is {what}, which is not read. Save the graph as GraphML or as CSV."
                )
        if _is_tgf(rows):
            raise InputError(
                f"{place} is in the Trivial Graph Format, which is not read. Keep the lines below the #."
            )
        if re.match(adjlist.BY_NETWORKX, start):
            return "adjlist"
        if edgelist.FIRST_ROW.fullmatch(data[0]):
            return "edgelist"
    if not data or any(c.name for c in request.columns if c.role in ("src", "dst", "node", "text", "word")):
        return None
    if wants_edges and lgl.fits(rows[:_ROWS]):
        return "lgl"
    if wants_edges and metis.fits(rows, complete):
        return "metis"
    wants_pairs = wants_edges or request.wants("edge", "node")
    grid = Grid.find(lines, complete, source) if wants_pairs or request.wants("doc", "word") else None
    if grid and grid.width > 1 and grid.is_regular and _is_matrix(grid, request, place):
        return "matrix"
    if (
        wants_pairs
        and source.header != "yes"
        and adjlist.fits(data, complete and len(rows) <= _ROWS, request, place)
    ):
        return "adjlist"
    return None


def _is_matrix(grid: Grid, request: Request, place: str) -> bool:
    """Whether a grid of numbers is a matrix.

    A table of edges can be all numbers too. So a matrix must show a further sign: the same labels on both
    sides, a square shape, or many zeros.
    """
    width, header, labels = grid.width, grid.header, grid.labels
    ids = [column for column in request.columns if column.kind != "number"]
    names = [grid.corner, *header] if header and not are_numbered(header) else []
    is_named = len(find_by_name(names, ids)) > 1
    zeros = [[is_zero(cell) for cell in row[:_COLUMNS]] for row in grid.entries]
    zero_shares = [sum(column) / len(zeros) for column in zip(*zeros, strict=True)]
    is_sparse = min(width, len(zeros)) > 3 and median_low(zero_shares) >= 0.25
    has_empty_diagonal = all(row[at] for at, row in enumerate(zeros[: len(zero_shares)]))

    if header and labels and set(labels) <= set(header) and grid.n_rows in (None, width):
        # pandas writes three unnamed edges with weights just as it writes a matrix of three nodes.
        return has_empty_diagonal or header not in (["0", "1"], ["0", "1", "2"])
    if request.wants("word"):  # a word of the corpus may well be "text" or "count"
        return is_sparse and width > 5 if is_named else is_sparse or width > _WIDE
    if request.wants("src") and grid.n_rows == width > 2:
        top = [row[:_COLUMNS] for row in grid.entries[:_COLUMNS]]
        is_typical = has_empty_diagonal or is_sparse or top == [list(own) for own in zip(*top, strict=True)]
        if is_named:  # as the nodes u and v are
            return is_typical and width > _WIDE
        if width > _WIDE or (is_typical and (width > 3 or header or labels)):
            return True
        if not header and not labels and (is_typical or width > 4):
            raise InputError(
                f"{place} has {width} rows of {width} numbers, which could be an adjacency matrix or edges. "
                f"Say which with {named('format', 'matrix')} or {named('format', 'csv')}."
            )
    if is_named or len(set(labels or ())) < len(labels or ()) or min(len(zeros), width + bool(labels)) < 4:
        return False
    # In a table of edges the first two columns would be ids, which are seldom 0 and never fractions.
    starts_sparse = min(zero_shares[: 1 if labels and header else 2]) >= 0.1
    starts_with_fractions = all(
        any(_FRACTION.fullmatch(row[at]) for row in grid.entries) for at in range(min(width, 4))
    )
    is_binary = all(is_zero(cell) or cell in ("1", "1.0") for row in grid.entries for cell in set(row))
    return is_binary or starts_with_fractions or (is_sparse and starts_sparse)


def _is_tgf(rows: list[str]) -> bool:
    """Whether this is the Trivial Graph Format, which lists the nodes, a line `#`, and then the edges."""
    at = rows.index("#") if "#" in rows else 0
    nodes = {row.split()[0] for row in rows[:at] if row and not row.startswith(MARKERS)}
    ends = {end for row in rows[at + 1 : at + _ROWS] for end in row.split()[:2]}
    return 1 < at == len(nodes) and bool(ends) and ends <= nodes
