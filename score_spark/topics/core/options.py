"""The options of topic models and of state aggregation."""

import dataclasses
from typing import Literal

from score_spark.errors import InputError, named
from score_spark.geometry.vertex_hunting import HuntOptions, check_hunt
from score_spark.linalg import SolverOptions
from score_spark.options import option

MAX_K = 1000
# The default of `max_k`, where K is chosen from the singular values alone.
SCREE = 30


@dataclasses.dataclass(frozen=True)
class FactorOptions(HuntOptions, SolverOptions):
    """How many topics or meta-states, and how to refine them."""

    k: int | Literal["auto"] = option(
        "auto",
        "How many to find; auto chooses a number from the data.",
        at_least=1,
        at_most=MAX_K,
    )
    method: Literal["auto", "topic-score"] = option(
        "auto", "topic-score is as published; auto refines it by the likelihood."
    )
    max_k: int | None = option(SCREE, "The most that -k auto may choose.", at_least=2, at_most=MAX_K)
    refinements: int = option(40, "The most passes of refinement that auto makes.", at_least=0)
    seed: int = option(0, "Seeds the solver and the vertex hunt.", at_least=0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.k != "auto":
            check_hunt(self, self.k)

    def warn_of_unused_settings(self) -> None:
        if self.method == "topic-score":
            self.warn_of_unused(["refinements"], by=named("method", self.method))
        if self.k != "auto":
            self.warn_of_unused(["max_k"], by=named("k", self.k))
        self.warn_of_unused_by_hunt()


@dataclasses.dataclass(frozen=True)
class StateOptions(FactorOptions):
    """What to find in a Markov chain, and how."""

    anchor_purity: float = option(
        0.9, "A state is an anchor if one meta-state has this share of it.", above=0.5, at_most=1
    )


@dataclasses.dataclass(frozen=True)
class TopicOptions(FactorOptions):
    """What to find in a corpus, and how."""

    method: Literal["auto", "topic-score"] = option(
        "auto",
        "topic-score is as published; auto refines it, or clusters the documents where that fits better.",
    )
    max_k: int | None = option(
        None,
        f"The most that -k auto may choose. Default: {MAX_K:,}, and {SCREE} for topic-score.",
        at_least=2,
        at_most=MAX_K,
    )
    normalisation: Literal["frequency", "none", "short", "length"] | None = option(
        None, "How topic-score scales words and documents. Default: frequency, as published."
    )
    side: Literal["words", "documents"] = option(
        "words", "Whether topic-score relies on anchor words or on pure documents."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.method != "topic-score" and (self.normalisation or self.side != "words"):
            raise InputError(
                f"{named('normalisation')} and {named('side')} belong to {named('method', 'topic-score')}. "
                "Add that."
            )
