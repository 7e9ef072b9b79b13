"""The report of a job, and the files for other programs. A failure of the report never fails the job."""

import dataclasses
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from score_spark import progress
from score_spark.errors import warn
from score_spark.options import Options, option
from score_spark.result import Result

REPORT = "report.html"


@dataclasses.dataclass(frozen=True)
class ReportOptions(Options):
    """The report."""

    report: bool = option(True, f"Do not write {REPORT} beside the tables. In a job file: report = false.")


@dataclasses.dataclass(frozen=True)
class ExportOptions(Options):
    """Files for other programs."""

    graphml: bool = option(
        False,
        "Write the network of the communities or topics as GraphML, for Gephi and Cytoscape. A network of at "
        "most 250,000 edges is also written whole, with its labels.",
    )


def export(result: Result) -> dict[str, str]:
    """The text of each file, by its name."""
    with progress.phase("export"):
        from score_spark.report.export import graphml_files

        return graphml_files(result)


def draw_report(result: Result, facts: Mapping[str, Any]) -> str | None:
    """The page, or None and a warning."""
    with progress.phase("report"), forgiven("The report could not be drawn"):
        from score_spark.report.page import render_report

        return render_report(result, facts)
    return None


@contextmanager
def forgiven(failure: str) -> Iterator[None]:
    """Turn any error into a warning."""
    try:
        yield
    except Exception as error:
        cause = str(error).strip().partition("\n")[0][:200]
        warn(f"{failure} ({type(error).__name__}: {cause}). The tables are whole.")
