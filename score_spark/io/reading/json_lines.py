"""JSON Lines: an object on each line, with nested fields named by path."""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from score_spark.io.reading.cells import BLANKS, Broken, Cells, decode

# Numbers stay as they were written, so that no digit of an id is lost.
DECODER = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=str, strict=False)


@dataclass(frozen=True)
class JsonLines:
    """The fields that the sample holds, by path, and which of them are arrays."""

    paths: tuple[tuple[str, ...], ...]
    arrays: frozenset[int]
    encoding: str
    by_position = False

    @classmethod
    def sniff(cls, lines: Sequence[str], encoding: str) -> "JsonLines":
        is_array: dict[tuple[str, ...], bool] = {}
        filled = set()
        for line in lines:
            for path, value in _leaves(_parse(line) or {}):
                is_array[path] = is_array.get(path, False) or isinstance(value, list)
                if value is not None:
                    filled.add(path)
        parents = {path[:depth] for path in is_array for depth in range(1, len(path))}
        paths = tuple(path for path in is_array if path in filled or path not in parents)
        return cls(paths, frozenset(at for at, path in enumerate(paths) if is_array[path]), encoding)

    def including(self, other: "JsonLines", positions: Iterable[int]) -> "JsonLines":
        """With some fields of another file, which this one may have beyond its sample."""
        new = [at for at in dict.fromkeys(positions) if other.paths[at] not in self.paths]
        arrays = {len(self.paths) + n for n, at in enumerate(new) if at in other.arrays}
        return JsonLines(
            self.paths + tuple(other.paths[at] for at in new), self.arrays | arrays, self.encoding
        )

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(".".join(path) for path in self.paths)

    def record(self) -> dict[str, Any]:
        return {"encoding": self.encoding}

    def parse(
        self, chunks: Iterable[pa.Array], positions: Sequence[int], *, at_start: bool
    ) -> Iterator[Cells]:
        first = 1
        for chunk in chunks:
            lines, broken = decode(chunk, self.encoding, first)
            kept = []
            for number, line in enumerate(lines.to_pylist(), first):
                if (item := _parse(line)) is not None:
                    kept.append((number, line, item))
                elif (text := line.strip(BLANKS)) and not text.startswith(("#", "//")):
                    broken.append(Broken(number, "is not a JSON object", line))
            first += len(chunk)
            try:
                columns = self._columns([item for _, _, item in kept], positions)
            except (TypeError, UnicodeError):
                wrong = {row[0]: row[1] for row in kept if not self._fits(row[2], positions)}
                problem = "has an array, an object or invalid text where a plain value belongs"
                broken += [Broken(number, problem, line) for number, line in wrong.items()]
                kept = [row for row in kept if row[0] not in wrong]
                columns = self._columns([item for _, _, item in kept], positions)
            yield Cells(columns, [row[0] for row in kept], [row[1] for row in kept], broken)

    def _fits(self, item: dict[str, Any], positions: Sequence[int]) -> bool:
        try:
            self._columns([item], positions)
        except (TypeError, UnicodeError):
            return False
        return True

    def _columns(self, items: list[Any], positions: Sequence[int]) -> list[pa.Array]:
        columns = []
        for at in positions:
            values = items
            for key in self.paths[at]:
                values = [
                    item.get(key) or _lookup(item, key) if type(item) is dict else None for item in values
                ]
            values = [str(value).lower() if type(value) is bool else value for value in values]
            if at in self.arrays and any(isinstance(value, str) for value in values):
                raise TypeError("Arrow would read text as an array of letters")
            columns.append(pa.array(values, pa.list_(pa.string()) if at in self.arrays else pa.string()))
        return columns


def _parse(line: str) -> dict[str, Any] | None:
    text = line.strip(BLANKS)
    try:
        item, end = DECODER.raw_decode(text)
    except (ValueError, RecursionError):
        return None
    return item if type(item) is dict and text[end:] in ("", ",") else None


def _lookup(item: dict[str, Any], key: str) -> Any:
    """The value of a key in any case."""
    if key in item:
        return item[key]
    return next((value for name, value in item.items() if name.casefold() == key.casefold()), None)


def _leaves(item: dict[str, Any], above: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], Any]]:
    for key, value in item.items():
        if isinstance(value, dict) and len(above) < 16:
            yield from _leaves(value, (*above, key))
        else:
            yield (*above, key), value
