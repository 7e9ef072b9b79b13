"""Scalings, shifts and corrections, wrapped around a matrix instead of copied into it."""

import dataclasses
from typing import Protocol

import numpy as np

from score_spark.matrix import Matrix


class Operator(Protocol):
    """Anything that multiplies a block of column vectors, in that block's precision."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    def __matmul__(self, vectors: np.ndarray, /) -> np.ndarray: ...


@dataclasses.dataclass(frozen=True)
class _Wrapper:
    inner: Operator

    @property
    def shape(self) -> tuple[int, ...]:
        return self.inner.shape


@dataclasses.dataclass(frozen=True)
class Scaled(_Wrapper):
    """diag(scale) A diag(scale)."""

    scale: np.ndarray

    def __matmul__(self, vectors: np.ndarray, /) -> np.ndarray:
        return scale_rows(self.inner @ scale_rows(vectors, self.scale), self.scale)


@dataclasses.dataclass(frozen=True)
class Shifted(_Wrapper):
    """A + diag(shift), for a number or one for each row."""

    shift: np.ndarray | float

    def __matmul__(self, vectors: np.ndarray, /) -> np.ndarray:
        return self.inner @ vectors + scale_rows(vectors, self.shift)


@dataclasses.dataclass(frozen=True)
class PlusLowRank(_Wrapper):
    """A + U C U', for `factor` U of shape (n, r) and `core` C of shape (r, r)."""

    factor: np.ndarray
    core: np.ndarray

    def __matmul__(self, vectors: np.ndarray, /) -> np.ndarray:
        factor, core = (part.astype(vectors.dtype, copy=False) for part in (self.factor, self.core))
        return self.inner @ vectors + factor @ (core @ (factor.T @ vectors))


@dataclasses.dataclass(frozen=True)
class Gram:
    """A' diag(row_weights) A, at one pass for each product."""

    matrix: Matrix
    row_weights: np.ndarray | None = None

    @property
    def shape(self) -> tuple[int, int]:
        return self.matrix.shape[1], self.matrix.shape[1]

    def __matmul__(self, vectors: np.ndarray, /) -> np.ndarray:
        return self.matrix.gram_product(vectors, self.row_weights)


def scale_rows(vectors: np.ndarray, scale: np.ndarray | float) -> np.ndarray:
    """diag(scale) X, in the precision of X."""
    return (vectors.T * np.asarray(scale, vectors.dtype)).T


def inverse_power(values: np.ndarray, power: float) -> np.ndarray:
    """values^-power, and 0 where a value is 0, so that an empty row stays empty."""
    return np.power(values, -power, out=np.zeros(len(values)), where=values > 0)
