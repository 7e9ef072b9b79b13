"""Every method of estimating memberships, by name."""

import dataclasses
from collections.abc import Callable

import numpy as np

from score_spark.clustering.blockmodel import components_to_fit
from score_spark.errors import named
from score_spark.geometry.vertex_hunting import HuntOptions
from score_spark.matrix import Matrix
from score_spark.networks.memberships import landmarks, projection
from score_spark.networks.memberships.model import SimplexRule
from score_spark.networks.memberships.options import SimplexOptions
from score_spark.results.continuity import Earlier


@dataclasses.dataclass(frozen=True)
class Method:
    """A way to find the projection G, and a way to fit the simplex of the sums A G."""

    project: Callable[[Matrix, SimplexOptions, Earlier | None], projection.Projection]
    simplex: SimplexRule = SimplexRule()
    # How many components to fit, given their falling sizes and K.
    count_components: Callable[[np.ndarray, int], int] = lambda sizes, k: 1
    unused: tuple[str, ...] = ()


METHODS = {
    "auto": Method(landmarks.of_communities, SimplexRule("none", "auto", denoises=True), components_to_fit),
    "mixed-score": Method(projection.of_adjacency, unused=("ridge",)),
    "mixed-score-laplacian": Method(projection.of_laplacian, SimplexRule(least_degree=0.05)),
    "occam": Method(projection.of_occam, unused=(*HuntOptions.names(), "threshold", "ridge")),
}


def method_for(name: str, options: SimplexOptions) -> Method:
    """The method of that name, after a warning of the options that it would ignore."""
    method = METHODS[name]
    options.warn_of_unused(method.unused, by=named("method", name))
    if "vertex_hunting" not in method.unused:
        options.warn_of_unused_by_hunt()
    return method
