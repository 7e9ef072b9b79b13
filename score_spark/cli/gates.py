"""Limits that a result must meet before it is published."""

import dataclasses
from collections.abc import Iterator, Mapping
from typing import Any

from score_spark.options import Options, option


class GateError(Exception):
    """The run finished, but its result is not fit to publish."""


@dataclasses.dataclass(frozen=True)
class Gates(Options):
    """Gates: a run that fails one publishes nothing, and exits with status 3."""

    require_convergence: bool = option(False, "Fail if a solve gave up before it had converged.")
    min_placed: float | None = option(
        None, "The least share of rows of the main table with the status ok.", at_least=0, at_most=1
    )
    max_set_aside: float | None = option(
        None, "The largest share of input rows that may be set aside.", at_least=0, at_most=1
    )


def check_gates(gates: Gates, max_change: float | None, facts: Mapping[str, Any]) -> None:
    """`facts` are those of the manifest."""
    failures = list(_failures(gates, max_change, facts))
    if failures:
        raise GateError(f"Nothing was published, because {'; and '.join(failures)}.")


def _failures(gates: Gates, max_change: float | None, facts: Mapping[str, Any]) -> Iterator[str]:
    counts = facts["counts"]
    if gates.require_convergence and not facts["converged"]:
        yield "a solve did not converge (--require-convergence)"
    statuses = counts.get("status")
    if gates.min_placed is not None and statuses:
        placed = statuses.get("ok", 0) / sum(statuses.values())
        if placed < gates.min_placed:
            yield f"only {placed:.2%} were placed (--min-placed {gates.min_placed})"
    if gates.max_set_aside is not None:
        lost = sum(counts["set_aside"].values()) / counts["rows"]
        if lost > gates.max_set_aside:
            yield f"{lost:.2%} of the rows were set aside (--max-set-aside {gates.max_set_aside})"
    if max_change is not None and "changes" in facts:
        moved = facts["changes"]["share_moved"]
        if moved > max_change:
            yield f"{moved:.2%} changed since the previous run (--max-change {max_change})"
