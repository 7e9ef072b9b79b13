"""Checkpoints: a solve sets out from the vectors that it had reached before it was stopped.

They are set around a whole method, which need not know of them. They are only ever a first guess, so a stale
one costs passes and changes no result beyond the solver's tolerance.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Protocol

import numpy as np


class Checkpoints(Protocol):
    def resume(self, shape: tuple[int, int]) -> np.ndarray | None:
        """A solve for vectors of this shape begins. Give what it had reached in an earlier attempt."""

    def offer(self, vectors: Callable[[], np.ndarray]) -> None:
        """That solve has made a pass. Save its `vectors()` if it is time to."""


_checkpoints: ContextVar[Checkpoints | None] = ContextVar("checkpoints", default=None)


@contextmanager
def checkpointed(checkpoints: Checkpoints) -> Iterator[None]:
    token = _checkpoints.set(checkpoints)
    try:
        yield
    finally:
        _checkpoints.reset(token)


def best_start(shape: tuple[int, int], own: np.ndarray | None) -> np.ndarray | None:
    """A checkpoint, or else the method's `own` guess."""
    checkpoints = _checkpoints.get()
    saved = None if checkpoints is None else checkpoints.resume(shape)
    return own if saved is None else saved


def offer_checkpoint(vectors: Callable[[], np.ndarray]) -> None:
    checkpoints = _checkpoints.get()
    if checkpoints is not None:
        checkpoints.offer(vectors)
