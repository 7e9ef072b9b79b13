"""The size limits of the methods that need the whole matrix on the driver."""

import dataclasses

from score_spark.clustering.fit import Fit, Method, WarmStart
from score_spark.clustering.options import MethodOptions
from score_spark.errors import InputError, named
from score_spark.matrix import Matrix


@dataclasses.dataclass(frozen=True)
class Limited:
    """A method that refuses, before any work, a network of more than so many nodes."""

    method: Method
    nodes: int
    why: str

    def __call__(self, adjacency: Matrix, k: int, options: MethodOptions, start: WarmStart) -> Fit:
        if adjacency.shape[0] > self.nodes:
            raise InputError(
                f"This method {self.why}, so it takes at most {self.nodes:,} nodes, not "
                f"{adjacency.shape[0]:,}. Use {named('method', 'auto')}, which has no limit."
            )
        return self.method(adjacency, k, options, start)
