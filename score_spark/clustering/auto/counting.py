"""The eigenvalues that stand above the noise, which propose a K for a block model."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from score_spark.clustering.blockmodel.scree import MARGIN, ROUGH, WIDENING, Scree, bethe_laplacian
from score_spark.clustering.blockmodel.weights import Network, as_counts
from score_spark.clustering.options import MethodOptions
from score_spark.clustering.tuning import TUNING
from score_spark.linalg import inverse_power
from score_spark.linalg.counting import outline
from score_spark.linalg.ritz import Which
from score_spark.matrix.labels import LabelMatrix

# The most numbers in a block of eigenvectors.
_MOST_VALUES = 2**27


@contextmanager
def as_network(matrix: LabelMatrix) -> Iterator[Network]:
    """The same edges, ready for products."""
    with matrix.to_matrix() as adjacency:
        if adjacency.has_values:
            with as_counts(adjacency, tame=False) as network:
                yield network
        else:
            yield Network(adjacency, 1)


def widths_for(n: int) -> list[int]:
    """The numbers of eigenvalues to try in turn, on a network of `n` nodes."""
    return [width for width in WIDENING if n * width <= _MOST_VALUES]


def estimate_blocks(network: Network, seed: int, *, assortative: bool, disassortative: bool) -> int | None:
    """About how many eigenvalues stand out. This costs far less than finding them.

    None if they are too many, or if none is of the wanted kinds.
    """
    laplacian, noise = bethe_laplacian(network)
    # Two steps of power iteration give nearly the leading vector, which only the degrees make.
    leading = laplacian @ (laplacian @ inverse_power(laplacian.scale, 1))
    leading /= np.sqrt(np.sum(leading**2))

    def without_leading(vector: np.ndarray) -> np.ndarray:
        return vector - leading * np.sum(leading * vector)

    def multiply(vector: np.ndarray) -> np.ndarray:
        return without_leading(laplacian @ without_leading(vector))

    most, steps = TUNING.most_blocks, TUNING.solver_passes
    found = outline(multiply, network.n, TUNING.clear_gap * noise, enough=most, steps=steps, seed=seed)
    has_positive = assortative and found.highest > MARGIN * noise
    has_negative = disassortative and -found.lowest > max(MARGIN * noise, TUNING.least_aversion)
    if found.n_beyond > most or not (has_positive or has_negative):
        return None
    return max(round(found.n_beyond), 1) + 1  # with the leading one


def rough_scree(network: Network, count: int, options: MethodOptions, which: Which) -> Scree:
    """It is enough to know which eigenvalues pass the noise, and EM repairs what the vectors get wrong."""
    return Scree.of(network, count, options.or_rough(ROUGH.tolerance, ROUGH.passes), options.seed, which)


def leading_values(
    network: Network, options: MethodOptions, which: Which, expected: int | None = None
) -> Scree | None:
    """All the eigenvalues above the noise, or None if they are too many.

    If very few are `expected`, a narrower solve comes first.
    """
    if expected is not None and 4 * expected <= WIDENING[0]:
        scree = rough_scree(network, 2 * expected, options, which)
        if not scree.is_cut_short:
            return scree
    for width in widths_for(network.n):
        scree = rough_scree(network, width + 1, options, which)
        if not scree.is_cut_short:
            return scree
        values = np.abs(scree.spectrum.values)
        if values[1] > TUNING.level_values * values[-1]:  # they fall steadily, as those of like blocks do not
            break
    return None
