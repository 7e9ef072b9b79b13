"""A partition of the links, and how it was found."""

import dataclasses
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from score_spark.clustering.auto.judge import Verdict
from score_spark.clustering.fit import Fit


class Scale(NamedTuple):
    """The manifest's `scale`: the rule that chose it, and the resolutions at which groups and nodes moved."""

    rule: str
    resolution: float
    for_nodes: float


@dataclasses.dataclass(frozen=True)
class Partition:
    """Labels without gaps. The `details` are further entries for the manifest."""

    labels: np.ndarray
    details: Mapping[str, Any]
    power: float = 1.0  # of the weights that were fitted
    scale: Scale | None = None  # if label passes found it
    verdict: Verdict | None = None  # if the judge was asked
    spectral: Fit | None = None
    confidence: np.ndarray | None = None
    is_continued: bool = False  # whether it set out from a previous run, at that run's scale
    is_disassortative: bool = False
    lacks_structure: bool = False  # whether the links are no different from random ones

    @property
    def k(self) -> int:
        return int(self.labels.max()) + 1
