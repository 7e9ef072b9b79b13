"""D-SCORE: Ji and Jin, "Coauthorship and citation networks for statisticians"."""

import dataclasses

import numpy as np

from score_spark import progress
from score_spark.clustering.blockmodel.attachment import attach, either_way
from score_spark.clustering.blockmodel.sides import Sides, cluster_core, cluster_each_side
from score_spark.clustering.fit import Fit, WarmStart
from score_spark.clustering.options import MethodOptions
from score_spark.errors import InputError, named
from score_spark.geometry.components import two_sided_components
from score_spark.geometry.kmeans import kmeans
from score_spark.geometry.normalise import clipped_ratios, unit_rows
from score_spark.linalg import leading_singular_triplets
from score_spark.matrix import Matrix


@dataclasses.dataclass(frozen=True)
class DScore:
    """With `q`, rows are divided by their l_q norm instead of by the leading vector."""

    q: float | None = None
    attach: str = "none"

    def __call__(self, adjacency: Matrix, k: int, options: MethodOptions, start: WarmStart) -> Fit:
        sides = self._embed(adjacency, k, options, start)
        if not (adjacency.row_sizes * adjacency.column_sizes).any():
            labels = attach(cluster_each_side(adjacency, sides, k, options), k, either_way(adjacency))
            placed_by = {"vectors": sides.sends | sides.receives}
            return Fit(labels, sides.as_sender + sides.as_receiver, sides.spectrum, placed_by=placed_by)
        if self.attach == "none":
            with progress.phase("cluster"):
                labels = kmeans(sides.points, k, seed=options.seed, restarts=options.restarts).labels
            return Fit(
                labels, sides.points, sides.spectrum, placed_by=sides.placed_by | {"zeros": labels >= 0}
            )
        if sides.core.sum() < k:
            raise InputError(
                f"Only {sides.core.sum()} nodes both send and receive, too few for this K. "
                f"Use {named('attach', 'none')}."
            )
        labels = cluster_core(sides, k, options, by_centres=self.attach == "centres")
        placed_by = {way: nodes & (labels >= 0) for way, nodes in sides.placed_by.items()}
        return Fit(
            attach(labels, k, either_way(adjacency)), sides.points, sides.spectrum, placed_by=placed_by
        )

    def _embed(self, adjacency: Matrix, k: int, options: MethodOptions, start: WarmStart) -> Sides:
        """The SVD of the giant component of the graph that joins i as a sender to j as a receiver."""
        n = adjacency.shape[0]
        sends, receives = (side == 0 for side in two_sided_components(adjacency))
        if k > min(sends.sum(), receives.sum()):
            raise InputError(
                f"The largest block has {sends.sum():,} senders and {receives.sum():,} receivers, "
                f"too few for K = {k}. Use a smaller {named('k')}, or {named('method', 'auto')}."
            )

        def normalise(vectors: np.ndarray) -> np.ndarray:
            return (
                unit_rows(vectors, self.q)
                if self.q
                else clipped_ratios(vectors, options.threshold or "log", n)
            )

        with adjacency.restrict(sends, receives) as block:
            guess = np.sqrt(block.column_sums) if start.vectors is None else start.vectors[receives]
            svd = leading_singular_triplets(
                block, k, seed=options.seed, options=options, start=guess, watch=normalise
            )
        halves = [_filled(normalise(half), mask) for half, mask in ((svd.left, sends), (svd.right, receives))]
        spectrum = dataclasses.replace(svd.spectrum, vectors=_filled(svd.right, receives))
        return Sides(halves[0], halves[1], sends, receives, spectrum.square_root())


def _filled(rows: np.ndarray, mask: np.ndarray) -> np.ndarray:
    filled = np.zeros((len(mask), rows.shape[1]), rows.dtype)
    filled[mask] = rows
    return filled
