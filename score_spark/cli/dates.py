"""Dates in paths and filters, so that one job file serves every night and a backfill."""

import dataclasses
import datetime
import re
from collections.abc import Mapping
from typing import Any

from score_spark.errors import InputError
from score_spark.options import Options, flag, option

# Other braces, as in the glob {a,b}, are left alone.
_PLACEHOLDER = re.compile(r"\{(run_date|start_date|each_date)([+-]\d{1,5})?(?::([^{}]+))?\}")


@dataclasses.dataclass(frozen=True)
class DateOptions(Options):
    """Dates: any option may hold {run_date}, {start_date}, {run_date-1} or {run_date:%Y/%m/%d}."""

    run_date: str | None = option(
        None, "The day of {run_date}. Default: today, in UTC.", metavar="YYYY-MM-DD"
    )
    look_back: int = option(
        1,
        "The days from {start_date} to {run_date}, both included. In --input, {each_date} lists them.",
        metavar="DAYS",
        at_least=1,
        at_most=36_500,
    )


def fill_in_dates(values: Mapping[str, Any]) -> dict[str, Any]:
    """The options with their placeholders replaced, and with the run date that was used."""
    given = dict(values)
    if isinstance(given.get("run_date"), datetime.date):  # TOML has dates of its own
        given["run_date"] = given["run_date"].isoformat()
    options = DateOptions.pick(given)
    if not _PLACEHOLDER.search(repr(given)):
        if options.run_date or "look_back" in given:
            raise InputError(
                "--run-date and --look-back act through placeholders, and no option holds one. For example: "
                "--where \"date between '{start_date}' and '{run_date}'\"."
            )
        return given
    last = _parsed(options.run_date) if options.run_date else datetime.datetime.now(datetime.UTC).date()
    try:
        days = [last - datetime.timedelta(back) for back in reversed(range(options.look_back))]
        filled = {name: _filled(name, value, days) for name, value in given.items()}
    except OverflowError:
        raise InputError(f"A date counted from --run-date {last} lies outside the calendar.") from None
    return filled | {"run_date": last.isoformat()}


def _filled(name: str, value: Any, days: list[datetime.date]) -> Any:
    if name == "input" and isinstance(value, list | tuple) and all(isinstance(path, str) for path in value):
        return tuple(dict.fromkeys(_replaced(path, days, day) for path in value for day in days))
    if not isinstance(value, str):
        return value
    if "{each_date" not in value:
        return _replaced(value, days, days[-1])
    if name != "input":
        raise InputError(f"{{each_date}} can stand only in --input. In {flag(name)}, use {{run_date}}.")
    return _filled(name, [value], days)


def _replaced(text: str, days: list[datetime.date], each: datetime.date) -> str:
    def date(found: re.Match[str]) -> str:
        day = {"run_date": days[-1], "start_date": days[0], "each_date": each}[found[1]]
        return (day + datetime.timedelta(int(found[2] or 0))).strftime(found[3] or "%Y-%m-%d")

    return _PLACEHOLDER.sub(date, text)


def _parsed(text: str) -> datetime.date:
    try:
        return datetime.date.fromisoformat(text)
    except ValueError:
        raise InputError(f"--run-date must be a day such as 2025-01-31, not {text!r}.") from None
