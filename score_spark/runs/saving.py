"""Saving a result from Python, in the format of the commands."""

import os
from typing import Any, Literal

from score_spark.errors import InputError
from score_spark.files import Files
from score_spark.results.record import Record
from score_spark.runs.destination import Destination, OutputOptions

_OF_THE_FOLDER = ("format_version", "version", "run_id", "tables", "files")


def save(
    result: Record, path: "str | os.PathLike[str]", output_format: Literal["parquet", "csv"], overwrite: bool
) -> None:
    if result.kind is None:
        raise InputError(f"A {type(result).__name__} cannot be saved. Save the result of an analysis.")
    facts: dict[str, Any] = {
        "command": result.kind.command,
        "k": result.k,
        "options": {},
        "warnings": [],
        "converged": result.converged,
    }
    facts |= {key: value for key, value in result.details.items() if key not in _OF_THE_FOLDER}
    options = OutputOptions(output=os.fspath(path), output_format=output_format, overwrite=overwrite)
    with Destination(Files(), options) as destination:
        destination.write_result(result)
        destination.publish(facts)
