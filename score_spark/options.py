"""Options, declared once for the Python API, the flags, the job files and the manual.

An option is a field of a frozen dataclass that extends `Options`. Its annotation says what it
accepts: `bool`, `int`, `float`, `str`, a `Literal`, `tuple[X, ...]` (a repeatable flag), or a union.
"""

import dataclasses
import difflib
import functools
import inspect
import math
import numbers
import types
import typing
from collections.abc import Callable, Iterable, Mapping, Set
from typing import Any, Literal, ParamSpec, Self, TypeVar

from score_spark.errors import InputError, named, warn
from score_spark.errors import flag as flag

P = ParamSpec("P")
T = TypeVar("T")

REQUIRED: Any = dataclasses.MISSING

_INPUT_OPTIONS = " Options about the input belong to the from_ methods of Graph, Corpus and their kin."
_KINDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


def option(
    default: Any,
    help: str,
    *,
    metavar: str | None = None,
    at_least: float | None = None,
    at_most: float | None = None,
    above: float | None = None,
    is_input: bool = False,
) -> Any:
    """Declare an option. The bounds apply to numbers. `is_input` marks a path that a job must not replace."""
    limits = {"at least": at_least, "at most": at_most, "above": above}
    bounds = {words: limit for words, limit in limits.items() if limit is not None}
    metadata = {"help": help, "metavar": metavar, "bounds": bounds, "is_input": is_input}
    return dataclasses.field(default=default, metadata=metadata, kw_only=True)


@dataclasses.dataclass(frozen=True)
class Options:
    """A group of options, converted and checked on construction."""

    def __post_init__(self) -> None:
        hints = typing.get_type_hints(type(self))
        for field in dataclasses.fields(self):
            value = _convert(field.name, getattr(self, field.name), hints[field.name])
            _check_bounds(field.name, value, field.metadata.get("bounds", {}))
            object.__setattr__(self, field.name, value)

    @classmethod
    def names(cls) -> list[str]:
        """The names of the options in this group."""
        return [field.name for field in dataclasses.fields(cls)]

    def input_paths(self) -> list[str]:
        """The files and folders that these options name for reading."""
        given = [
            getattr(self, field.name) for field in dataclasses.fields(self) if field.metadata["is_input"]
        ]
        paths = [path for value in given for path in values_of(value)]
        return [path for path in paths if path and not path.startswith("table:")]

    @classmethod
    def pick(cls, values: Mapping[str, Any]) -> Self:
        """Build the group from those of `values` that belong to it."""
        for field in dataclasses.fields(cls):
            if field.default is REQUIRED and field.name not in values:
                raise InputError(f"{named(field.name)} is required. {field.metadata['help']}")
        return cls(**{name: values[name] for name in cls.names() if name in values})

    @classmethod
    def of(cls, **values: Any) -> Self:
        """Build the group from keyword arguments, refusing any that it does not have."""
        refuse_unknown(values, cls.names())
        return cls.pick(values)

    def changed(self) -> list[str]:
        """The names of the options that are not at their defaults."""
        return [own.name for own in dataclasses.fields(self) if getattr(self, own.name) != own.default]

    def warn_of_unused(self, names: Iterable[str], by: str) -> None:
        """Warn of any of the options `names` that is not at its default, since `by` ignores it."""
        changed = [named(name) for name in names if name in self.changed()]
        if changed:
            verb, pronoun = ("has", "it") if len(changed) == 1 else ("have", "them")
            warn(f"{' and '.join(changed)} {verb} no effect with {by}. Leave {pronoun} out.")


def suggesting_keywords(function: Callable[P, T]) -> Callable[P, T]:
    """Make a public function answer a misspelt keyword with the nearest that it has."""
    known = [name for name in inspect.signature(function).parameters if name not in ("self", "cls")]

    @functools.wraps(function)
    def checked(*arguments: P.args, **keywords: P.kwargs) -> T:
        refuse_unknown(
            keywords, known, otherwise="" if function.__name__.startswith("from_") else _INPUT_OPTIONS
        )
        return function(*arguments, **keywords)

    return checked


def refuse_unknown(given: Iterable[str], known: list[str], where: str = "", otherwise: str = "") -> None:
    """Refuse the first name in `given` that is not `known`, and suggest the nearest."""
    for name in given:
        if name not in known:
            close = difflib.get_close_matches(name, known, n=1)
            remedy = (
                f"Did you mean {close[0]!r}?" if close else f"The options are {', '.join(known)}.{otherwise}"
            )
            raise InputError(f"There is no option {name!r}{where}. {remedy}")


def values_of(value: Any) -> tuple[Any, ...]:
    """All the values of a repeatable option, or the one value of any other."""
    return value if isinstance(value, tuple) else (value,)


def alternatives(hint: Any) -> tuple[Any, ...]:
    """The members of a union annotation, or the annotation alone."""
    is_union = typing.get_origin(hint) in (typing.Union, types.UnionType)
    return typing.get_args(hint) if is_union else (hint,)


def describe(hint: Any) -> str:
    """What an annotation accepts, in words."""
    words: list[str] = []
    for kind in alternatives(hint):
        if typing.get_origin(kind) is Literal:
            words.extend(map(str, typing.get_args(kind)))
        elif typing.get_origin(kind) is tuple:
            words.append(describe(typing.get_args(kind)[0]))
        elif kind is not type(None):
            words.append(_KINDS[kind])
    return " or ".join(words) if len(words) < 3 else "one of " + ", ".join(words)


def _convert(name: str, value: Any, hint: Any) -> Any:
    for kind in alternatives(hint):
        if typing.get_origin(kind) is tuple and value is not None:
            is_many = isinstance(value, Iterable) and not isinstance(value, str | bytes)
            items = [
                _convert(name, item, typing.get_args(kind)[0]) for item in (value if is_many else [value])
            ]
            return tuple(sorted(items, key=str) if isinstance(value, Set) else items)
        try:
            return _as(kind, value)
        except ValueError:
            continue
    raise InputError(f"{named(name)} must be {describe(hint)}, not {value!r}.")


def _as(kind: Any, value: Any) -> Any:
    """Convert `value` to one `kind`, or raise `ValueError`. A number may be given as text, as in a flag."""
    if typing.get_origin(kind) is Literal:
        if isinstance(value, str) and value in typing.get_args(kind):
            return value
    elif kind in (int, float):
        family = numbers.Integral if kind is int else numbers.Real
        if isinstance(value, str | family) and not isinstance(value, bool) and math.isfinite(kind(value)):
            return kind(value)
    elif kind is str and hasattr(value, "__fspath__"):
        return value.__fspath__()
    elif isinstance(kind, type) and isinstance(value, kind):
        return value
    raise ValueError(value)


def _check_bounds(name: str, value: Any, bounds: Mapping[str, float]) -> None:
    for item in values_of(value):
        if not isinstance(item, int | float):
            continue
        for words, limit in bounds.items():
            if not {"at least": item >= limit, "at most": item <= limit, "above": item > limit}[words]:
                raise InputError(f"{named(name)} must be {words} {limit}, not {item}.")
