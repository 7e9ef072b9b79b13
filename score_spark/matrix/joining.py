"""What is connected, in two passes whatever the diameter.

The first pass samples two edges of each node, which already joins most of a real network into pieces. The
second sends out those pieces, and brings back only what still links them. See Sutton, Ben-Nun and Barak,
"Optimizing parallel graph connectivity computation via subgraph sampling".
"""

from types import ModuleType

import numpy as np

from score_spark.matrix.shards import Shards

Pairs = tuple[np.ndarray, np.ndarray]


def join_pairs(n: int, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The component of each of `n` items, where each of `first` is linked to its partner in `second`."""
    return _forests().join_pairs(n, *(np.ascontiguousarray(ends, np.int32) for ends in (first, second)))


def join_neighbours(n: int, neighbours: np.ndarray) -> np.ndarray:
    """The piece of each of `n` nodes, given a row of `neighbours` for each of the first nodes."""
    pieces = np.arange(n, dtype=np.int32)  # NumPy asks for huge pages, as Numba does not
    _forests().join_neighbours(pieces, neighbours)
    return pieces


def joined_by(pieces: np.ndarray, links: Shards[Pairs]) -> np.ndarray:
    """The component of each node, given the `links` between `pieces`, in the order of their first nodes."""
    if links.engine == "spark":
        links = links.map(_spanning)
    first, second = links.reduce(_together if links.engine == "driver" else _spanning_together)
    return join_pairs(int(pieces.max()) + 1, first, second)[pieces] if len(first) else pieces


def _forests() -> ModuleType:
    """Imported on first use, since Numba takes half a second."""
    import score_spark.matrix.forests as forests

    return forests


def _spanning(pairs: Pairs) -> Pairs:
    """As few of the pairs as join the same items."""
    if not len(pairs[0]):
        return pairs
    ends = np.array(pairs, np.int32)
    if ends.max() > ends.size:
        ends = np.unique(ends.ravel(), return_inverse=True)[1].astype(np.int32).reshape(2, -1)
    is_needed = _forests().spanning(int(ends.max()) + 1, ends[0], ends[1])
    return pairs[0][is_needed], pairs[1][is_needed]


def _together(parts: list[Pairs]) -> Pairs:
    first, second = zip(*parts, strict=True)
    return np.concatenate(first), np.concatenate(second)


def _spanning_together(parts: list[Pairs]) -> Pairs:
    return _spanning(_together(parts))
