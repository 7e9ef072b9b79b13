"""Windows of time: the values of a column, or spans of some length at some step."""

import dataclasses
import re
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from score_spark.data.ids import Ids
from score_spark.errors import InputError, named
from score_spark.options import Options, option

MAX_WINDOWS = 1000

# Each unit as a multiple of one of NumPy's. A month has no fixed length, so months count apart.
_UNITS = {
    "s": (1, "s"),
    "m": (1, "m"),
    "h": (1, "h"),
    "d": (1, "D"),
    "w": (7, "D"),
    "mo": (1, "M"),
    "y": (1, "Y"),
}


@dataclasses.dataclass(frozen=True)
class WindowOptions(Options):
    """How to cut a log into windows."""

    window: int | str | None = option(
        None,
        "The length of a window, such as 7d (s, m, h, d, w, mo or y), or a whole number if the times are "
        "numbers. Without it, each value of the time column is a window.",
        metavar="LENGTH",
    )
    step: int | str | None = option(
        None, "From the start of one window to that of the next. Default: their length.", metavar="LENGTH"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.window is None:
            if self.step is not None:
                raise InputError(f"{named('step')} needs {named('window')}, the length of a window.")
        elif len({_family(length) for length in self.lengths()}) > 1:
            raise InputError(
                f"{named('window')} {self.window} and {named('step')} {self.step} do not go together. Give "
                "both in mo or y, both in shorter units, or both as plain numbers."
            )

    def lengths(self) -> tuple[Any, Any]:
        """The length and the step, as whole numbers or as NumPy's spans of time."""
        return _parse("window", self.window), _parse("step", self.window if self.step is None else self.step)


@dataclasses.dataclass(frozen=True)
class Windows:
    """Windows that may overlap. Time is cut at every start and end, so a window is a run of slices."""

    labels: pa.Array  # the value, or the start
    slices: np.ndarray  # for each window, its first slice and the one after its last
    cuts: np.ndarray | None = None  # None if each value is a slice

    def __len__(self) -> int:
        return len(self.labels)

    @classmethod
    def of(cls, times: pa.Array, options: WindowOptions) -> "Windows":
        """The windows of a log, given its `deciding_times`."""
        if not len(times):
            raise InputError(f"No usable row has a time. Check {named('time')}.")
        return cls.of_values(times) if options.window is None else cls.spanning(times, options)

    @classmethod
    def of_values(cls, values: pa.Array) -> "Windows":
        """A window for each of some distinct values."""
        if len(values) > MAX_WINDOWS:
            raise InputError(
                f"The time column has more than {MAX_WINDOWS:,} values, too many for each to be a window. "
                f"Give the length of a window, as in {named('window', '7d')}."
            )
        return cls(values.sort(), np.arange(len(values))[:, None] + [0, 1])

    @classmethod
    def spanning(cls, times: pa.Array, options: WindowOptions) -> "Windows":
        """Windows from the earliest time, rounded down to the step's unit, until one holds the latest."""
        length, step = options.lengths()
        numbers = _as_numbers(times)
        if (numbers.dtype.kind == "M") != isinstance(length, np.timedelta64):
            kind, example = ("dates", "7d") if numbers.dtype.kind == "M" else ("plain numbers", "3600")
            raise InputError(
                f"The times are {kind}, so {named('window')} must be like {example}, not {options.window}."
            )
        origin = np.floor(numbers.min()) if numbers.dtype.kind == "f" else numbers.min()
        latest = numbers.max()
        if isinstance(step, np.timedelta64):
            origin = origin.astype(f"datetime64[{np.datetime_data(step.dtype)[0]}]")
        starts = origin + step * np.arange(MAX_WINDOWS + 1)
        count = min(np.count_nonzero(starts + length <= latest) + 1, np.count_nonzero(starts <= latest))
        if count > MAX_WINDOWS:
            raise InputError(
                f"The times run from {numbers.min()} to {latest}, which makes more than {MAX_WINDOWS:,} "
                f"windows. Use a longer {named('step')}, or {named('where')} to leave out stray times."
            )
        bounds = np.column_stack([starts[:count], starts[:count] + length])
        bounds = bounds.astype(numbers.dtype) if numbers.dtype.kind == "M" else bounds
        cuts, labels = np.unique(bounds), pa.array(bounds[:, 0].copy())
        if pa.types.is_timestamp(times.type):
            labels = labels.cast(pa.timestamp("us", times.type.tz))
        return cls(labels, np.searchsorted(cuts, bounds), cuts)

    def locate(self, times: pa.Array) -> np.ndarray:
        """The slice of each time, or -1 if no window holds it."""
        if self.cuts is None:
            return Ids(self.labels).locate(times)
        covered = np.zeros(len(self.cuts), bool)
        for first, stop in self.slices:
            covered[first:stop] = True
        slices = np.searchsorted(self.cuts, _as_numbers(times), side="right") - 1
        return np.where(covered[slices], slices, -1)

    def find(self, name: str) -> int:
        """The number of the window called `first`, `last`, or by its label."""
        if name in ("first", "last"):
            return 0 if name == "first" else len(self) - 1
        texts = [str(label) for label in self.labels.to_pylist()]
        if name in texts:
            return texts.index(name)
        try:
            kind = pa.timestamp("us") if pa.types.is_timestamp(self.labels.type) else self.labels.type
            return self.labels.cast(kind).to_pylist().index(pa.scalar(name).cast(kind).as_py())
        except (ValueError, pa.ArrowNotImplementedError):
            listed = ", ".join(texts if len(texts) <= 4 else [*texts[:2], "...", texts[-1]])
            raise InputError(
                f"There is no window {name!r}. Give {named('reference')} first, last, all or one of {listed}."
            ) from None


def deciding_times(times: pa.Array, options: WindowOptions) -> pa.Array:
    """The few `times` that decide the windows: the distinct values, or the earliest and the latest."""
    if options.window is None:
        return times.unique()[: MAX_WINDOWS + 1]
    return pa.array(pc.min_max(times).values(), times.type).drop_null()


def merge_times(options: WindowOptions, parts: list[pa.Array]) -> pa.Array:
    """The `deciding_times` of several parts of a log. With `partial`, a `combine` for `Shards.reduce`."""
    filled = [part for part in parts if len(part)]
    return deciding_times(pa.concat_arrays(filled), options) if filled else pa.nulls(0)


def _parse(name: str, length: int | str | None) -> Any:
    found = re.fullmatch(rf"(\d{{1,15}}) ?({'|'.join(_UNITS)}|)", str(length).strip())
    if not found or not int(found[1]) or (found[2] and int(found[1]) > 10**8):
        raise InputError(
            f"{named(name)} must be a positive whole number, alone or with one of the units "
            f"{', '.join(_UNITS)}; not {length!r}."
        )
    if not found[2]:
        return int(found[1])
    multiple, unit = _UNITS[found[2]]
    return np.array(int(found[1]) * multiple, f"timedelta64[{unit}]")[()]


def _family(length: Any) -> str:
    if isinstance(length, np.timedelta64):
        return "months" if np.datetime_data(length.dtype)[0] in "MY" else "seconds"
    return "number"


def _as_numbers(times: pa.Array) -> np.ndarray:
    """Times as NumPy's microseconds in UTC, or as plain numbers."""
    if pa.types.is_timestamp(times.type) or pa.types.is_date(times.type):
        return times.to_numpy(zero_copy_only=False).astype("datetime64[us]")
    if pa.types.is_integer(times.type):
        return times.cast(pa.int64()).to_numpy()
    if pa.types.is_floating(times.type) or pa.types.is_decimal(times.type):
        return times.cast(pa.float64()).to_numpy()
    raise InputError(
        f"{named('window')} needs dates or numbers, but the time column holds {times.type}. Convert it."
    )
