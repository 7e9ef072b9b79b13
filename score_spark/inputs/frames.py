"""A DataFrame that was passed without naming its columns. They are found and checked as a file's are."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import pyarrow as pa

from score_spark.data.frames import is_spark
from score_spark.errors import InputError
from score_spark.inputs.weights import check_weight, weight_among
from score_spark.reading import Column
from score_spark.reading.columns import find_by_name
from score_spark.reading.content import SAMPLE_ROWS
from score_spark.reading.doubts import check_frame


def find_columns(names: Iterable[Any], *roles: str) -> dict[str, Any]:
    """For each of the roles that has a usual name among the `names` of some columns, that name."""
    present = list(names)
    found = find_by_name([str(name) for name in present], [Column(role) for role in roles])
    return {role: present[at] for role, at in found.items()}


def usual_columns(frame: Any, kind: type, *roles: str, optional: Sequence[str] = ()) -> dict[str, Hashable]:
    """As `find_columns`, but all `roles` must be there. One or two columns of any names count in order."""
    present = list(frame.columns)
    found = find_columns(present, *roles, *optional)
    if not found and len(present) == len(roles) <= 2:
        return dict(zip(roles, present, strict=True))
    lacking = [role for role in roles if role not in found]
    if lacking:
        constructor = f"{kind.__name__}.{constructor_for(kind, frame).__name__}"
        raise InputError(
            f"None of the columns {', '.join(map(repr, present[:40]))} has a usual name for {lacking[0]}. "
            f"Name them in {constructor}(frame, {', '.join(f'{role}=...' for role in roles)})."
        )
    return found


def constructor_for(kind: Any, frame: Any) -> Any:
    """`from_spark` or `from_pandas` of a class of data, whichever takes this frame."""
    return kind.from_spark if is_spark(frame) else kind.from_pandas


def from_frame(kind: type, frame: Any, columns: Mapping[str, Hashable], weight: Hashable | None) -> Any:
    """Data of a `kind` that can have weights, from the `columns` that were found for its roles."""
    check_weight(list(frame.columns), weight, "column")
    # `check_weight` has already warned of an unused column that is called weight.
    warn_of_doubts(frame, columns, is_weighable=weight is None and weight_among(frame.columns) is None)
    return constructor_for(kind, frame)(frame, weight=weight, **columns)


def warn_of_doubts(frame: Any, columns: Mapping[str, Hashable], *, is_weighable: bool = False) -> None:
    """Check the first rows as those of a file are checked.

    A Spark DataFrame is left alone, because it must be read only once.
    """
    if is_spark(frame):
        return
    present = list(frame.columns)
    positions = {role: present.index(name) for role, name in columns.items()}
    weights = find_columns(present, "weight").values()
    checked = {*positions.values(), *map(present.index, weights)}
    top = frame.iloc[:SAMPLE_ROWS]
    texts = [_as_text(top.iloc[:, at]) if at in checked else pa.nulls(len(top)) for at in range(len(present))]
    check_frame(pa.table(texts, [str(name) for name in present]), positions, is_weighable=is_weighable)


def _as_text(column: Any) -> pa.Array:
    """The cells as a text file would hold them. A missing value is null, and so is a list or a vector."""
    from pandas.api.types import is_scalar

    cells = zip(column, column.notna(), strict=True)
    texts = [str(cell) if is_there and is_scalar(cell) else None for cell, is_there in cells]
    return pa.array([text and text.encode(errors="replace") for text in texts], pa.large_string())
