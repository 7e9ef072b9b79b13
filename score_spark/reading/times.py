"""Times in text, read the same in every zone and locale."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from score_spark.errors import InputError, named
from score_spark.reading.numbers import MISSING, by_distinct_value

_MICROSECONDS = {"seconds": 10**6, "milliseconds": 10**3, "microseconds": 1, "nanoseconds": Decimal("0.001")}
_EPOCH, _SPREADSHEET_EPOCH = datetime(1970, 1, 1), datetime(1899, 12, 30)
_SMALLEST_EPOCH = 10**8  # 1973 in seconds; each further unit starts a thousand times higher
_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905

_NUMBER = re.compile(r"[-+]?\d+(\.\d*)?([eE][-+]?\d\d?)?")
_COMPACT = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(([01]\d|2[0-3])([0-5]\d){0,2})?")
_CLOCK = re.compile(
    r"(?:,? +|T|:| at )(\d\d?):(\d\d)(?::(\d\d)([.,]\d+)?)?\s*(?:([ap])\.?m\.?)?"
    r" *(?:Z|UTC|GMT)? *(?:([-+])(\d\d?):?(\d\d)?)?$",
    re.IGNORECASE,
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +", re.IGNORECASE)
_SWAPPABLE = re.compile(r"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4}|\d\d)(?!\d)")


@dataclass(frozen=True)
class Times:
    """A way of writing times.

    `style` is a strptime pattern, a unit of `--time-format`, `epoch` (each number's size tells its unit),
    `compact` (20240131), `day first` or `month first`. Times without a zone are taken as UTC.
    """

    style: str
    noun = "a time"

    @classmethod
    def guess(cls, sample: Sequence[str], name: str, place: str) -> "Times":
        sample = [text for text in sample if text.casefold() not in MISSING]
        dates = [match for match in map(_SWAPPABLE.match, sample) if match]
        if dates:
            day_first, month_first = (any(int(date[at]) > 12 for date in dates) for at in (1, 2))
            if day_first == month_first:
                example = next((date for date in dates if date[1] != date[2]), dates[0]).string
                sign = example[len(re.split(r"\D", example)[0])]
                year = "%Y" if len(dates[0][3]) > 2 else "%y"
                raise InputError(
                    f"Day and month could be swapped in {example!r} in {place}. Give their order with "
                    f"{named('time_format')} {sign.join(['%d', '%m', year])} or "
                    f"{sign.join(['%m', '%d', year])}."
                )
            return cls("day first" if day_first else "month first")
        numbers = [text for text in sample if _NUMBER.fullmatch(text)]
        if numbers and all(map(_COMPACT.fullmatch, numbers)):
            return cls("compact")
        sizes = [abs(float(text)) for text in numbers]
        if sizes and "date" in name.casefold() and all(20_000 < size < 60_000 for size in sizes):
            raise InputError(
                f"{numbers[0]!r} in {name!r} in {place} could be a spreadsheet's count of days. Say which "
                f"with {named('time_format', 'spreadsheet')} or {named('time_format', 'integer')}."
            )
        if any(2**33 < size < 1000 * _SMALLEST_EPOCH for size in sizes):
            return cls("milliseconds")  # as seconds, these would lie centuries ahead
        if max(sizes, default=0) >= _SMALLEST_EPOCH:
            return cls("epoch")
        return cls("integer" if 2 * len(numbers) > len(sample) else "iso")

    @property
    def remedy(self) -> str:
        hint = " (to spreadsheet or seconds, for fractions)" if self.style == "integer" else ""
        return f"set {named('time_format')}{hint}"

    @property
    def type(self) -> pa.DataType:
        return pa.int64() if self.style == "integer" else pa.timestamp("us")

    def convert(self, texts: pa.Array) -> tuple[pa.Array, list[int]]:
        """The times in UTC, and the rows that hold something else."""
        try:
            if self.style == "integer":
                return texts.cast(self.type), []
            if self.style == "iso":
                zoned = pc.any(pc.match_substring_regex(texts[:1], r":\d\d.*[Z+-]")).as_py()
                return texts.cast(pa.timestamp("us", "UTC" if zoned else None)).cast(self.type), []
            if self.style == "epoch" and not texts.null_count:
                numbers = texts.cast(pa.int64()).to_numpy()
                if (np.abs(numbers) < 10**6 * _SMALLEST_EPOCH).all():
                    unit = np.where(np.abs(numbers) < 1000 * _SMALLEST_EPOCH, 10**6, 10**3)
                    return pa.array(numbers * unit, self.type), []
        except pa.ArrowInvalid:
            pass
        return by_distinct_value(texts, self.parse, self.type)

    def parse(self, text: str) -> datetime | int:
        if "%" in self.style:
            return self._by_pattern(text)
        if self.style == "integer":
            if not _NUMBER.fullmatch(text) or abs(Decimal(text)) >= 2**63 or Decimal(text) % 1:
                raise ValueError(text)
            return int(Decimal(text))
        if _NUMBER.fullmatch(text):
            return self._from_number(text)
        try:
            return _in_utc(datetime.fromisoformat(text))
        except ValueError:
            date, since_midnight = _split_clock(text)
            return self._date(date) + since_midnight

    def _by_pattern(self, text: str) -> datetime:
        """A pattern need only describe the date: a usual time of day may follow it."""
        try:
            return _in_utc(datetime.strptime(text, self.style))
        except re.error as error:
            raise ValueError(self.style) from error
        except ValueError:
            date, since_midnight = _split_clock(text)
            return _in_utc(datetime.strptime(date, self.style)) + since_midnight

    def _from_number(self, text: str) -> datetime:
        number = Decimal(text)
        unit = self.style
        if unit == "spreadsheet":
            return _SPREADSHEET_EPOCH + timedelta(seconds=round(number * 86400))
        if unit == "compact" and _COMPACT.fullmatch(text):
            return datetime.strptime(text.ljust(14, "0"), "%Y%m%d%H%M%S")
        if unit not in _MICROSECONDS:
            if unit != "epoch" and abs(number) < _SMALLEST_EPOCH:
                return datetime.strptime(text, "%Y")
            unit = list(_MICROSECONDS)[
                sum(abs(number) >= _SMALLEST_EPOCH * 1000**power for power in (1, 2, 3))
            ]
        return _EPOCH + timedelta(microseconds=int(number * Decimal(str(_MICROSECONDS[unit]))))

    def _date(self, text: str) -> datetime:
        parts = re.findall(r"[^\W\d]+|\d+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", _WEEKDAY.sub("", text)))
        words = [part.casefold() for part in parts if not part.isdecimal()]
        numbers = [part for part in parts if part.isdecimal()]
        if len(words) == 1 and len(words[0]) > 2 and len(numbers) in (1, 2):
            (month,) = (str(at) for at, name in enumerate(_MONTHS, 1) if name.startswith(words[0]))
            if len(numbers[0]) == 4:
                year, day = [*numbers, "1"][:2]
            else:
                day, year = numbers
        elif not words and len(numbers) in (2, 3) and len(numbers[0]) == 4:
            year, month, day = [*numbers, "1"][:3]
        elif not words and self.style == "day first":
            day, month, year = numbers
        elif not words and self.style == "month first":
            month, day, year = numbers
        else:
            raise ValueError(text)
        return datetime.strptime(f"{year} {month} {day}", "%y %m %d" if len(year) == 2 else "%Y %m %d")


def _in_utc(time: datetime) -> datetime:
    return time.astimezone(UTC).replace(tzinfo=None) if time.tzinfo else time


def _split_clock(text: str) -> tuple[str, timedelta]:
    """The date as written, and the time from its midnight in UTC."""
    clock = _CLOCK.search(text)
    if not clock:
        return text, timedelta()
    hour, minute, second = (int(clock[at] or 0) for at in (1, 2, 3))
    if hour > (12 if clock[5] else 24) or minute > 59 or second > 60:
        raise ValueError(text)
    if clock[5]:
        hour = hour % 12 + (12 if clock[5].lower() == "p" else 0)
    fraction = float((clock[4] or "0").replace(",", "."))
    offset = timedelta(hours=int(clock[7] or 0), minutes=int(clock[8] or 0))
    local = timedelta(hours=hour, minutes=minute, seconds=second + fraction)
    return text[: clock.start()], local + offset if clock[6] == "-" else local - offset
