"""What a run takes over from the one before it."""

import dataclasses
import math

import numpy as np

from score_spark.clustering.auto.judge import Verdict
from score_spark.clustering.auto.partition import Scale
from score_spark.clustering.fit import WarmStart
from score_spark.clustering.multilevel.leiden import Leiden
from score_spark.clustering.tuning import TUNING
from score_spark.matrix.labels import LabelMatrix, renumbered


@dataclasses.dataclass(frozen=True)
class Previous:
    """It has a `scale` only if label passes can continue it: they made it, and it knows most of the nodes."""

    start: WarmStart
    scale: Scale | None
    power: float

    def suits(self, verdict: Verdict, *, is_told_k: bool) -> bool:
        """Whether its scale and weights still do nearly as well as the best, so that labels may stay put."""
        if self.scale is None or self.scale.rule in ("resolution", "shape", "no_structure"):
            return False
        if is_told_k or verdict.rule == "untested":
            return True
        if (
            verdict.winner is None
            or verdict.rule == "shape"
            or (self.scale.rule == "tight") != (verdict.rule == "tight")
        ):
            return False
        nearby = [
            rung
            for rung in verdict.ladder(self.power)
            if abs(math.log(rung["resolution"] / self.scale.resolution, TUNING.step)) < 1
        ]
        if verdict.rule == "tight":
            return any(
                rung["likelihood"] >= (1 - TUNING.tolerance) * verdict.winner.likelihood for rung in nearby
            )
        return any(rung["score"] >= verdict.winner.score - TUNING.tolerance for rung in nearby)

    def continued(self, matrix: LabelMatrix, nodes: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Its labels of the `nodes` of a mask, improved where that gains enough. A new node starts alone."""
        assert self.scale is not None
        assert self.start.labels is not None
        groups = self.start.labels[nodes]
        labels = renumbered(np.where(groups >= 0, groups, groups.max() + np.cumsum(groups < 0)))
        leiden = Leiden(self.scale.for_nodes, rng, TUNING.inertia)
        labels = leiden.move(matrix, matrix.connected_pieces(labels))
        # Where only single nodes moved at a lower resolution, whole groups would merge at it.
        if self.scale.for_nodes < min(self.scale.resolution, 1.0):
            return labels
        return leiden(matrix, labels, iterations=1)
