"""The sparse matrix that adds up rows or columns by their labels."""

import numpy as np
from scipy import sparse


def selector(targets: np.ndarray, n_targets: int) -> sparse.csr_array:
    """The matrix with a 1 in row i and column `targets[i]`, and an empty row where that is -1."""
    kept = targets >= 0
    starts = np.concatenate([[0], np.cumsum(kept)]).astype(np.int32)
    entries = np.ones(starts[-1], np.float32), targets[kept].astype(np.int32), starts
    return sparse.csr_array(entries, shape=(len(targets), n_targets))
