"""What kind of object a caller has passed, found without importing the library that it comes from."""

import os
from collections.abc import Iterable
from typing import Literal

from score_spark.data.libraries import type_name
from score_spark.errors import InputError

Kind = Literal["pandas", "spark", "matrix", "networkx", "igraph", "path", "other"]

_KINDS: dict[tuple[str, str], Kind] = {
    ("pandas", "DataFrame"): "pandas",
    ("pyspark", "DataFrame"): "spark",
    ("networkx", "Graph"): "networkx",
    ("igraph", "Graph"): "igraph",
}


def kind_of(given: object) -> Kind:
    if isinstance(given, str | os.PathLike):
        return "path"
    for base in type(given).__mro__:
        library = base.__module__.partition(".")[0]
        if (library, base.__name__) in _KINDS:
            return _KINDS[library, base.__name__]
    return "matrix" if len(getattr(given, "shape", ())) == 2 else "other"


def is_collection(given: object) -> bool:
    """A list, a set, an array, a generator or the like. Text is a single value."""
    return isinstance(given, Iterable) and not isinstance(given, str | bytes)


def refusal(given: object, accepted: str) -> InputError:
    return InputError(f"Expected {accepted}, not {type_name(given)}.")
