"""The ends of a spectrum, and how many eigenvalues lie beyond a bound, from products with a single vector."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh_tridiagonal


class Outline(NamedTuple):
    """Estimates. The true ends lie a little further out."""

    lowest: float
    highest: float
    n_beyond: float


def outline(
    multiply: Callable[[np.ndarray], np.ndarray],
    n: int,
    bound: float,
    *,
    enough: float,
    steps: int,
    seed: int,
) -> Outline:
    """Counts the eigenvalues of magnitude above `bound`, and stops early once there are `enough`.

    A random vector has about 1 / n of its square along each eigenvector, and Lanczos' quadrature says how
    much lies near each value. A true count of K comes out as K, give or take sqrt(2 K). Ubaru, Chen and
    Saad, "Fast estimation of tr(f(A)) via stochastic Lanczos quadrature".
    """
    vector, last = np.random.default_rng(seed).standard_normal(n), np.zeros(n)
    vector /= np.linalg.norm(vector)
    diagonal, beside, counts = [], [0.0], [0.0]
    while True:
        product = multiply(vector) - beside[-1] * last
        diagonal.append(np.sum(product * vector))  # BLAS would leave its threads spinning
        product -= diagonal[-1] * vector
        values, vectors = eigh_tridiagonal(diagonal, beside[1:])
        counts.append(n * float((vectors[0, np.abs(values) > bound] ** 2).sum()))
        beside.append(float(np.sqrt(np.sum(product**2))))
        if beside[-1] < 1e-9 * bound:
            return Outline(values[0], values[-1], counts[-1])
        # A Ritz value that is still on its way out drags some of the bulk with it, but for one step only.
        count = min(counts[-2:])
        if count > enough or len(diagonal) == steps:
            return Outline(values[0], values[-1], count)
        vector, last = product / beside[-1], vector
