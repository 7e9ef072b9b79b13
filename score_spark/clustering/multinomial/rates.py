"""The formulas that the dense model and that of top shares share.

A feature's *mass* in a group is the sum of its weights there. Its *rate* is that mass over the group's share
of all weight: the mass that it would have if all rows were like the group's.
"""

import numpy as np
from scipy import sparse


def shares_of(totals: np.ndarray) -> np.ndarray:
    """Each group's share of all weight. That of an empty group is tiny, so that one can divide by it."""
    return np.maximum(totals / max(totals.sum(), 1e-30), 1e-30)


def mean_mass(masses: np.ndarray) -> float:
    """The mean over the features that occur. Adding it to every rate makes a rare word say little."""
    return masses.sum() / max(np.count_nonzero(masses), 1)


def log_ratios(excess: np.ndarray, floors: np.ndarray | float) -> np.ndarray:
    """What one use of a feature adds to a group's log-likelihood, if its rate is `excess` above the floor."""
    return np.log1p(excess / floors)


def leave_one_out(
    entries: sparse.coo_array, excess: np.ndarray, shares: np.ndarray, floors: np.ndarray | float
) -> np.ndarray:
    """Each row's score in its own group, with the row taken out. Otherwise rare words would hold it there.

    `excess` and `shares` have a value for each entry: the feature's in the row's group, and that group's.
    """
    others = np.maximum(excess - entries.data / shares, 0)
    return np.bincount(entries.row, entries.data * log_ratios(others, floors), entries.shape[0])


def must_stay(labels: np.ndarray, wanted: np.ndarray, k: int) -> np.ndarray:
    """The rows of each group that all its members want to leave. If they stay, no group becomes empty."""
    has_stayer = np.bincount(labels[(labels >= 0) & (labels == wanted)], minlength=k) > 0
    return (labels >= 0) & ~has_stayer[labels]
