"""Stepwise goodness of fit, and the rule that recommends K."""

import dataclasses
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Literal

import numpy as np
from scipy.special import ndtri, stdtr

from score_spark import progress
from score_spark.clustering.blockmodel import components_to_fit
from score_spark.clustering.blockmodel.scree import WIDENING, Scree, symmetric_network
from score_spark.clustering.blockmodel.weights import Network
from score_spark.data.graph import Graph
from score_spark.errors import warn
from score_spark.geometry.kmeans import number_by_size
from score_spark.geometry.normalise import clipped_ratios
from score_spark.linalg import SolverOptions, Spectrum, leading_eigenpairs
from score_spark.matrix import Matrix
from score_spark.networks.communities.choosing.bootstrap import resampled
from score_spark.networks.communities.choosing.cycles import (
    FEWEST_PATHS,
    PATHS_PER_EDGE,
    Cycles,
    count_cycles,
)
from score_spark.networks.communities.choosing.reciprocity import Reciprocity
from score_spark.networks.communities.choosing.statistics import CycleTests, Outcome, pattern_of, refit_dcbm
from score_spark.options import option


@dataclasses.dataclass(frozen=True)
class StepwiseOptions(SolverOptions):
    """How to choose K."""

    max_k: int | None = option(
        None,
        "The largest K to try. Default: 12, then 24 and 48 while the spectrum asks for more.",
        at_least=1,
        at_most=200,
    )
    method: Literal["auto", "score"] = option(
        "auto",
        "What finds the communities of each K: the regularised Laplacian and EM, or SCORE as published.",
    )
    level: float = option(0.01, "The level of the test of fit.", above=0, at_most=0.5)
    bootstrap: int = option(
        0, "Standardise each test of fit by so many networks drawn from its model; 25 will do.", at_least=0
    )
    max_paths: int | None = option(
        None,
        f"Sample the cycles if counting them lists more paths. Default: {PATHS_PER_EDGE} for each edge, "
        f"or {FEWEST_PATHS:,} if that is more.",
        at_least=1,
    )
    seed: int = option(0, "Seeds the solver, the clustering and any sampling.", at_least=0)


class Stepwise:
    """The tests for each K on one 0/1 matrix. What they share is computed once, when first wanted."""

    def __init__(
        self,
        adjacency: Matrix,
        scree: Scree,
        options: StepwiseOptions,
        max_k: int,
        reciprocity: Reciprocity | None = None,
    ) -> None:
        self.adjacency, self.scree, self.options, self.reciprocity = adjacency, scree, options, reciprocity
        smaller_side = min((int(side.sum()) for side in scree.network.sides), default=adjacency.shape[0])
        self.max_k = min(max_k, max(smaller_side - 1, 1))
        self._outcomes: dict[int, Outcome] = {}
        self.cycles: Cycles | None = None
        self._of_adjacency: Spectrum | None = None

    def tests(self) -> CycleTests:
        """The first call counts the cycles."""
        if self.cycles is None:
            options = self.options
            self.cycles = count_cycles(self.adjacency, max_paths=options.max_paths, seed=options.seed)
        return CycleTests(self.adjacency, self.cycles, self.reciprocity)

    @property
    def converged(self) -> bool:
        """False if SCORE's own solve reached its limit on passes."""
        return self._of_adjacency is None or not self._of_adjacency.gave_up

    def labels(self, k: int) -> np.ndarray:
        if self.options.method == "auto" or k == 1:
            return self.scree.labels(k, self.options.seed)
        if self._of_adjacency is None:
            self._of_adjacency = self._solve_adjacency()
        points = clipped_ratios(self._of_adjacency.vectors[:, :k], "log")
        return number_by_size(self.scree.clustered(points, k, self.options.seed))

    def outcome(self, k: int) -> Outcome:
        """The test of the degree-corrected block model with `k` communities."""
        if k not in self._outcomes:
            labels, tests = self.labels(k), self.tests()
            with progress.phase("test"):
                progress.step(f"K = {k}")
                found = tests.goodness_of_fit(labels)
                if self.options.bootstrap:
                    found = self._bootstrapped(found, labels, k)
                self._outcomes[k] = found
        return self._outcomes[k]

    def statistic(self, k: int) -> float:
        """psi, for `k` communities."""
        return self.outcome(k).statistic

    def recommend(self, *, by_fit: bool) -> tuple[int, str]:
        """The first K that fits, among those that the spectrum has directions for; or else its widest gap."""
        if by_fit:
            for k in range(1, min(self.max_k, self.scree.n_possible) + 1):
                if self.outcome(k).p_value > self.options.level:
                    return k, "goodness_of_fit"
        if self.scree.is_cut_short:
            warn(f"More than {self.max_k} directions stand above the noise, so K may well be larger.")
        return min(self.scree.widest_gap(), self.max_k), "spectral_gap"

    def _solve_adjacency(self) -> Spectrum:
        return leading_eigenpairs(
            self.adjacency,
            max(len(self.scree.spectrum.values) - 1, 1),
            which="value" if self.scree.network.sides else "magnitude",
            seed=self.options.seed,
            options=self.options,
            start=np.sqrt(self.adjacency.row_sums),
        )

    def _bootstrapped(self, found: Outcome, labels: np.ndarray, k: int) -> Outcome:
        """Standardised by networks drawn from the fitted model. Since they are few, its law is Student's."""
        omega, count = refit_dcbm(self.adjacency, labels)[0], max(self.options.bootstrap, 3)
        draws = [
            self._drawn(resampled(self.adjacency, omega, [self.options.seed, k, draw]), k)
            for draw in range(count)
        ]
        statistic = float((found.z_score - np.mean(draws)) / (np.std(draws, ddof=1) or math.nan))
        return Outcome(statistic, float(-ndtri(stdtr(count - 1, -statistic / math.sqrt(1 + 1 / count)))))

    def _drawn(self, adjacency: Matrix, k: int) -> float:
        """The test of a resampled network, clustered and fitted afresh."""
        with adjacency:
            network = Network(adjacency, 1, sides=self.scree.network.sides)
            scree = Scree.of(network, k + 1, self.options, self.options.seed)
            again = Stepwise(adjacency, scree, self.options, k)
            return again.tests().goodness_of_fit(again.labels(k)).z_score


@contextmanager
def stepwise(
    graph: Graph, options: StepwiseOptions, at_least: int = 1
) -> Iterator[tuple[Stepwise, np.ndarray]]:
    """For the components that `auto` would fit, and their mask."""
    sizes = np.bincount(graph.components)
    fitted = graph.components < components_to_fit(sizes, options.max_k or WIDENING[0])
    with (
        graph.part(fitted) as adjacency,
        symmetric_network(adjacency, directed=graph.directed, weighted=graph.weighted) as network,
    ):
        limits = [options.max_k] if options.max_k else WIDENING
        for max_k in limits:
            scree = Scree.of(network, max(max_k, at_least) + 1, options, options.seed)
            if not scree.is_cut_short:
                break
        returned = Reciprocity.of(adjacency) if graph.directed else None
        with pattern_of(network.adjacency, graph.weighted) as pattern:
            yield Stepwise(pattern, scree, options, max_k, returned), fitted


def settle_k(graph: Graph, k: int | str, seed: int) -> tuple[int, dict[str, Any]]:
    """`k` itself; or for `auto` the recommended K, and the entry `k_rule` of a manifest."""
    if isinstance(k, int):
        return k, {}
    with progress.phase("choose k"), stepwise(graph, StepwiseOptions(seed=seed)) as (steps, _):
        found, rule = steps.recommend(by_fit=not graph.weighted)
    return found, {"k_rule": rule}
