"""JSON: a graph, an array of rows (bare or under a key), the columns of pandas, or several objects."""

import csv as standard_csv
import io
import json
import re
from dataclasses import replace
from typing import Any

import pyarrow as pa

from score_spark.reading.columns import find_by_name
from score_spark.reading.content import Content
from score_spark.reading.file import File
from score_spark.reading.formats import csv, jsonl
from score_spark.reading.formats.json_graphs import graph_content
from score_spark.reading.graphs import MARKUP_LIMIT, from_edges
from score_spark.reading.source import Request

_NEXT = re.compile(r"[^\s,]|\Z")


def read(file: File, request: Request) -> Content | None:
    text = re.sub(r"\A(?:\s*+(?:#|//).*\n)*", "", file.text(request.source.encoding, MARKUP_LIMIT)).strip()
    items, at = [], 0
    while at < len(text):
        item, end = jsonl.DECODER.raw_decode(text, at)
        items.append(item)
        at = next(_NEXT.finditer(text, end)).start()
    request = replace(request, source=replace(request.source, encoding="utf-8"), earlier=None)
    if len(items) == 1:
        wants_graph = request.wants("src") or (request.is_aside and request.wants("node"))
        if wants_graph:
            graph = graph_content(file, request, items[0]) or _neighbours(file, request, items[0])
            if graph:
                return graph
        items = _rows(items[0], request) if isinstance(items[0], dict) else items[0]
    if not isinstance(items, list):
        raise ValueError("it holds a single value")
    if items and all(isinstance(item, list) for item in items):
        return _read_table(file, request, items)
    return jsonl.read(file.holding("\n".join(map(json.dumps, items)).encode()), request)


def _rows(document: dict[str, Any], request: Request) -> list[Any]:
    """The table in an object: its rows as objects, or as arrays below a header."""
    parts = list(document.values())
    if {"columns", "data"} <= document.keys():
        return [document["columns"], *document["data"]]
    if parts and all(isinstance(own, dict) and own and own.keys() == parts[0].keys() for own in parts):
        if parts[0].keys() == document.keys():  # a matrix
            return [["", *document], *([key, *(own[key] for own in parts)] for key in parts[0])]
        if all(map(str.isdecimal, document)) and not all(map(str.isdecimal, parts[0])):
            return parts
        if all(map(str.isdecimal, parts[0])):
            rows = [[own[key] for own in parts] for key in parts[0]]
            if all(map(str.isdecimal, document)):
                return rows
            return [dict(zip(document, row, strict=True)) for row in rows]
    is_columns = len(parts) > 1 and all(isinstance(own, list) and len(own) == len(parts[0]) for own in parts)
    if is_columns and not any(isinstance(value, dict) for own in parts for value in own[:1]):
        return [dict(zip(document, row, strict=True)) for row in zip(*parts, strict=True)]
    tables = {
        key: own
        for key, own in document.items()
        if own and isinstance(own, list) and isinstance(own[0], dict | list)
    }
    wanted = ("links", "edges") if request.wants("src") else ("nodes",)
    fitting = [tables[key] for key in wanted if key in tables] or list(tables.values())
    return fitting[0] if len(fitting) == 1 else [document]


def _neighbours(file: File, request: Request, document: Any) -> Content | None:
    """An object with the array of each node's neighbours, most of which are its keys as well."""
    if not isinstance(document, dict) or not all(isinstance(own, list) for own in document.values()):
        return None
    ends = [(node, other) for node, own in document.items() for other in own]
    if not ends or not all(isinstance(other, str) for _, other in ends):
        return None
    is_table = len(find_by_name(list(document), request.columns)) > 1 or len(document) <= 3
    if is_table and not all(other in document for _, other in ends):
        return None
    edges = pa.table([pa.array(own, pa.string()) for own in zip(*ends, strict=True)], ["src", "dst"])
    return from_edges(file, request, edges, pa.array(list(document)), None)


def _read_table(file: File, request: Request, rows: list[list[Any]]) -> Content | None:
    """Read arrays of values as the rows of a CSV file."""
    if any(isinstance(value, list | dict) for row in rows for value in row):
        raise ValueError("its rows are arrays that hold further arrays or objects")
    text = io.StringIO()
    standard_csv.writer(text).writerows(rows)
    return csv.read_converted(file, text.getvalue(), request)
