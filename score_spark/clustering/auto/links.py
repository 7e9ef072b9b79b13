"""The links that the default method divides, in the forms that its steps need."""

import dataclasses
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import numpy as np

from score_spark.clustering.auto.folds import PAIRS, Splitter
from score_spark.clustering.tuning import TUNING
from score_spark.matrix import Block, Matrix
from score_spark.matrix.labels import LabelMatrix


@dataclasses.dataclass(frozen=True)
class Links:
    """A network, and the way to hold out some of its edges."""

    adjacency: Matrix  # with its directions
    symmetric: Matrix
    matrix: LabelMatrix  # symmetric too
    directed: bool
    unevenness: float  # the variance of the weights, over their squared mean
    splitter: Splitter
    components: np.ndarray | None  # if they are known

    @classmethod
    @contextmanager
    def of(
        cls,
        adjacency: Matrix,
        directed: bool,
        splitter: Splitter = PAIRS,
        components: np.ndarray | None = None,
    ) -> Iterator["Links"]:
        with ExitStack() as held:
            symmetric = held.enter_context(adjacency.symmetrised()) if directed else adjacency
            matrix = held.enter_context(LabelMatrix.of(symmetric))
            unevenness = matrix.nnz / matrix.effective_entries() - 1 if matrix.nnz else 0.0
            yield cls(adjacency, symmetric, matrix, directed, unevenness, splitter, components)

    @property
    def is_weighted(self) -> bool:
        """Whether the weights differ."""
        return self.unevenness > 1e-9

    @property
    def is_uneven(self) -> bool:
        """Whether the weights differ by more than tied scores may, so that their power is worth choosing."""
        return self.is_weighted and self.unevenness**0.5 > TUNING.tolerance

    @property
    def scored_power(self) -> float:
        """That of the held-out weights. A few huge amounts must not decide a score."""
        return 0.5 if self.unevenness > TUNING.heavy_tail else 1.0

    @property
    def bipartite(self) -> bool:
        """Whether each node only sends or only receives."""
        return self.directed and not np.any(
            (self.adjacency.row_sizes > 0) & (self.adjacency.column_sizes > 0)
        )

    @contextmanager
    def for_label_passes(self, nodes: np.ndarray, power: float = 1.0) -> Iterator[LabelMatrix]:
        """The matrix among the nodes of a mask, with its weights raised to a power."""
        with ExitStack() as held:
            matrix = self.matrix if nodes.all() else held.enter_context(self.matrix.restrict(nodes))
            yield held.enter_context(matrix.powered(power))

    @contextmanager
    def for_products(self, nodes: np.ndarray, power: float = 1.0) -> Iterator[Matrix]:
        """The same, with its directions."""
        with ExitStack() as held:
            matrix = self.adjacency if nodes.all() else held.enter_context(self.adjacency.restrict(nodes))
            yield matrix if power == 1 else held.enter_context(matrix.transform(_powered, power))


def _powered(block: Block, power: float) -> Block:
    return block.with_values(None if block.values is None or power == 0 else block.values**power)
