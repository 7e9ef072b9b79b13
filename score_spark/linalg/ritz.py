"""What both iterations share: orthonormal blocks, and the eigenpairs that a subspace offers."""

import dataclasses
from typing import Literal

import numpy as np
import scipy.linalg

Which = Literal["magnitude", "value"]


@dataclasses.dataclass(frozen=True)
class Ritz:
    """Approximate eigenpairs, best first. The arrays of length n are formed only on request.

    Vector j is `basis.T @ coefficients[:, j]`, and its residual A x - value x is
    `remainder @ couplings[:, j]`.
    """

    values: np.ndarray
    residual_norms: np.ndarray
    basis: np.ndarray
    coefficients: np.ndarray
    remainder: np.ndarray
    couplings: np.ndarray

    def vectors(self, count: int, rows: slice | np.ndarray = slice(None)) -> np.ndarray:
        return self.basis[:, rows].T @ self.coefficients[:, :count].astype(self.basis.dtype)

    def residuals(self, count: int, rows: slice | np.ndarray = slice(None)) -> np.ndarray:
        return self.remainder[rows] @ self.couplings[:, :count].astype(self.basis.dtype)


def ranking(values: np.ndarray, errors: np.ndarray, which: Which, epsilon: float) -> np.ndarray:
    """The order of `values`, best first. Of two that are opposite within `errors`, the positive leads."""
    if which == "value":
        return np.argsort(-values, kind="stable")
    scale = np.abs(values).max()
    allowance = 1000 * epsilon * scale + np.minimum(errors, 1e-3 * np.abs(values))
    magnitudes = np.where(values > 0, values + allowance, -values)
    order = np.argsort(-magnitudes, kind="stable")
    # The allowance must not reorder the positive values among themselves.
    places = np.flatnonzero(values[order] > 0)
    order[places] = order[places][np.argsort(-values[order[places]], kind="stable")]
    return order


def extend(basis: np.ndarray, block: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Orthonormal columns that span `block` outside the orthonormal rows of `basis`.

    A direction that `block` lacks is replaced by a random one, so that an iteration which has hit
    an invariant subspace goes on to find the rest.
    """
    for _ in range(8):
        length = np.einsum("ij,ij->", block, block) ** 0.5
        overlap = basis @ block
        if len(basis):
            block = block - basis.T @ overlap
        squares, rotation = np.linalg.eigh((block.T @ block).astype(np.float64))
        # With little cancellation, one round leaves the columns orthonormal to working precision.
        if squares[0] > max(1e-2 * squares[-1], np.linalg.norm(overlap, 2) ** 2 if len(basis) else 0):
            return block @ (rotation / np.sqrt(squares)).astype(block.dtype)
        epsilon = np.finfo(block.dtype).eps
        if squares[0] > 1000 * epsilon * squares[-1] and squares[0] > (epsilon * length) ** 2:
            block = block @ (rotation / np.sqrt(squares)).astype(block.dtype)
        else:
            block, sizes, _ = scipy.linalg.svd(block, full_matrices=False, lapack_driver="gesvd")
            lacking = sizes <= epsilon * length
            block[:, lacking] = rng.standard_normal((len(block), lacking.sum())) / np.sqrt(len(block))
    raise np.linalg.LinAlgError("The solver could not extend its basis.")
