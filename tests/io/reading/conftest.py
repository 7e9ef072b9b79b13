import io

import pytest

from score_spark.errors import InputError
from score_spark.io.reading import Column, Source
from score_spark.io.reading.cells import Broken
from score_spark.io.reading.content import File
from score_spark.io.reading.parser import BROKEN
from score_spark.io.reading.planning import plan_texts
from score_spark.io.reading.survey import survey
from score_spark.io.reading.text_files import parse_on_driver

KINDS = {"weight": "number", "count": "number", "time": "time", "text": "text", "label": "any"}


def wanted(roles):
    """Columns from words such as `src`, `src=from` (named by the user) and `text?` (optional)."""
    words = [(word.rstrip("?").partition("="), not word.endswith("?")) for word in roles.split()]
    return [Column(role, name or None, KINDS.get(role, "id"), needed) for (role, _, name), needed in words]


def as_file(name, content):
    data = content.encode() if isinstance(content, str) else content
    return File(f"file:/{name}", len(data), lambda: io.BufferedReader(io.BytesIO(data)), name)


def parse_files(contents, roles="src dst", name="edges.txt", **options):
    files = {
        n: as_file(n, c) for n, c in (contents if isinstance(contents, dict) else {name: contents}).items()
    }
    source, columns = Source(input=tuple(files), **options), wanted(roles)
    texts = survey(list(files.values()), columns, source, lambda _, other: files.get(other)).texts
    planned = plan_texts(texts, columns, source, None)
    table = parse_on_driver(list(zip(texts, planned.plans, strict=True)), planned.schema)
    if marks := table[BROKEN].drop_null().to_pylist():
        raise InputError(Broken.from_json(marks[0]).message(f"{len(marks)} broken. "))
    return [tuple(row.values()) for row in table.drop_columns(BROKEN).to_pylist()]


@pytest.fixture(scope="session")
def parse():
    """The rows of a file, or of a dict of files, by all the steps of reading that need no JVM."""
    return parse_files


@pytest.fixture(scope="session")
def columns():
    return wanted
