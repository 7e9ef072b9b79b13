"""The size and the power of the tests of fit, on networks whose edges have exactly the model's chances."""

import dataclasses
import warnings
from collections.abc import Callable

import numpy as np

import score_spark as ss
from score_spark.clustering.blockmodel.scree import side_labels, symmetric_network
from score_spark.matrix import Matrix
from score_spark.networks.communities.choosing.cycles import Cycles
from score_spark.networks.communities.choosing.reciprocity import Reciprocity
from score_spark.networks.communities.choosing.statistics import CycleTests, Outcome, p_value
from score_spark.networks.communities.choosing.stepwise import StepwiseOptions, stepwise
from scripts.benchmarks.harness import markdown, publish

PAGE = "methods/choosing-k.md"
NULL_DRAWS, OTHER_DRAWS, BOOTSTRAP_DRAWS = 400, 40, 200
CASES = {"undirected": (15, 40, 100), "directed": (15, 100), "bipartite": (15, 100)}
ONE, TWO_ALIKE = np.ones((1, 1)), np.array([[1, 0.5], [0.5, 1]])
THREE, TWO_OF_THREE_ALIKE = (
    0.15 + 0.85 * np.eye(3),
    np.array([[1, 0.4, 0.15], [0.4, 1, 0.15], [0.15, 0.15, 1]]),
)


@dataclasses.dataclass(frozen=True)
class Model:
    """A block model with Pareto(2) degree parameters, cut off where a chance would pass 0.9."""

    kind: str
    degree: int
    rates: np.ndarray
    nodes: int = 600

    def chances(self) -> np.ndarray:
        rng = np.random.default_rng(self.degree)
        shape = (self.nodes // 2, self.nodes) if self.kind == "bipartite" else (self.nodes, self.nodes)
        sending, receiving = (1 + rng.pareto(2, n) for n in shape)
        receiving = receiving if self.kind == "bipartite" else sending
        rates = self.rates[np.ix_(*(np.arange(n) % len(self.rates) for n in shape))]
        for cap in np.geomspace(30, 1, 100):
            chances = rates * np.outer(np.minimum(sending, cap), np.minimum(receiving, cap))
            chances *= self.degree / chances.sum(axis=0).mean()
            if chances.max() <= 0.9:
                break
        return chances

    def outcomes(self, test: Callable[[ss.Graph], Outcome], draws: int) -> list[Outcome]:
        chances = self.chances()
        return [
            test(self._draw(chances, np.random.default_rng([self.degree, seed]))) for seed in range(draws)
        ]

    def _draw(self, chances: np.ndarray, rng: np.random.Generator) -> ss.Graph:
        """In a directed network, half of the pairs are linked both ways or not at all."""
        luck = rng.random(chances.shape, np.float32)
        if self.kind == "undirected":
            return ss.Graph.from_scipy(1.0 * np.triu(luck < chances, 1))
        if self.kind == "directed":
            luck = np.where(np.tril(rng.random(chances.shape, np.float32) < 0.5), luck.T, luck)
        return ss.Graph.from_scipy(1.0 * (luck < chances), **{self.kind: True})


def dense_cycles(adjacency: Matrix) -> Cycles:
    """What `count_cycles` gives, by dense products, which are faster on so few nodes."""
    dense, degrees = adjacency.to_scipy().astype(np.float32).toarray(), adjacency.row_sums
    paths = (dense @ dense.T).astype(np.float64)
    closed = np.einsum("ij,ij->", paths, paths) - 2 * degrees @ degrees + degrees.sum()
    return Cycles(float(closed), np.einsum("ij,ij->i", paths, dense), 0, 0, 0)


def sgnq(graph: ss.Graph) -> Outcome:
    with symmetric_network(graph.adjacency, directed=graph.directed, weighted=False) as network:
        returned = Reciprocity.of(graph.adjacency) if graph.directed else None
        tests = CycleTests(network.adjacency, dense_cycles(network.adjacency), returned)
        return tests.sgnq(side_labels(network))


def goodness_of_fit(k: int, bootstrap: int = 0) -> Callable[[ss.Graph], Outcome]:
    def test(graph: ss.Graph) -> Outcome:
        with stepwise(graph, StepwiseOptions(max_k=k, tolerance=1e-2, bootstrap=bootstrap)) as (steps, _):
            steps.cycles = dense_cycles(steps.adjacency)
            return steps.outcome(k)

    return test


def rejected(outcomes: list[Outcome], *, published: bool = False) -> str:
    return (
        f"{np.mean([p_value(each.statistic if published else each.z_score) < 0.05 for each in outcomes]):.1%}"
    )


def sizes() -> str:
    rows = []
    for kind, degrees in CASES.items():
        for degree in degrees:
            row = [kind, degree]
            for null, true, false, wrong in (
                (ONE, sgnq, TWO_ALIKE, sgnq),
                (THREE, goodness_of_fit(3), TWO_OF_THREE_ALIKE, goodness_of_fit(2)),
            ):
                found = Model(kind, degree, null).outcomes(true, NULL_DRAWS)
                power = rejected(Model(kind, degree, false).outcomes(wrong, OTHER_DRAWS))
                row += [f"{rejected(found)} ({rejected(found, published=True)})", power]
            print(row, flush=True)
            rows.append(row)
    return markdown(["Network", "Mean degree", "`sgnq`: size", "power", "`gof`: size", "power"], rows)


def bootstrap() -> str:
    rows = []
    for degree in (15, 100):
        null, false = (
            Model("undirected", degree, rates, 300) for rates in (THREE[:2, :2], TWO_OF_THREE_ALIKE)
        )
        test = goodness_of_fit(2, bootstrap=5)
        rows.append(
            [
                degree,
                rejected(null.outcomes(test, BOOTSTRAP_DRAWS)),
                rejected(false.outcomes(test, OTHER_DRAWS)),
            ]
        )
    return markdown(["Mean degree", "Size", "Power"], rows)


def main() -> None:
    warnings.simplefilter("ignore", ss.ScoreWarning)
    for table in (sizes, bootstrap):
        publish(PAGE, table.__name__, table())
