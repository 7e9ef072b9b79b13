"""The options of memberships, trajectories and the pair test."""

import dataclasses
from typing import Literal

from score_spark.clustering.options import MethodOptions
from score_spark.geometry.normalise import parse_threshold
from score_spark.geometry.vertex_hunting import HuntOptions, check_hunt
from score_spark.linalg import SolverOptions
from score_spark.options import REQUIRED, option


@dataclasses.dataclass(frozen=True)
class SimplexOptions(HuntOptions, SolverOptions):
    """The settings of a method for memberships."""

    k: int = option(REQUIRED, "The number of communities.", at_least=1)
    seed: int = option(0, "Seeds the solver and the vertex hunting.", at_least=0)
    threshold: float | str | None = option(
        None,
        "Limit on the ratios: log (log n), a number, a quantile of their lengths such as 99%, or none. "
        "The default is log for the published Mixed-SCORE methods, and otherwise none.",
        metavar="T",
    )
    ridge: float | None = option(
        None,
        "Added to each degree before scaling, as a multiple of the mean degree "
        "(mixed-score-laplacian 1; auto at most 0.25).",
        at_least=0,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.k, int):
            check_hunt(self, self.k)
        if self.threshold is not None:
            parse_threshold(self.threshold)

    def for_communities(self) -> MethodOptions:
        return MethodOptions.pick(dataclasses.asdict(self))


@dataclasses.dataclass(frozen=True)
class MembershipOptions(SimplexOptions):
    """What to estimate, and how."""

    method: Literal["auto", "mixed-score", "mixed-score-laplacian", "occam"] = option(
        "auto", "The method. Only auto takes a directed or bipartite network."
    )

    @property
    def undirected_for(self) -> str | None:
        """What to name if the network has directions that the method cannot use."""
        return None if self.method == "auto" else f"The method {self.method}"


@dataclasses.dataclass(frozen=True)
class MembershipRequest(MembershipOptions):
    """What to estimate, and how."""

    k: int | Literal["auto"] = option("auto", "The number of communities.", at_least=1)  # type: ignore[assignment]


@dataclasses.dataclass(frozen=True)
class TrajectoryOptions(SimplexOptions):
    """What to follow over time, and how."""

    method: Literal["auto", "mixed-score", "mixed-score-laplacian"] = option("auto", "The method.")
    reference: str = option(
        "first",
        "The window that defines the communities: first, last, all (the whole log as one network), "
        "or a value of the column window.",
        metavar="WINDOW",
    )
    simplex: Literal["moving", "fixed"] = option(
        "moving", "Hunt the vertices anew in each window, or keep those of the reference."
    )
    smooth: int = option(
        0,
        "Also count the edges of so many windows on either side, with weights that fall in a straight line.",
        at_least=0,
        at_most=50,
    )


@dataclasses.dataclass(frozen=True)
class PairOptions(SolverOptions):
    """How to test pairs of nodes."""

    k: int = option(REQUIRED, "The number of communities.", at_least=2, at_most=30)
    method: Literal["auto", "simple"] = option(
        "auto", "simple is the published test; auto holds its level on sparse networks too."
    )
    adjust: Literal["bh", "holm"] = option(
        "bh", "Adjust the p-values for the false discovery rate (bh), or for any false rejection (holm)."
    )
    seed: int = option(0, "Seeds the solver.", at_least=0)
