"""The leading eigenpairs of a symmetric operator."""

import dataclasses
from collections.abc import Callable
from functools import cache, partial
from typing import Any, Literal

import numpy as np
from threadpoolctl import ThreadpoolController

from score_spark import progress
from score_spark.errors import InputError, named, warn
from score_spark.linalg.iterations import block_krylov, block_power
from score_spark.linalg.operators import Operator
from score_spark.linalg.resuming import best_start, offer_checkpoint
from score_spark.linalg.ritz import Ritz, Which, ranking
from score_spark.options import Options, option

# Up to this many rows a pass is cheap, and the solver goes to full precision in wide blocks.
SMALL = 20_000
# Single precision serves down to this residual, which is a hundred times its rounding error.
_SINGLE_FLOOR = 1e-5
# A watched point has settled when its estimated error is this share of the points' spread.
_SETTLED = 1e-2
_STRAGGLERS = 1e-3

Solver = Literal["krylov", "power"]
Watch = Callable[[np.ndarray], np.ndarray]


@dataclasses.dataclass(frozen=True)
class SolverOptions(Options):
    """How to find the leading vectors."""

    solver: Solver = option("krylov", "The iteration that finds the leading vectors.")
    tolerance: float | None = option(
        None,
        "Stop at this residual, relative to the largest eigenvalue. By default small inputs are "
        "solved to full precision, and large ones until the embedding has settled.",
        above=0,
        at_most=0.5,
    )
    max_passes: int = option(500, "Give up, with a warning, after so many passes of a solve.", at_least=1)

    def or_rough(self, tolerance: float, passes: int) -> "SolverOptions":
        """For a solve that need only be rough, unless the user has asked for a tolerance.

        It stops at `tolerance` or after `passes`, and has given up only if `max_passes` stops it sooner.
        """
        if self.tolerance is not None:
            return self
        return _Rough(
            solver=self.solver, tolerance=tolerance, max_passes=self.max_passes, enough_passes=passes
        )

    def is_content_with(self, passes: int) -> bool:
        """Whether a solve may end after so many passes though it has not converged."""
        return False


@dataclasses.dataclass(frozen=True)
class _Rough(SolverOptions):
    enough_passes: int = 1

    def is_content_with(self, passes: int) -> bool:
        return passes >= self.enough_passes


@dataclasses.dataclass(frozen=True)
class Spectrum:
    """Eigenpairs, best first. The entry of largest magnitude in each vector is positive."""

    values: np.ndarray
    vectors: np.ndarray  # (n, k), in single precision where that was enough
    residuals: np.ndarray  # |A x - value x|, relative to the largest magnitude
    next_value: float | None  # an estimate of the first eigenvalue left out
    history: tuple[float, ...]  # the largest residual after each pass
    converged: bool
    gave_up: bool = False  # at `max_passes`. A rough solve may end unconverged without that.

    @property
    def passes(self) -> int:
        return len(self.history)

    @property
    def with_next_value(self) -> np.ndarray:
        """The values, and after them the estimate of the next if there is one."""
        return self.values if self.next_value is None else np.append(self.values, self.next_value)

    def first(self, k: int) -> "Spectrum":
        """The spectrum cut down to `k` pairs."""
        if k >= len(self.values):
            return self
        kept = {"values": self.values[:k], "vectors": self.vectors[:, :k], "residuals": self.residuals[:k]}
        return dataclasses.replace(self, next_value=float(self.values[k]), **kept)  # type: ignore[arg-type]

    def square_root(self) -> "Spectrum":
        """With the singular values of B, if this is the spectrum of B'B."""
        following = None if self.next_value is None else max(self.next_value, 0) ** 0.5
        return dataclasses.replace(self, values=np.sqrt(np.maximum(self.values, 0)), next_value=following)

    def record(self) -> dict[str, Any]:
        """The solve, for a manifest."""
        return {
            "values": self.values.tolist(),
            "next_value": self.next_value,
            "residuals": self.residuals.tolist(),
            "passes": self.passes,
            "history": list(self.history),
            "converged": self.converged,
            "gave_up": self.gave_up,
        }


def leading_eigenpairs(
    operator: Operator,
    k: int,
    *,
    which: Which = "magnitude",
    seed: int = 0,
    options: SolverOptions | None = None,
    start: np.ndarray | None = None,
    watch: Watch | None = None,
    close_gap: float | None = None,
) -> Spectrum:
    """The `k` eigenpairs of largest magnitude or value.

    start: guesses at the leading vectors, one in each column; any number of them.
    watch: maps some rows of the vectors to the points that the caller will use. A large solve
        stops once those points have settled, and moves to double precision if they need it.
    close_gap: return pair k + 1 as well if 1 - value[k + 1] / value[k] is at most this. That pair
        usually lies in the noise and converges slowly, so it is followed only until the gap is known.
    """
    n, options = operator.shape[0], options or SolverOptions()
    if not 1 <= k <= n:
        raise InputError(
            f"Cannot find {k} leading vectors of a matrix with {n} rows. Use a smaller {named('k')}."
        )
    goal = _Goal(k, n, options.tolerance, watch if n > SMALL else None, close_gap)
    width, capacity = solver_shape(n, k + (close_gap is not None), options.solver)
    with progress.phase("solve"), _thread_pools().limit(limits=1, user_api="blas"):  # see `tall`
        if n <= capacity + width:
            return _whole(operator, which, goal)
        iteration = block_krylov if options.solver == "krylov" else block_power
        rng, history, start = np.random.default_rng(seed), [], best_start((n, width), start)
        single = n > SMALL and (goal.watch is not None or goal.tolerance >= _SINGLE_FLOOR)
        precisions = (np.float32, np.float64) if single else (np.float64,)
        for dtype in precisions:
            for ritz in iteration(operator, _first_block(n, width, start, dtype, rng), which, capacity, rng):
                history.append(goal.residual(ritz))
                progress.step(f"pass {len(history)}, residual {history[-1]:.1e}")
                converged = goal.is_met(ritz)
                if converged or options.is_content_with(len(history)):
                    return _spectrum(ritz, goal.count(ritz), history, converged)
                if len(history) >= options.max_passes:
                    _warn_unconverged(history)
                    return dataclasses.replace(
                        _spectrum(ritz, goal.count(ritz), history, False), gave_up=True
                    )
                offer_checkpoint(partial(ritz.vectors, width))
                if dtype is np.float32 and history[-1] < _SINGLE_FLOOR:
                    start = ritz.vectors(width)
                    del ritz
                    break
    raise AssertionError("the last iteration never ends by itself")


def solver_shape(n: int, k: int, solver: str = "krylov") -> tuple[int, int]:
    """How many vectors go into each product, and how many the basis holds."""
    width = k + 8 if n <= SMALL or solver == "power" else max(k, 2)
    return width, width * (8 if n <= SMALL else max(6, 32 // width))


@dataclasses.dataclass(frozen=True)
class _Goal:
    """When a solve is done."""

    k: int
    n: int
    asked_tolerance: float | None
    watch: Watch | None
    close_gap: float | None

    @property
    def tolerance(self) -> float:
        return self.asked_tolerance or (1e-14 if self.n <= SMALL else 1e-12 if self.watch else 1e-8)

    def count(self, ritz: Ritz) -> int:
        """How many pairs are wanted, as far as `ritz` can tell."""
        if self.close_gap is None or len(ritz.values) <= self.k:
            return self.k
        last, following = ritz.values[self.k - 1 : self.k + 1]
        return self.k + int(last != 0 and 1 - following / last <= self.close_gap)

    def residual(self, ritz: Ritz) -> float:
        return float(ritz.residual_norms[: self.count(ritz)].max() / _scale(ritz))

    def is_met(self, ritz: Ritz) -> bool:
        if self.close_gap is not None and self.count(ritz) == self.k and not self._gap_is_known(ritz):
            return False
        if self.residual(ritz) <= self.tolerance:
            return True
        return self.asked_tolerance is None and self.residual(ritz) < _SETTLED and self._has_settled(ritz)

    def _gap_is_known(self, ritz: Ritz) -> bool:
        assert self.close_gap is not None
        error, limit = ritz.residual_norms[self.k], (1 - self.close_gap) * abs(ritz.values[self.k - 1])
        return bool(abs(ritz.values[self.k]) + error < limit or error < 1e-3 * _scale(ritz))

    def _has_settled(self, ritz: Ritz) -> bool:
        """Move a sample of rows by their estimated error, residual over gap, and see if the points care."""
        count = self.count(ritz)
        if self.watch is None or len(ritz.values) <= count:
            return False
        rows = np.random.default_rng(0).choice(self.n, SMALL, replace=False)
        gaps = np.abs(np.abs(ritz.values[:count]) - abs(ritz.values[count]))
        gaps = np.maximum(gaps, 1e-4 * _scale(ritz))
        vectors = ritz.vectors(count, rows).astype(np.float64)
        points, moved = self.watch(vectors), self.watch(vectors + ritz.residuals(count, rows) / gaps)
        spread = np.sqrt(points.var(axis=0).sum())
        return bool(np.mean(np.linalg.norm(moved - points, axis=1) > _SETTLED * spread) <= _STRAGGLERS)


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def _first_block(
    n: int, width: int, start: np.ndarray | None, dtype: type, rng: np.random.Generator
) -> np.ndarray:
    """Unit columns: the guesses, and random ones where there is none."""
    guesses = np.empty((n, 0)) if start is None else start.reshape(n, -1)[:, :width]
    lengths = np.sqrt(np.einsum("ij,ij->j", guesses, guesses))
    usable = np.flatnonzero(lengths > 0)
    if len(usable) == width:
        return np.divide(guesses, lengths, out=np.empty((n, width), dtype))
    block: np.ndarray = rng.standard_normal((n, width), dtype=np.float32).astype(dtype, copy=False)
    block /= np.sqrt(n)
    block[:, usable] = guesses[:, usable] / lengths[usable]
    return block


def _whole(operator: Operator, which: Which, goal: _Goal) -> Spectrum:
    """For an operator no larger than the solver's basis would be: one product with the identity."""
    identity = np.eye(goal.n)
    dense = operator @ identity
    values, vectors = np.linalg.eigh(dense)
    norms = np.linalg.norm(dense @ vectors - vectors * values, axis=0)
    order = ranking(values, norms, which, float(np.finfo(float).eps))
    ritz = Ritz(values[order], norms[order], identity, vectors[:, order], identity, identity)
    return _spectrum(ritz, goal.count(ritz), [goal.residual(ritz)], True)


def _scale(ritz: Ritz) -> float:
    return float(np.abs(ritz.values).max()) or 1.0


def _spectrum(ritz: Ritz, count: int, history: list[float], converged: bool) -> Spectrum:
    vectors = ritz.vectors(count)
    vectors *= np.where(vectors.max(axis=0) >= -vectors.min(axis=0), 1, -1).astype(vectors.dtype)
    following = float(ritz.values[count]) if len(ritz.values) > count else None
    residuals = ritz.residual_norms[:count] / _scale(ritz)
    return Spectrum(ritz.values[:count], vectors, residuals, following, tuple(history), converged)


def _warn_unconverged(history: list[float]) -> None:
    warn(
        f"The leading vectors had not converged after {len(history)} passes (residual {history[-1]:.1e}). "
        f"K may reach into the noise: try a smaller {named('k')}, or raise {named('max_passes')}."
    )
