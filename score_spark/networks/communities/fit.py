"""What a method of community detection takes and gives."""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from score_spark.linalg import Spectrum
from score_spark.matrix import Matrix
from score_spark.networks.communities.options import MethodOptions


@dataclasses.dataclass(frozen=True)
class Fit:
    """A label for each row of an adjacency matrix, and how the method came by it."""

    labels: np.ndarray
    points: np.ndarray  # the embedding that was clustered
    spectrum: Spectrum | None = None
    details: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    confidence: np.ndarray | None = None  # the probability of each label, if the method has a model


Method = Callable[[Matrix, int, MethodOptions], Fit]
