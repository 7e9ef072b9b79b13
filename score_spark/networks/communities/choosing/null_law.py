"""The mean and the variance of Q(A - Omega) on a network of finite size, if the fitted block model is true.

The published statistics use their limits on sparse networks. But an edge of chance Omega_ij has the variance
V_ij = Omega_ij (1 - Omega_ij), and among hubs or in a dense network the second factor is far from 1.

Between two hubs the fitted Omega may pass 1. Their residual is then large whatever the communities are, so
V_ij = Omega_ij |1 - Omega_ij| allows for it. That has no low rank. Nodes of one community and of nearly one
degree are therefore pooled in a class, and the sums over nodes become sums over a few hundred classes.
"""

import dataclasses

import numpy as np

from score_spark.linalg import inverse_power
from score_spark.networks.communities.choosing.residual import BlockMeans

# The classes of all communities together, and the fewest and most of each.
_CLASSES, _CLASSES_OF_EACH = 400, (4, 40)


@dataclasses.dataclass(frozen=True)
class NullLaw:
    """What a fitted degree-corrected block model expects."""

    mean: float  # of Q. It is not 0, because the degrees are fitted
    variance: float  # of Q
    quadrilaterals: float  # the mean of C_n

    @classmethod
    def of(cls, omega: BlockMeans) -> "NullLaw":
        sizes, chances = _classes(omega)
        variances = chances * np.abs(1 - chances)
        return cls(
            _mean(sizes, chances, variances), 8 * cycle_sum(sizes, variances), cycle_sum(sizes, chances)
        )


def cycle_sum(sizes: np.ndarray, values: np.ndarray) -> float:
    """Q(M), for the matrix M that has `values` between classes of nodes of the given `sizes`."""
    own, step = np.diag(values), values * sizes
    # Without its diagonal, M has the eigenvalues of `walk`, and -own for each further node of a class.
    walk = step - np.diag(own)
    two_steps, squares = walk @ walk, values**2 @ sizes - own**2
    trace = (two_steps * two_steps.T).sum() + (sizes - 1) @ own**4
    return max(float(trace - 2 * sizes @ squares**2 + sizes @ values**4 @ sizes - sizes @ own**4), 0.0)


def _classes(omega: BlockMeans) -> tuple[np.ndarray, np.ndarray]:
    """The size of each class, and the chance of an edge between each two.

    A degree d overstates the square of its own mean, of which d (d - 1) is an unbiased estimate.
    """
    degrees, count = omega.scale, int(np.clip(_CLASSES // len(omega.core), *_CLASSES_OF_EACH))
    steps = np.log1p(degrees) * ((count - 1) / np.log1p(max(degrees.max(), 1)))
    classes = omega.labels.astype(np.int64) * count + steps.astype(np.int64)
    sizes = np.bincount(classes)
    used = np.flatnonzero(sizes)
    scale = np.sqrt(np.bincount(classes, degrees * (degrees - 1))[used] / sizes[used])
    chances = omega.core[np.ix_(used // count, used // count)] * np.outer(scale, scale)
    return sizes[used].astype(np.float64), chances


def _mean(sizes: np.ndarray, chances: np.ndarray, variances: np.ndarray) -> float:
    """Fitting d_i makes two residuals of row i covary, and a 4-cycle is two such pairs in two ways.

    To first order R_ij = W_ij - Omega_ij (W 1)_i / d_i, for the noise W. The covariance of R_ij and R_il is
    then (Omega_ij Omega_il (V 1)_i / d_i - Omega_ij V_il - V_ij Omega_il) / d_i.
    """
    inverses = inverse_power(chances @ sizes, 1)
    shares = chances * inverses[:, None]
    # With `rest`, that covariance is -(shares rest' + its transpose).
    rest = variances - shares * (variances @ sizes / 2)[:, None]
    summed = (shares.T * sizes) @ rest
    summed += summed.T
    # Neither the two rows i nor the two columns may be the same node.
    same_rows = 2 * ((shares**2 @ sizes) * (rest**2 @ sizes) + ((shares * rest) @ sizes) ** 2)
    same_both = 4 * (shares * rest) ** 2 @ sizes
    pairs = sizes @ summed**2 @ sizes - sizes @ np.diag(summed) ** 2
    return float(2 * (pairs - sizes @ (same_rows - same_both)))
