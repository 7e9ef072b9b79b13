"""Writes docs/reference.md from the signatures and docstrings: python -m scripts.python_reference"""

import inspect
import re
import textwrap
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import score_spark as ss
from score_spark.results.record import Record
from scripts.benchmarks.harness import markdown

PAGE = Path(__file__).resolve().parents[1] / "docs" / "reference.md"

INTRODUCTION = """# Python reference

<!-- Written by `python -m scripts.python_reference`. -->

Every public name of `score_spark`. [Python API](python.md) is the introduction."""


def sections(item: Any) -> dict[str, str]:
    """The parts of a docstring under their headings. The first has none."""
    parts = re.split(r"\n(\w+)\n-{3,}\n", inspect.getdoc(item) or "")
    return dict(zip(["", *parts[1::2]], (part.strip() for part in parts[::2]), strict=True))


def entries(section: str) -> dict[str, str]:
    """The text under each unindented line of a section."""
    return {name: " ".join(text.split()) for name, text in re.findall(r"(?m)^(\S.*)((?:\n .*)*)", section)}


def call(name: str, function: Any) -> str:
    """The signature with its defaults, as a block of code."""
    parameters = inspect.signature(function).parameters.values()
    bare = inspect.Signature(
        [each.replace(annotation=each.empty) for each in parameters if each.name != "self"]
    )
    return textwrap.fill(f"{name}{bare}", 110, initial_indent="    ", subsequent_indent="        ")


def described(item: Any) -> Iterator[str]:
    parts = sections(item)
    yield parts[""]
    for heading, column in (("Parameters", "Parameter"), ("Attributes", "Attribute")):
        if heading in parts:
            rows = [
                [re.sub(r"\w+", r"`\g<0>`", names), text] for names, text in entries(parts[heading]).items()
            ]
            yield markdown([column, "Meaning"], rows)
    for kind, text in entries(parts.get("Returns", "")).items():
        yield f"**Returns** `{kind}`. {text}"
    if "Examples" in parts:
        yield f"```pycon\n{parts['Examples']}\n```"


def members(kind: type) -> Iterator[str]:
    """The constructors of a class of data, and the methods and properties that a class of results adds."""
    is_result = issubclass(kind, ss.Result)
    own = {**vars(Record), **vars(kind)} if kind is ss.Result else vars(kind)
    for name, member in own.items():
        if name.startswith("_") or not (is_result or name.startswith("from_")):
            continue
        if isinstance(member, property | cached_property):
            yield f"    {kind.__name__}.{name}\n\n{inspect.getdoc(member)}"
        elif callable(function := getattr(kind, name)):
            yield from (call(f"{kind.__name__}.{name}", function), *described(function))


def reference() -> str:
    public = {name: getattr(ss, name) for name in ss.__all__ if name != "__version__"}
    chapters: dict[str, list[str]] = {"Functions": [], "Data": [], "Results": [], "Errors and warnings": []}
    for name, item in sorted(public.items(), key=lambda pair: pair[1] is not ss.Result):
        if inspect.isfunction(item):
            chapters["Functions"] += [f"### {name}", call(name, item), *described(item)]
        elif issubclass(item, Exception):
            chapters["Errors and warnings"] += [f"### {name}", *described(item)]
        else:
            chapter = "Results" if issubclass(item, ss.Result) else "Data"
            chapters[chapter] += [f"### {name}", *described(item), *members(item)]
    parts = (part for title, own in chapters.items() for part in (f"## {title}", *own))
    return "\n\n".join([INTRODUCTION, *parts]) + "\n"


if __name__ == "__main__":
    PAGE.write_text(reference())
