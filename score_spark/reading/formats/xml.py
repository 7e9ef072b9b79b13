"""XML for the formats that are written in it, within limits."""

import io
from collections.abc import Iterator
from typing import Any

from defusedxml import ElementTree, EntitiesForbidden

DEEPEST = 100


def elements(data: bytes) -> Iterator[tuple[str, Any]]:
    """Each element when it ends, with its name without the namespace."""
    depth = 0
    try:
        for event, element in ElementTree.iterparse(io.BytesIO(data), ("start", "end")):
            depth += 1 if event == "start" else -1
            if depth > DEEPEST:
                raise ValueError(f"it is nested more deeply than the limit of {DEEPEST} levels")
            if event == "end":
                yield element.tag.rpartition("}")[2], element
    except EntitiesForbidden:
        raise ValueError("it declares XML entities, which are never expanded") from None
