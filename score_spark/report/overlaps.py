"""The nodes that are in several communities, from the table `overlaps`."""

import dataclasses
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

from score_spark.results.continuity import locate_nodes
from score_spark.results.record import Record


@dataclasses.dataclass(frozen=True)
class Overlaps:
    """A node is in only a few communities, so nothing here grows with the edges."""

    keys: np.ndarray  # the numbers of the communities, ascending
    members: np.ndarray  # of each community, with the nodes whose own community is another
    shares: sparse.csr_array  # rows of the main table by communities; empty for a node that is in only one

    @classmethod
    def of(cls, result: Record) -> "Overlaps":
        table, rows = next(iter(result.tables.values())).to_arrow(), result.tables["overlaps"].to_arrow()
        keys, members = np.unique(rows["community"].to_numpy(), return_counts=True)
        rows = rows.filter(pc.less(rows["share"], 1))
        names: dict[str, pa.Array] = {
            name: rows[name].combine_chunks() for name in ("node", "side") if name in rows.column_names
        }
        places = locate_nodes(table, names), np.searchsorted(keys, rows["community"].to_numpy())
        return cls(
            keys, members, sparse.csr_array((rows["share"].to_numpy(), places), (len(table), len(keys)))
        )

    @property
    def shared(self) -> np.ndarray:
        """The members of each community that are also in another."""
        return np.bincount(self.shares.indices, minlength=len(self.keys))

    def partners(self, place: int, count: int) -> list[tuple[int, int]]:
        """Those that share the most members with the community at a place: their numbers, and how many."""
        ranked = self._ranked(self._in_common, place, count + 1)  # it shares the most with itself
        return [(key, n) for key, n in ranked if key != self.keys[place]][:count]

    def communities(self, row: int) -> list[tuple[int, float]]:
        """The numbers of a node's communities and its shares in them, largest first."""
        return self._ranked(self.shares, row)

    @cached_property
    def _in_common(self) -> sparse.csr_array:
        is_member = self.shares.sign().astype(np.int32)
        return (is_member.T @ is_member).tocsr()

    def _ranked(self, matrix: sparse.csr_array, row: int, count: int | None = None) -> list:
        own = slice(*matrix.indptr[row : row + 2])
        keys, values = self.keys[matrix.indices[own]], matrix.data[own]
        order = np.lexsort((keys, -values))[:count]
        return list(zip(keys[order].tolist(), values[order].tolist(), strict=True))
