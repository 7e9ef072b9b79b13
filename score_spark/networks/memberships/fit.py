"""Memberships for the rows of an adjacency matrix."""

import dataclasses

import numpy as np

from score_spark import progress
from score_spark.data.graph import Graph
from score_spark.errors import named, warn
from score_spark.geometry.normalise import ratios
from score_spark.geometry.simplex import Simplex
from score_spark.geometry.vertex_hunting import check_hunt
from score_spark.matrix import Matrix
from score_spark.networks.fitted_nodes import check_k, largest_components
from score_spark.networks.memberships.methods import Method
from score_spark.networks.memberships.model import NEGATIVE_RADICAND, SimplexModel, fit_simplex
from score_spark.networks.memberships.neighbour_sums import NeighbourSums, moments, with_probes
from score_spark.networks.memberships.options import SimplexOptions
from score_spark.networks.memberships.projection import Projection
from score_spark.results.continuity import Earlier


@dataclasses.dataclass(frozen=True)
class MembershipFit:
    """A fitted model, with its communities numbered by falling size."""

    projection: Projection
    seen: NeighbourSums
    model: SimplexModel
    memberships: np.ndarray

    def reordered(self, order: np.ndarray) -> "MembershipFit":
        """The fit in which community k is this one's `order[k]`."""
        return dataclasses.replace(
            self, model=self.model.reordered(order), memberships=self.memberships[:, order]
        )

    @property
    def details(self) -> dict[str, object]:
        """The fit, for a manifest."""
        spectrum = self.projection.spectrum
        solver = {} if spectrum is None else {"solver": spectrum.record()}
        return {**self.projection.details, "vertex_hunting": dict(self.model.simplex.details), **solver}


def nodes_to_fit(graph: Graph, method: Method, options: SimplexOptions) -> np.ndarray:
    """The mask of the components that `method` fits, after a check that they are enough."""
    count = method.count_components(np.bincount(graph.components), options.k)
    placed = largest_components(graph, count)
    check_k(options.k, int(placed.sum()))
    check_hunt(options, options.k, int(placed.sum()))
    return placed


def fit_memberships(
    adjacency: Matrix, method: Method, options: SimplexOptions, earlier: Earlier | None = None
) -> MembershipFit:
    """Find the projection, sum it over each node's neighbours, and fit the simplex of the sums.

    An `earlier` run tells the method where to start.
    """
    projection = method.project(adjacency, options, earlier)
    with progress.phase("embed"):
        probes = with_probes(projection.values, options.seed)
        product = adjacency @ probes
        seen = NeighbourSums(product, adjacency.row_sizes, moments(product, probes))
    if projection.centres is None:
        model = fit_simplex(seen, method.simplex, options, len(product))
    else:
        model = _model_of_centres(projection.centres)
    if model.scales is None and not model.simplex.is_degenerate:
        warn(NEGATIVE_RADICAND)
    with progress.phase("place"):
        memberships = model.memberships(seen.sums, seen.degrees)
    return MembershipFit(projection, seen, model, memberships).reordered(by_falling_size(memberships))


def by_falling_size(memberships: np.ndarray) -> np.ndarray:
    """The order of the communities, by the number of nodes whose largest share they have."""
    sizes = np.bincount(memberships.argmax(axis=1), minlength=memberships.shape[1])
    return np.lexsort((memberships.argmax(axis=0), -sizes))


def _model_of_centres(centres: np.ndarray) -> SimplexModel:
    simplex = Simplex(ratios(centres))
    flat = simplex.is_degenerate or not centres[:, 0].all()
    if flat:
        warn(f"The {len(centres)} centres found by occam do not span a simplex. Try a smaller {named('k')}.")
    details = {"method": "k-medians", "degenerate": flat}
    return SimplexModel(Simplex(simplex.vertices, details), None if flat else np.abs(centres[:, 0]))
