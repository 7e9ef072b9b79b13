"""Greedy merging of a few groups, from the dense (K, K) matrix of the weights between them.

Each step joins the one pair that a criterion rates highest, and costs K^2. `multilevel/merging.py` is for the
sparse case of thousands of groups, where a round joins many pairs at once.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

# From the weights between the groups to a rating of each pair.
Criterion = Callable[[np.ndarray], np.ndarray]


class Level(NamedTuple):
    numbers: np.ndarray  # for each of the original groups, the merged group that holds it
    links: np.ndarray  # between the merged groups


def merges(
    links: np.ndarray, fewest: int, criterion: Criterion, in_use: np.ndarray | None = None
) -> Iterator[Level]:
    """The groups as they are, and then one fewer at a time until `fewest` remain.

    Groups outside the mask `in_use` are never merged or counted, and are numbered after the others. Their
    weight still counts in the criterion.
    """
    count = len(links)
    numbers = np.arange(count)
    if in_use is not None:
        order = np.argsort(~in_use, kind="stable")
        count = int(np.count_nonzero(in_use))
        numbers = np.argsort(order)
        links = links[np.ix_(order, order)]
    yield Level(numbers, links)
    while count > fewest:
        ratings = np.where(np.tri(count, dtype=bool), -np.inf, criterion(links)[:count, :count])
        kept, absorbed = divmod(int(ratings.argmax()), count)
        links = _joined(links, kept, absorbed)
        numbers = np.where(numbers == absorbed, kept, numbers - (numbers > absorbed))
        count -= 1
        yield Level(numbers, links)


def merged(links: np.ndarray, k: int, criterion: Criterion, in_use: np.ndarray | None = None) -> np.ndarray:
    """The new number of each group, once `k` remain."""
    for level in merges(links, k, criterion, in_use):
        numbers = level.numbers
    return numbers


def average_linkage(links: np.ndarray) -> np.ndarray:
    """Observed over expected links. One imagined link keeps tiny groups from rating highest by chance."""
    return (links + 1) / (_expected(links) + 1)


def modularity_gain(links: np.ndarray, resolution: float = 1.0) -> np.ndarray:
    """Clauset, Newman and Moore, "Finding community structure in very large networks"."""
    return links - resolution * _expected(links)


def _expected(links: np.ndarray) -> np.ndarray:
    return np.outer(links.sum(axis=1), links.sum(axis=0) / max(links.sum(), 1e-300))


def _joined(links: np.ndarray, kept: int, absorbed: int) -> np.ndarray:
    links = links.copy()
    links[kept] += links[absorbed]
    links[:, kept] += links[:, absorbed]
    return np.delete(np.delete(links, absorbed, axis=0), absorbed, axis=1)
