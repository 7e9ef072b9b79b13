"""From a node's sums to its membership: the second half of Mixed-SCORE.

Jin, Ke and Luo, "Mixed membership estimation for social networks".
"""

import dataclasses

import numpy as np

from score_spark.errors import named
from score_spark.geometry.normalise import parse_threshold, ratios
from score_spark.geometry.simplex import Simplex, as_shares, with_ones
from score_spark.geometry.vertex_hunting import Hunt, hunt_vertices
from score_spark.geometry.vertex_hunting.denoise import sample_rows
from score_spark.networks.memberships.faces import Noise, fit_faces
from score_spark.networks.memberships.neighbour_sums import NeighbourSums
from score_spark.networks.memberships.options import SimplexOptions
from score_spark.results.table import Table, spread

_ROWS_AT_ONCE = 2**14
_FACE_SAMPLE = 20_000

NEGATIVE_RADICAND = (
    "A vertex has a negative radicand, so the model's scales b1 do not exist. The memberships are the "
    "weights in the simplex, without that correction, and theta and P are not given. "
    f"Try a smaller {named('k')}."
)


@dataclasses.dataclass(frozen=True)
class SimplexRule:
    """How a method fits its simplex, unless the options say otherwise. The defaults are Mixed-SCORE's."""

    threshold: str = "log"
    hunt: Hunt = "svs*"
    least_degree: float = 0  # of the nodes in the hunt, as a share of the mean degree
    denoises: bool = False  # by `fit_faces`


@dataclasses.dataclass(frozen=True)
class SimplexModel:
    """All that is needed to place a node, old or new, from its sums Y and its number of neighbours."""

    simplex: Simplex
    scales: np.ndarray | None  # b1; None if the simplex is degenerate or a radicand is not positive
    limit: float = np.inf  # on the ratios
    noise: Noise | None = None

    def memberships(self, sums: np.ndarray, degrees: np.ndarray) -> np.ndarray:
        """pi(k) in proportion to max(w(k), 0) / b1(k), for the weights w of the ratios in the simplex."""
        weights = self.simplex.coordinates(ratios(sums, self.limit))
        if self.noise is not None:
            for first in range(0, len(weights), _ROWS_AT_ONCE):
                rows = slice(first, first + _ROWS_AT_ONCE)
                weights[rows] = self.noise.removed_from(weights[rows], degrees[rows])
        if self.scales is not None:
            weights *= (self.scales.max() / self.scales).astype(weights.dtype)
        return as_shares(weights)

    def theta(self, sums: np.ndarray, memberships: np.ndarray) -> np.ndarray | None:
        """Y(i, 1) / (pi_i' b1)."""
        return None if self.scales is None else np.abs(sums[:, 0]) / (memberships @ self.scales)

    @property
    def rays(self) -> np.ndarray | None:
        """B, whose row k is b1(k) (1, v_k): the sums of a pure node with theta = 1."""
        return None if self.scales is None else with_ones(self.simplex.vertices) * self.scales[:, None]

    def affinity(self, core: np.ndarray) -> np.ndarray | None:
        """P = B core B'."""
        rays = self.rays
        return None if rays is None else rays @ core @ rays.T

    def reordered(self, order: np.ndarray) -> "SimplexModel":
        """The model in which community k is this one's `order[k]`."""
        noise = self.noise and Noise(*(part[order] for part in dataclasses.astuple(self.noise)))
        scales = None if self.scales is None else self.scales[order]
        return SimplexModel(self.simplex.reordered(order), scales, self.limit, noise)

    def to_table(self) -> Table:
        """A row for each vertex, as a saved model holds it."""
        columns = {} if self.noise is None else dataclasses.asdict(self.noise)
        if self.scales is not None:
            columns["scale"] = self.scales
        vertices = self.simplex.vertices
        return Table.of(position=spread(vertices), limit=np.full(len(vertices), self.limit), **columns)

    @classmethod
    def from_table(cls, table: Table) -> "SimplexModel":
        columns = {name: np.array(values) for name, values in table.to_arrow().to_pydict().items()}
        noise = Noise(columns["spread"], columns["zeros"], columns["ones"]) if "spread" in columns else None
        return cls(Simplex(columns["position"]), columns.get("scale"), float(columns["limit"][0]), noise)


def fit_simplex(seen: NeighbourSums, rule: SimplexRule, options: SimplexOptions, n: int) -> SimplexModel:
    """Hunt the vertices among the observed rows of a network of `n` nodes.

    b1(k) is the radicand (1, v_k)' core (1, v_k) to the power -1/2, which gives P a unit diagonal.
    """
    sample = seen.part(sample_rows(len(seen.degrees), _FACE_SAMPLE, options.seed))
    noiseless = sample.is_noiseless
    limit = _limit(options.threshold or ("none" if noiseless else rule.threshold), seen.sums, n)
    follows_rule = options.vertex_hunting == SimplexOptions.vertex_hunting and not noiseless
    if follows_rule:
        options = dataclasses.replace(options, vertex_hunting=rule.hunt)
    if rule.least_degree:
        seen = seen.part(seen.degrees >= rule.least_degree * seen.degrees.mean())
    simplex = hunt_vertices(
        ratios(seen.sums, limit), options, seed=options.seed, precision=seen.degrees, noiseless=noiseless
    )
    if simplex.is_degenerate:
        return SimplexModel(simplex, None, limit)
    noise = None
    if follows_rule and rule.denoises and seen.k > 1:
        simplex, noise = fit_faces(simplex, sample)
    corners = with_ones(simplex.vertices)
    radicands = np.einsum("kl,kl->k", corners @ seen.core, corners)
    exist = radicands.min() > 1e-9 * np.abs(seen.core).max()  # a rounding error is not positive
    return SimplexModel(simplex, radicands**-0.5 if exist else None, limit, noise)


def _limit(threshold: str | float, sums: np.ndarray, n: int) -> float:
    rule, number = parse_threshold(threshold)
    if rule == "quantile":
        return float(np.quantile(np.linalg.norm(ratios(sums), axis=1), number))
    return float(np.log(n)) if rule == "log" else number
