"""How an earlier result was fitted. This is the one place that reads that back from its manifest."""

import dataclasses

import numpy as np

from score_spark.clustering.auto.partition import Scale, Source
from score_spark.clustering.auto.previous import Previous
from score_spark.clustering.fit import WarmStart
from score_spark.networks.features.joint import Weights
from score_spark.results.record import Record


@dataclasses.dataclass(frozen=True)
class StoredFit:
    source: Source
    directed: bool
    power: float  # of the weights
    scale: Scale | None  # if label passes found it
    view_weights: Weights | None  # those of the links and the words, if it was fitted to both
    start: str | None  # the partition that such a fit set out from

    @classmethod
    def of(cls, result: Record) -> "StoredFit":
        """A run that names no source, such as that of a published method, counts as a block model."""
        details = result.details
        features = details.get("features", {})
        return cls(
            Source(details.get("road", Source.BLOCK_MODEL.value)),
            details.get("directed", False),
            details.get("weight_power", 1.0),
            Scale(**details["scale"]) if "scale" in details else None,
            Weights(**features["weights"]) if "weights" in features else None,
            features.get("start"),
        )

    def to_continue(self, start: WarmStart) -> Previous:
        """Label passes continue it only if they made it, and if it knows at least half of today's nodes."""
        assert start.labels is not None
        is_by_labels = self.source in (Source.LABEL_PASSES, Source.KNOWN_NODES)
        can_continue = is_by_labels and np.mean(start.labels >= 0) >= 0.5
        return Previous(start, self.scale if can_continue else None, self.power)
