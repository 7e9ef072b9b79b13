"""The numbers of nodes and edges, which many programs write above an edge list."""

import re
from collections.abc import Sequence

from score_spark.errors import InputError, named
from score_spark.reading.formats.delimited import MARKERS

_SIZES = re.compile(r"\d{1,12}(?:[\s,;]+\d{1,12}){0,2}[\s,;]*")
_FEWEST_EDGES = 5  # among fewer, the numbers match by chance


def lines_of_sizes(lines: Sequence[str], complete: bool, place: str) -> int | None:
    """How many lines to skip, if the first numbers are the sizes of what follows."""
    stripped = enumerate(map(str.strip, lines), 1)
    numbered = ((at, row) for at, row in stripped if row and not row.startswith(MARKERS))
    first = next(numbered, None)
    if not first or not _SIZES.fullmatch(first[1]):
        return None
    skip, text = first
    rest = list(numbered)
    if text.isdecimal() and rest and rest[0][1].isdecimal() and _SIZES.fullmatch(rest[0][1]):  # on two lines
        skip, second = rest.pop(0)
        text = f"{text} {second}"
    *sides, n_edges = [int(word) for word in re.findall(r"\d+", text)]
    if complete and len(sides) == 1 and sides[0] == len(rest) > n_edges:  # the edges come first
        sides, n_edges = [n_edges], sides[0]
    counts_edges = n_edges == len(rest) if complete else n_edges > len(rest)
    if len(rest) < _FEWEST_EDGES or (sides and not counts_edges):
        return None

    edges = [re.split(r"[\s,;|]+", row) for _, row in rest]
    width = len(edges[0])
    ids = {end for edge in edges for end in edge[:2]}
    are_numbers = all(end.isdecimal() and len(end) < 13 for end in ids)
    n_nodes = max(len(ids), *map(int, ids)) if are_numbers else len(ids)
    if not sides:
        return skip if width > 1 and (counts_edges or n_edges >= n_nodes) else None
    if len(set(sides)) == 2:  # those of a bipartite network, unless this is an edge with its weight
        return skip if width != 3 and 2 * max(sides) >= n_nodes else None
    if sides[0] < n_nodes:
        return None
    could_be_edge = are_numbers and len(sides) == 1 and width == 2 and skip == first[0]
    if not could_be_edge or (complete and n_edges > sides[0]):
        return skip
    # A long list in falling order starts with its two largest ids, which are close to each other.
    if not complete and n_edges < 1.2 * sides[0]:
        return None
    raise InputError(
        f"The first row of {place}, {text!r}, could be an edge or the numbers of nodes and edges. Say "
        f"which with {named('skip_lines', skip - 1)} for an edge, or {named('skip_lines', skip)}."
    )
