"""Where a solve may set out from: the vectors of an earlier run, or its own before it was stopped.

Both are set around a whole method, which need not know of them. They are only ever a first guess,
so a stale one costs passes and changes no result beyond the solver's tolerance.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Protocol, TypeVar

import numpy as np

T = TypeVar("T")


class Checkpoints(Protocol):
    def resume(self, shape: tuple[int, int]) -> np.ndarray | None:
        """A solve for vectors of this shape begins. Give what it had reached in an earlier attempt."""

    def offer(self, vectors: Callable[[], np.ndarray]) -> None:
        """That solve has made a pass. Save its `vectors()` if it is time to."""


_checkpoints: ContextVar[Checkpoints | None] = ContextVar("checkpoints", default=None)
_guesses: ContextVar[list[np.ndarray] | None] = ContextVar("guesses", default=None)


@contextmanager
def checkpointed(checkpoints: Checkpoints) -> Iterator[None]:
    with _holding(_checkpoints, checkpoints):
        yield


@contextmanager
def starting_from(vectors: np.ndarray | None) -> Iterator[None]:
    """The first enclosed solve with as many rows as `vectors` sets out from them."""
    with _holding(_guesses, [] if vectors is None else [vectors]):
        yield


def best_start(shape: tuple[int, int], own: np.ndarray | None) -> np.ndarray | None:
    """A checkpoint, or else an earlier run's vectors, or else the method's `own` guess."""
    if (guesses := _guesses.get()) and len(guesses[0]) == shape[0]:
        own = guesses.pop()
    saved = None if (checkpoints := _checkpoints.get()) is None else checkpoints.resume(shape)
    return own if saved is None else saved


def offer_checkpoint(vectors: Callable[[], np.ndarray]) -> None:
    if (checkpoints := _checkpoints.get()) is not None:
        checkpoints.offer(vectors)


@contextmanager
def _holding(variable: ContextVar[T], value: T) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)
