"""The rule for broken rows: they stop the run, or up to some number of them are set aside."""

from collections.abc import Iterable, Iterator
from functools import partial

import pyarrow as pa

from score_spark.data.rows import Rows
from score_spark.errors import InputError, warn
from score_spark.matrix import Shards
from score_spark.reading.content import Broken
from score_spark.reading.plan import BROKEN

REJECTS = pa.schema({"file": pa.string(), "line": pa.int64(), "problem": pa.string(), "row": pa.string()})


def settle(
    rows: Rows, tolerance: int, engine: str, *, in_memory: bool
) -> tuple[Rows, int, Shards[list[Broken]] | None]:
    """The good rows, the number of broken ones, and cached lists of those.

    Counting them costs a pass. If none is tolerated, that pass is saved, and the first one stops the scan.
    """
    schema = pa.schema(field for field in rows.schema if field.name != BROKEN)
    good = rows.mapped(partial(_good, bool(tolerance)), schema)
    if not tolerance and not in_memory:
        return good, 0, None
    found = rows.scan(_broken, "driver" if in_memory else engine)
    tallies = found.map(_tally).collect()
    count = sum(n for n, _ in tallies)
    if not 0 < count <= tolerance:
        found.release()
    if not count:
        return good, 0, None
    first = min((first for _, first in tallies), key=_place)
    if count > tolerance:
        allowed = f", more than the {tolerance} allowed" if tolerance else ""
        how_many = f"{count} rows are broken{allowed}. " if count > 1 else ""
        raise InputError(first.message(how_many))
    warn(f"{count} broken row(s) were set aside and listed as rejects. One in {first.file} {first.problem}.")
    return good, count, found


def _good(tolerant: bool, batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    for batch in batches:
        marks = batch[BROKEN]
        if marks.null_count < len(batch):
            if not tolerant:
                raise InputError(Broken.from_json(marks.drop_null()[0].as_py()).message())
            batch = batch.filter(marks.is_null())
        yield batch.select([name for name in batch.schema.names if name != BROKEN])


def _broken(batches: Iterable[pa.RecordBatch]) -> Iterator[list[Broken]]:
    for batch in batches:
        marks = batch[BROKEN].drop_null().to_pylist()
        if marks:
            yield [Broken.from_json(mark) for mark in marks]


def _place(broken: Broken) -> tuple[str, int]:
    return broken.file, broken.line or 0


def _tally(found: list[Broken]) -> tuple[int, Broken]:
    return len(found), min(found, key=_place)


def as_rejects(found: list[Broken]) -> pa.Table:
    return pa.Table.from_pylist([broken._asdict() for broken in found], REJECTS)
