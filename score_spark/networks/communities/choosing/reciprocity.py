"""What returned edges do to the cycle tests of a directed network, whose models take edges as independent."""

import dataclasses

import numpy as np

from score_spark.matrix import Block, Matrix
from score_spark.networks.communities.choosing.null_law import NullLaw
from score_spark.networks.communities.choosing.residual import BlockMeans


@dataclasses.dataclass(frozen=True)
class Reciprocity:
    share: float  # of the edges, whose reverse is an edge too
    twins: np.ndarray  # for each row of the dilation, the other row of the same node, or -1

    @classmethod
    def of(cls, adjacency: Matrix) -> "Reciprocity | None":
        """None if no node both sends and receives."""
        sends, receives = adjacency.row_sizes > 0, adjacency.column_sizes > 0
        both = sends & receives
        if not both.any():
            return None
        as_sender, as_receiver = np.flatnonzero(both[sends]), sends.sum() + np.flatnonzero(both[receives])
        twins = np.full(sends.sum() + receives.sum(), -1, np.int32)
        twins[as_sender], twins[as_receiver] = as_receiver, as_sender
        with adjacency.symmetrised() as symmetric:
            return cls(2 - symmetric.nnz / adjacency.nnz, twins)

    def corrected(self, law: NullLaw, dilation: Matrix, omega: BlockMeans) -> NullLaw:
        """The law of Q if an edge and its reverse have the correlation c that the share implies.

        A cycle whose four edges are all returned is there twice, which adds c^4 of the variance. And a node
        never links to itself, so it has the residual -Omega_ii. Two of those close a cycle with the edge
        between the two nodes and its reverse, which adds to the mean.
        """
        loops = np.where(self.twins >= 0, omega.at(np.arange(len(self.twins)), self.twins), 0)
        by_chance, closed = dilation.sum(_over_edges, omega, self.twins, loops)
        expected = by_chance / dilation.nnz
        correlation = max((self.share - expected) / (1 - expected), -1) if expected < 1 else 0
        return dataclasses.replace(
            law, mean=law.mean + 2 * correlation * closed, variance=law.variance * (1 + correlation**4)
        )


def _over_edges(block: Block, omega: BlockMeans, twins: np.ndarray, loops: np.ndarray) -> np.ndarray:
    """The sums over the edges of Omega_ji, and of Omega_ii Omega_jj (1 - Omega_ij)."""
    block = block.where((twins[block.span] >= 0)[block.rows] & (twins >= 0)[block.columns])
    rows, columns = block.rows + block.start, block.columns
    unlinked = np.maximum(1 - omega.at(rows, columns), 0)
    reverse = np.minimum(omega.at(twins[rows], twins[columns]), 1)
    return np.array([reverse.sum(), (loops[rows] * loops[columns]) @ unlinked])
