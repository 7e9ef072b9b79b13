"""Display names for the nodes of a result."""

import dataclasses

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from score_spark.data.ids import Ids
from score_spark.errors import warn
from score_spark.inputs.paths import SideFile
from score_spark.options import Options, option
from score_spark.reading import Column
from score_spark.result import Result
from score_spark.results.table import Table

# The columns that hold ids of nodes, and the column of names that each gains.
_NAMED = {
    "node": "name", "state": "name", "first": "first_name", "second": "second_name",
    "top_nodes": "top_names", "purest_nodes": "purest_names",
    "origins": "origin_names", "destinations": "destination_names",
}  # fmt: skip


@dataclasses.dataclass(frozen=True)
class NameOptions(Options):
    """Names."""

    nodes: str | None = option(
        None,
        "A file of node and name, for the summaries and the report. If bipartite, of the dst side.",
        metavar="PATH",
        is_input=True,
    )


def read_names(file: SideFile) -> pa.Table:
    rows = file.rows([Column("node", option=""), Column("name", option="")]).table().drop_null()
    return pa.table({"node": rows["node"], "name": rows["name"].cast(pa.string())})


def with_names(result: Result, names: pa.Table) -> Result:
    """Beside each column of ids, in the tables on the driver. An id listed twice takes its first name."""
    tables = dict(result.tables)
    for title, table in tables.items():
        if table.shards.engine == "driver" and title != "embedding" and _NAMED.keys() & table.schema.names:
            tables[title] = Table.holding(_named(table.to_arrow(), names))
    main = next(iter(tables.values()))
    if "name" in main.schema.names and main.to_arrow()["name"].null_count == len(main.to_arrow()):
        warn("--nodes names none of the nodes. Check that it uses the same ids.")
    return dataclasses.replace(result, tables=tables)


def _named(table: pa.Table, names: pa.Table) -> pa.Table:
    known = Ids(names["node"].combine_chunks())

    def look_up(ids: pa.Array) -> pa.Array:
        rows = known.locate(ids)
        return names["name"].take(pa.array(rows, mask=rows < 0)).combine_chunks()

    for column in [name for name in _NAMED if name in table.column_names]:
        ids = table[column].combine_chunks()
        if pa.types.is_list(ids.type):  # an id stands in for a missing name
            items = pc.coalesce(look_up(ids.flatten()), ids.flatten().cast(pa.string()))
            found = pa.ListArray.from_arrays(np.append(0, np.cumsum(pc.list_value_length(ids))), items)
        elif "side" in table.column_names:
            found = pc.if_else(pc.equal(table["side"], "dst"), look_up(ids), None)
        else:
            found = look_up(ids)
        table = table.add_column(table.column_names.index(column) + 1, _NAMED[column], found)
    return table
