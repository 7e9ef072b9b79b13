"""Formats that a library reads on the driver. Each is turned into CSV or JSON Lines and read as such."""

import codecs
import csv
import io
import json
import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from score_spark.errors import InputError
from score_spark.io.reading.columns import find_by_name
from score_spark.io.reading.content import DRIVER_LIMIT, MB, File, whole_text
from score_spark.io.reading.json_lines import DECODER
from score_spark.io.reading.source import Column, Source

MARKUP_LIMIT = 64 * MB  # these libraries build Python objects of some thirty times the file's size
_MOST_ROWS = 20_000_000


class Converted(NamedTuple):
    """UTF-8 text, the options that describe it, and what to record of the conversion."""

    data: bytes
    options: dict[str, Any]
    record: dict[str, Any]


_CSV = {"format": "csv", "delimiter": ",", "quoting": "double", "encoding": "utf-8"}
_OWN_CSV = _CSV | {"header": "yes", "skip_lines": 0}


def convert(file: File, form: str, columns: Sequence[Column], source: Source) -> Converted:
    """The content of a file in one of the `CONVERTERS`' formats."""
    data = file.read(DRIVER_LIMIT if form in ("xlsx", "mtx", "npz") else MARKUP_LIMIT)
    try:
        if form in ("json", "gml", "pajek"):
            data = whole_text(data, source.encoding, str(file)).encode()
        return CONVERTERS[form](data, columns, source)
    except (InputError, ImportError, MemoryError):
        raise
    except Exception as error:  # each library has its own many ways to refuse a file
        cause = str(error).strip().partition("\n")[0][:200].rstrip(".") or type(error).__name__
        raise InputError(f"{file} cannot be read as {form}: {cause}. Mend it, or set --format.") from error


def _as_csv(rows: Iterable[Iterable[Any]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_ALL).writerows(rows)
    return text.getvalue().encode()


def _workbook(data: bytes, columns: Sequence[Column], source: Source) -> Converted:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    sheets, named = {}, []
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs state them wrongly, which would cut the table short
        top = [[_cell(value) for value in row] for row in sheet.iter_rows(max_row=50, values_only=True)]
        if source.sheet or (any(map(any, top)) and sheet.sheet_state == "visible"):
            sheets[sheet.title] = sheet
            named += [sheet.title] * any(
                len(find_by_name(row, columns)) >= min(len(columns), 2) for row in top
            )
    fitting = (
        [name for name in sheets if name.casefold() == source.sheet.casefold()]
        if source.sheet
        else named or list(sheets)
    )
    if len(fitting) != 1:
        raise ValueError(f"choose a sheet with --sheet: it has {', '.join(map(repr, sheets)) or 'no data'}")
    rows = [[_cell(value) for value in row] for row in sheets[fitting[0]].iter_rows(values_only=True)]
    width = max(map(len, rows), default=0)
    return Converted(_as_csv(row + [""] * (width - len(row)) for row in rows), _CSV, {"sheet": fitting[0]})


def _cell(value: Any) -> str:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return "" if value is None else str(value).strip()


def _json(data: bytes, columns: Sequence[Column], source: Source) -> Converted:
    """An array of objects, bare or under a key; or objects printed over several lines each."""
    text, items, at = re.sub(r"\A(?:\s*(?:#|//).*\n)*", "", data.decode()).strip(), [], 0
    while at < len(text):
        item, end = DECODER.raw_decode(text, at)
        items.append(item)
        at = next(re.compile(r"[^\s,]|\Z").finditer(text, end)).start()
    if len(items) == 1 and isinstance(items[0], dict):
        tables = {
            key: v for key, v in items[0].items() if v and isinstance(v, list) and isinstance(v[0], dict)
        }
        wanted = ("links", "edges") if any(column.role == "src" for column in columns) else ("nodes",)
        fitting = [tables[key] for key in wanted if key in tables] or list(tables.values())
        items = fitting[0] if len(fitting) == 1 else items
    elif len(items) == 1:
        items = items[0]
    return Converted("\n".join(map(json.dumps, items)).encode(), {"format": "jsonl", "encoding": "utf-8"}, {})


def _matrix_market(data: bytes, columns: Sequence[Column], source: Source) -> Converted:
    from scipy import sparse
    from scipy.io import mmread

    # Only comments hold anything but ASCII, so their code page need not be known.
    if b"\0" in data[:8]:
        data = whole_text(data, source.encoding, "The matrix").encode()
    data = re.sub(rb"\r\n?", b"\n", data.removeprefix(codecs.BOM_UTF8))
    data = b"%%" + data.lstrip(b"%")  # a well-known collection writes the banner with one %
    matrix = sparse.coo_array(mmread(io.BytesIO(data.rstrip() + b"\n")))
    symmetric = b"symmetric" in data[: data.find(b"\n")].lower()
    # The library mirrors a symmetric file, which would count each edge twice.
    return _entries(sparse.tril(matrix) if symmetric else matrix, 1, columns)


def _npz(data: bytes, columns: Sequence[Column], source: Source) -> Converted:
    from scipy import sparse

    return _entries(sparse.coo_array(sparse.load_npz(io.BytesIO(data))), 0, columns)


def _entries(matrix: Any, base: int, columns: Sequence[Column]) -> Converted:
    from pyarrow.csv import write_csv

    if matrix.dtype.kind == "c":
        raise ValueError("its entries are complex")
    roles = {column.role for column in columns}
    shapes = (("doc", "word", "count"), ("edge", "node", "weight"), ("src", "dst", "weight"))
    names = next((names for names in shapes if roles >= set(names[:2])), shapes[-1])
    if matrix.shape[0] > _MOST_ROWS:
        raise ValueError(f"it declares {matrix.shape[0]:,} rows, beyond the limit of {_MOST_ROWS:,}")
    matrix.eliminate_zeros()
    # A node or a document without entries gets one of 0, so that it has a row in the result.
    used = np.concatenate([matrix.row, matrix.col]) if names[0] == "src" else matrix.row
    alone = np.flatnonzero(np.bincount(used[used < matrix.shape[0]], minlength=matrix.shape[0]) == 0)
    rows, ends = np.append(matrix.row, alone), np.append(matrix.col, alone * (names[0] == "src"))
    text = io.BytesIO()
    write_csv(pa.table([rows + base, ends + base, np.append(matrix.data, 0.0 * alone)], names=names), text)
    return Converted(
        text.getvalue(), _OWN_CSV | {"decimal": "point"}, {"shape": [int(n) for n in matrix.shape]}
    )


def _gml(data: bytes, columns: Sequence[Column], source: Source) -> Converted:
    import networkx as nx

    # Published files repeat edges without declaring a multigraph, which the library would refuse.
    text = re.sub(r"(?m)^\s*multigraph\s+\d", "", data.decode())
    graph = nx.parse_gml(re.sub(r"\bgraph\s*\[", "graph [ multigraph 1 ", text, count=1), label=None)
    labels = {node: str(label) for node, label in graph.nodes(data="label") if label is not None}
    by_label = len(set(labels.values())) == len(graph)
    if by_label:
        graph = nx.relabel_nodes(graph, labels)
        for _, attributes in graph.nodes(data=True):
            del attributes["label"]
    return _graph(graph, columns, {"ids": "label" if by_label else "id"})


def _graphml(data: bytes, columns: Sequence[Column], source: Source) -> Converted:
    import networkx as nx
    from defusedxml import ElementTree, EntitiesForbidden

    try:
        for _, element in ElementTree.iterparse(io.BytesIO(data)):
            element.clear()
    except EntitiesForbidden:
        raise ValueError("it declares XML entities, which are never expanded") from None
    graph = nx.read_graphml(io.BytesIO(data), force_multigraph=True)
    for *_, attributes in graph.edges(data=True):
        attributes.update(graph.graph.get("edge_default", {}) | attributes)
    return _graph(graph, columns, {})


def _pajek(data: bytes, columns: Sequence[Column], source: Source) -> Converted:
    import networkx as nx

    lines = [line.strip() for line in data.decode().splitlines() if line.strip() and line[0] != "%"]
    starts = [at for at, line in enumerate(lines) if line.startswith("*")]
    sections = [
        (lines[a].lower().split(), lines[a + 1 : b]) for a, b in zip(starts, [*starts[1:], None], strict=True)
    ]
    (_, size, *_), listed = next(section for section in sections if section[0][0] == "*vertices")
    if int(size) > MARKUP_LIMIT // 16:
        raise ValueError(f"it declares {size} vertices, beyond the limit of {MARKUP_LIMIT // 16}")
    # The library needs a labelled line for each vertex, and reads only the first section of edges.
    given = {line.split()[0]: line for line in listed if len(line.split()) > 1}
    vertices = [given.get(str(node), f"{node} {node}") for node in range(1, int(size) + 1)]
    edges = []
    for (kind, *_), body in sections:
        if kind in ("*edges", "*arcs"):
            edges += [line if len(line.split()) != 2 else f"{line} 1" for line in body]
        elif kind in ("*edgeslist", "*arcslist"):
            edges += [f"{line.split()[0]} {end} 1" for line in body for end in line.split()[1:]]
        elif kind == "*matrix":
            cells = ((i, j, v) for i, line in enumerate(body, 1) for j, v in enumerate(line.split(), 1))
            edges += [f"{i} {j} {value}" for i, j, value in cells if float(value)]
    graph = nx.parse_pajek([f"*vertices {size}", *vertices, "*arcs", *edges])
    if len(graph) != int(size) or graph.number_of_edges() != len(edges):
        raise ValueError("two vertices share a label, or an edge does not join two listed vertices")
    return _graph(graph, columns, {})


def _graph(graph: Any, columns: Sequence[Column], record: dict[str, Any]) -> Converted:
    """The edges, or the nodes if no edges are wanted. A node without an edge is joined to itself."""
    import networkx as nx

    if any(column.role == "src" for column in columns):
        rows = [data | {"src": src, "dst": dst} for src, dst, data in graph.edges(data=True)]
        weights = dict.fromkeys(
            {column.name or column.role for column in columns if column.kind == "number"}
            & {key for row in rows for key in row},
            0,
        )
        alone = [weights | {"src": node, "dst": node} for node in nx.isolates(graph)]
        rows, first = rows + alone, ["src", "dst"]
        record = record | {"directed": graph.is_directed(), "isolated_nodes": len(alone)}
    else:
        rows, first = [data | {"node": node} for node, data in graph.nodes(data=True)], ["node"]
    names = list(dict.fromkeys([*first, *(key for row in rows for key in row)]))
    text = _as_csv([names, *([row.get(name) for name in names] for row in rows)])
    return Converted(text, _OWN_CSV, record)


CONVERTERS: dict[str, Callable[[bytes, Sequence[Column], Source], Converted]] = {
    "xlsx": _workbook,
    "json": _json,
    "mtx": _matrix_market,
    "npz": _npz,
    "gml": _gml,
    "graphml": _graphml,
    "pajek": _pajek,
}
