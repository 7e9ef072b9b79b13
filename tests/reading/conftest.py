import tempfile
from pathlib import Path

import pyarrow as pa
import pytest

from score_spark.data.rows import LISTED
from score_spark.files import Files
from score_spark.inputs.networks import DirectionOptions, read_graph
from score_spark.inputs.paths import FileInput
from score_spark.reading import Column, Request, Source, explain, read, reader
from score_spark.reading.roles import EdgeColumns

KINDS = {"weight": "number", "count": "number", "time": "time", "text": "text", "label": "any"}


def wanted(roles):
    """Columns from words such as `src`, `src=from` (named by the user) and `text?` (optional)."""
    words = [(word.rstrip("?").partition("="), not word.endswith("?")) for word in roles.split()]
    return [Column(role, name or None, KINDS.get(role, "id"), needed) for (role, _, name), needed in words]


def graph_in(path, directed=False, weight=None):
    return read_graph(FileInput.of(path), EdgeColumns(weight=weight), DirectionOptions(directed=directed))


def scanned(rows, engine):
    """The rows as tuples. One that only lists an id has nothing else."""
    try:
        with rows.scan(list, engine) as shards:
            assert shards.engine == engine or not shards.collect()
            table = pa.Table.from_batches(shards.collect(), rows.schema)
    except Exception as error:
        raise explain(error) or error from None
    return [
        tuple(value for value in row.values() if value is not None)
        if row.pop(LISTED, None)
        else tuple(row.values())
        for row in table.to_pylist()
    ]


@pytest.fixture(scope="session")
def parse(request, tmp_path_factory):
    """The rows of a file, or of a dict of files. With --both-engines, tasks must find the same."""
    spark = request.getfixturevalue("spark") if request.config.getoption("--both-engines") else None
    base = tmp_path_factory.mktemp("parsed")

    def parse_files(contents, roles="src dst", name="edges.txt", directed=False, bipartite=False, **options):
        folder = Path(tempfile.mkdtemp(dir=base))
        for own, content in (contents if isinstance(contents, dict) else {name: contents}).items():
            (folder / own).parent.mkdir(exist_ok=True)
            (folder / own).write_bytes(content.encode() if isinstance(content, str) else content)
        asked = Request(Source(input=folder, **options), wanted(roles), directed or bipartite, bipartite)

        def on_spark():
            with pytest.MonkeyPatch.context() as patch:
                patch.setattr(reader, "_FEW_FILES", 0)  # or the driver would read so small an input
                return scanned(read(Files(spark), asked).rows, "spark")

        try:
            rows = scanned(read(Files(), asked).rows, "driver")
        except ValueError:
            if spark:
                with pytest.raises(ValueError):  # noqa: PT011
                    on_spark()
            raise
        assert not spark or on_spark() == rows
        return rows

    return parse_files
