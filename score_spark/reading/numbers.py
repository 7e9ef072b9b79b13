"""Numbers in text, with either decimal mark."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from score_spark.errors import InputError, named

MISSING = frozenset({"", "na", "n/a", "#n/a", "null", "none", "nat", "\\n"})

_SPACERS = " \u00a0\u202f\u2009'\u2019"
_LOOK_ALIKES = str.maketrans("\u2212\uff0d\uff0b\uff0e\uff0c", "--+.,")
_FORMS = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group}{_SPACERS}]\d{{3}})+)(?:[{point}]\d*)?|[{point}]\d+)"
        r"(?:[eE][-+]?\d+)?"
    )
    for mark, point, group in (("point", ".", ","), ("comma", ",", "."))
}


def by_distinct_value(
    texts: pa.Array, parse: Callable[[str], Any], kind: pa.DataType
) -> tuple[pa.Array, list[int]]:
    """Parse each distinct text once. Returns the values, and the rows where `parse` raised `ValueError`."""
    encoded = texts.dictionary_encode()
    values, failed = [], []
    for text in encoded.dictionary.to_pylist():
        value, bad = None, False
        try:
            value = None if text.strip().casefold() in MISSING else parse(text.strip())
        except (ValueError, OverflowError):
            bad = True
        values.append(value)
        failed.append(bad)
    rows = pc.indices_nonzero(pa.array(failed, pa.bool_()).take(encoded.indices))
    return pa.array(values, kind).take(encoded.indices), rows.to_pylist()


@dataclass(frozen=True)
class Numbers:
    """A way of writing numbers. With no known `decimal` mark, a point is one and a comma is refused."""

    decimal: str | None = None
    type = pa.float64()
    noun = "a number"
    remedy = f"check {named('decimal')}"

    @classmethod
    def guess(cls, sample: Iterable[str], delimiter: str | None, place: str) -> "Numbers":
        """The mark that the sample shows. `1,234` alone shows none, except between semicolons."""
        votes, doubtful = {"point": 0, "comma": 0}, {}
        for text in sample:
            marks = [mark for mark, form in _FORMS.items() if form.fullmatch(_with_ascii_signs(text))]
            if len(marks) == 1:
                votes[marks[0]] += 1
            elif marks:
                sign = re.search("[.,]", text)
                if sign:
                    doubtful[sign[0]] = text
        if any(votes.values()):
            return cls(max(votes, key=votes.__getitem__))
        # Spreadsheets separate by semicolons where the comma is the decimal mark.
        example = doubtful.get("." if delimiter == ";" else ",")
        if example:
            raise InputError(
                f"The number {example!r} in {place} could hold a decimal mark or a thousands separator. "
                f"Name the decimal mark with {named('decimal', 'point')} or {named('decimal', 'comma')}."
            )
        return cls("comma" if "," in doubtful else None)

    def convert(self, texts: pa.Array) -> tuple[pa.Array, list[int]]:
        """The numbers, and the rows that hold something else."""
        if self.decimal != "comma" or not pc.any(pc.match_substring(texts, ".")).as_py():
            try:
                plain = pc.replace_substring(texts, ",", ".") if self.decimal == "comma" else texts
                return plain.cast(self.type), []
            except pa.ArrowInvalid:
                pass
        return by_distinct_value(texts, self.parse, self.type)

    def parse(self, text: str) -> float:
        text = _with_ascii_signs(text)
        if text.lstrip("+-").isalpha():
            return float(text)  # NaN and infinity
        if not _FORMS[self.decimal or "point"].fullmatch(text) or (self.decimal is None and "," in text):
            raise ValueError(text)
        group = "." if self.decimal == "comma" else ","
        return float(re.sub(f"[{group}{_SPACERS}]", "", text).replace(",", "."))


def _with_ascii_signs(text: str) -> str:
    """With ASCII for the typographic minus and for full-width signs."""
    return text.translate(_LOOK_ALIKES)


def as_whole_numbers(texts: pa.Array) -> pa.Array:
    """NumPy writes the id 7 as 7.000000000000000000e+00. Any other text stays as it is."""
    try:
        numbers = texts.cast(pa.float64())
    except pa.ArrowInvalid:
        return texts
    is_whole = pc.and_(pc.equal(numbers, pc.floor(numbers)), pc.less(pc.abs(numbers), 2.0**53))
    return pc.if_else(is_whole, numbers.cast(pa.int64(), safe=False).cast(pa.string()), texts)


def is_quantity(text: str) -> bool:
    """Whether `text` is a number under either mark, and not a code such as 007 that a float would change."""
    return any(form.fullmatch(text) for form in _FORMS.values()) and not re.match(r"0\d|\d{16}", text)
