"""The options of a hierarchy."""

import dataclasses
import re
from typing import Literal

import numpy as np

from score_spark.clustering.blockmodel import components_to_fit, fit_block_model
from score_spark.clustering.blockmodel.directed import fit_directed_block_model
from score_spark.clustering.fit import Method
from score_spark.clustering.options import MethodOptions
from score_spark.errors import InputError, named
from score_spark.networks.communities.methods import NAMES, find_method
from score_spark.options import option

Path = tuple[int, ...]


@dataclasses.dataclass(frozen=True)
class HierarchyOptions(MethodOptions):
    """How to split, and when to stop."""

    k: int | Literal["auto"] = option("auto", "The number of communities.", at_least=1)
    method: str = option("auto", f"What splits a branch: one of {NAMES}.", metavar="NAME")
    split: tuple[str, ...] = option(
        (),
        "The K of a branch, such as 0.2=3 for the third child of the first. 1 makes it a leaf.",
        metavar="PATH=K",
    )
    level: float = option(0.001, "Split a branch only if its SgnQ p-value is below this.", above=0, at_most=1)
    min_size: int = option(20, "Never split a branch with fewer nodes.", at_least=3)
    max_depth: int = option(10, "Never split a branch at this depth. The root has 0.", at_least=1)

    def __post_init__(self) -> None:
        super().__post_init__()
        find_method(self.method)
        self.given_k()

    def splitter(self, directed: bool) -> Method:
        """For a given number of children, which is small, so that `auto` fits a block model."""
        return find_method(self.method, directed) or (
            fit_directed_block_model if directed else fit_block_model
        )

    def count_components(self, components: np.ndarray, k: int) -> int:
        """How many of the largest components the method fits. Only ours can fit several."""
        return components_to_fit(np.bincount(components), k) if self.method == "auto" else 1

    def given_k(self) -> dict[Path, int]:
        """The branches whose K is given, and which are split whatever the test says. `k` is the root's."""
        given: dict[Path, int] = {} if self.k == "auto" else {(): self.k}
        for text in self.split:
            found = re.fullmatch(r"\s*(\d+(?:\.\d+)*)\s*=\s*([1-9]\d{0,2})\s*", text)
            if not found:
                raise InputError(
                    f"{named('split')} must be like 0.2=3, not {text!r}. The K of the root is {named('k')}."
                )
            given[tuple(map(int, found[1].split(".")))] = int(found[2])
        return given
