"""Choosing K and testing the fit, from a graph to its tables."""

import dataclasses
import math
from collections.abc import Hashable
from typing import Literal

import numpy as np
import pyarrow as pa

from score_spark import progress
from score_spark.data.graph import Graph
from score_spark.errors import named, warn
from score_spark.inputs import GraphLike, as_graph
from score_spark.linalg import Solver
from score_spark.networks.communities.choosing.residual import MixedMeans
from score_spark.networks.communities.choosing.statistics import Outcome, refit_dcbm, refit_sbm
from score_spark.networks.communities.choosing.stepwise import (
    Stepwise,
    StepwiseOptions,
    stepwise,
)
from score_spark.networks.fitted_nodes import account, check_k
from score_spark.networks.memberships.fit import fit_memberships
from score_spark.networks.memberships.methods import METHODS
from score_spark.networks.memberships.options import SimplexOptions
from score_spark.options import option, suggesting_keywords
from score_spark.result import Result
from score_spark.results.kind import Kind
from score_spark.results.summaries import text_table
from score_spark.results.table import Table, spectrum_table

_RULES = {
    "goodness_of_fit": "the smallest K at which a degree-corrected block model fits",
    "spectral_gap": "the widest gap in the spectrum",
}
_PROVEN = ("sgnq", "gof")


@dataclasses.dataclass(frozen=True)
class ChoiceOptions(StepwiseOptions):
    """How to choose K."""

    k: int | None = option(
        None, "Also test the SBM, the DCBM and the DCMM at this K.", at_least=1, at_most=30
    )


class Choice(Result):
    """The tables `tests` and `spectrum`. `k` is the recommended number of communities."""

    kind = Kind.CHOICE

    def _headline(self) -> str:
        found = f"K = {self.k}, {_RULES[self.details['k_rule']]}"
        if any(row["fits"] for row in self._rows("tests") if row["test"] == "gof"):
            return found
        return f"{found}; no block model fits at any K up to {self.details['max_k']}"

    def _listing(self) -> list[str]:
        def shown(number: float | None) -> str:
            return "" if number is None else f"{number:.4g}"

        cells = [
            [r["test"], r["k"], shown(r["statistic"]), shown(r["p_value"]), "fits" if r["fits"] else ""]
            for r in self._rows("tests")
        ]
        return text_table(["test", "K", "statistic", "p", ""], cells, limit=60)


@suggesting_keywords
def choose_k(
    graph: GraphLike,
    k: int | None = None,
    *,
    weight: Hashable | None = None,
    method: Literal["auto", "score"] = "auto",
    max_k: int | None = None,
    level: float = 0.01,
    bootstrap: int = 0,
    max_paths: int | None = None,
    seed: int = 0,
    solver: Solver = "krylov",
    tolerance: float | None = None,
    max_passes: int = 500,
) -> Choice:
    """Recommend a number of communities, with the evidence.

    Parameters
    ----------
    graph
        A network, in any form that `detect_communities` takes. If it is directed or bipartite, K is the
        number of groups of senders, and of receivers.
    k
        Also test three models at this K: the stochastic block model, and its degree-corrected forms with
        and without mixed memberships.
    weight
        The column or edge attribute that holds the weights. Without it, each edge counts 1.
    method
        What finds the communities of each K: the regularised Laplacian and EM, or SCORE as published.
    max_k
        The largest K to try. The default is 12, then 24 and 48 while the spectrum asks for more.
    level
        The level of the test of fit.
    bootstrap
        Standardise each test of fit by so many networks drawn from its model; 25 will do.
    max_paths
        Sample the cycles if counting them would list more paths. The default grows with the edges.
    seed
        Seeds the solver, the clustering and any sampling.
    solver, tolerance, max_passes
        How to find the leading vectors, as in `estimate_memberships`.

    Returns
    -------
    Choice
        Its `k` is the answer, and its table `tests` has the test of each K.

    Examples
    --------
    >>> import networkx as nx
    >>> import score_spark as ss
    >>> ss.choose_k(nx.planted_partition_graph(3, 50, 0.4, 0.03, seed=0)).k
    3
    """
    settings = ChoiceOptions.pick(locals())
    with as_graph(graph, weight) as built:
        return _choose(built, settings)


def _choose(graph: Graph, settings: ChoiceOptions) -> Choice:
    if graph.weighted:
        warn("The tests of fit ignore the weights, so K is chosen by the spectrum, which uses them.")
    with stepwise(graph, settings, settings.k or 1) as (steps, fitted):
        check_k(settings.k or 1, int(fitted.sum()))
        cycles = steps.tests().cycles
        with progress.phase("test"):
            tests = [("sgnq", 1, steps.tests().sgnq(steps.labels(1)))]
        tests += [("gof", m, steps.outcome(m)) for m in sorted({*range(1, steps.max_k + 1), settings.k or 1})]
        if settings.k is not None:
            tests += _other_models(steps, settings.k)
        found, rule = steps.recommend(by_fit=not graph.weighted)
    if cycles.variance:
        warn(f"Counting the cycles would list {cycles.paths:,} paths, so they were sampled, which "
             f"weakens the tests. Raise {named('max_paths')} to count them all.")  # fmt: skip

    names, numbers, outcomes = zip(*tests, strict=True)
    values, z_scores = zip(*outcomes, strict=True)
    p_values = [each.p_value for each in outcomes]
    spectrum = steps.scree.spectrum
    tables = {
        "tests": Table.of(
            test=names,
            k=np.array(numbers, np.int32),
            statistic=pa.array(values, pa.float64(), from_pandas=True),
            p_value=pa.array(p_values, pa.float64(), from_pandas=True),
            fits=pa.array([None if math.isnan(p) else p > settings.level for p in p_values], pa.bool_()),
            null_law=["established" if name in _PROVEN else "not established" for name in names],
            z_score=pa.array(z_scores, pa.float64(), from_pandas=True),
        ),
        "spectrum": spectrum_table(spectrum.values, found),
    }
    details = account(graph, fitted)[1] | {"method": settings.method, "k_rule": rule, "max_k": steps.max_k}
    details |= {
        "directed": graph.directed,
        "level": settings.level,
        "noise_edge": steps.scree.noise,
        "informative": steps.scree.n_informative,
        "converged": steps.converged,
    }
    return Choice(
        k=found, tables=tables, details=details | {"cycles": cycles.record(), "solver": spectrum.record()}
    )


def _other_models(steps: Stepwise, k: int) -> list[tuple[str, int, Outcome]]:
    """Tests of the SBM, which needs no correction for bias, and of the DCMM, which takes the DCBM's."""
    adjacency, labels = steps.adjacency, steps.labels(k)
    with progress.phase("test"):
        plain = ("gof_sbm", k, steps.tests().misfit(refit_sbm(adjacency, labels), 0))
    if steps.scree.network.sides:
        return [plain]
    fit = fit_memberships(adjacency, METHODS["auto"], SimplexOptions(k=k, seed=steps.options.seed))
    theta, affinity = fit.model.theta(fit.seen.sums, fit.memberships), fit.model.affinity(fit.seen.core)
    if theta is None or affinity is None:
        return [plain, ("gof_dcmm", k, Outcome())]
    with progress.phase("test"):
        omega = MixedMeans(theta[:, None] * fit.memberships.astype(np.float64), affinity)
        return [plain, ("gof_dcmm", k, steps.tests().misfit(omega, refit_dcbm(adjacency, labels)[1]))]
