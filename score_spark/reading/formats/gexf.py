"""GEXF of any version, as Gephi writes it. Nodes go by their labels, if those are distinct."""

from typing import Any

from score_spark.reading.content import Content
from score_spark.reading.file import File
from score_spark.reading.formats.xml import elements
from score_spark.reading.graphs import MARKUP_LIMIT, from_graph
from score_spark.reading.source import Request


def read(file: File, request: Request) -> Content:
    nodes: dict[str, dict[str, Any]] = {}
    edges: list[dict[str, Any]] = []
    declared: dict[str, dict[str, tuple[str, str | None]]] = {"node": {}, "edge": {}}
    default_kind = None
    for name, element in elements(file.read(MARKUP_LIMIT)):
        if name == "attributes":
            titles = {own.get("id"): (own.get("title"), own.findtext("{*}default")) for own in element}
            declared.setdefault(element.get("class"), {}).update(titles)
        elif name == "graph":
            default_kind = element.get("defaultedgetype", "undirected")
        elif name in ("node", "edge"):
            own = _attributes(element, declared[name])
            needed, earlier = (["id"], nodes) if name == "node" else (["source", "target"], edges)
            if any(key not in own for key in needed):
                raise ValueError(f"its {name} {len(earlier) + 1} lacks an id or an end")
            if name == "node":
                nodes[own.pop("id")] = own
            else:
                edges.append(own)
            element.clear()
    if default_kind is None:
        raise ValueError("it has no element 'graph'")
    is_weighted = any("weight" in own for own in edges)
    is_arc = [own.get("type", default_kind) == "directed" for own in edges]
    links = [
        (own.pop("source"), own.pop("target"), {"weight": 1} | own if is_weighted else own) for own in edges
    ]
    # In a graph that mixes the two kinds, each undirected edge runs both ways.
    if any(is_arc) and request.directed and not request.bipartite:
        links += [(b, a, own) for (a, b, own), arc in zip(links, is_arc, strict=True) if not arc and a != b]
    return from_graph(file, request, nodes, links, any(is_arc), by_name=True)


def _attributes(element: Any, declared: dict[str, tuple[str, str | None]]) -> dict[str, Any]:
    """The element's own attributes, and under their titles those that the file declares."""
    own = {title: default for title, default in declared.values() if default is not None}
    for value in element.iterfind("{*}attvalues/{*}attvalue"):
        key = value.get("for", value.get("id"))
        own[declared.get(key, (key,))[0]] = value.get("value")
    return own | element.attrib
