"""Multinomial distributions with a rate for each feature in each group."""

import dataclasses

import numpy as np
from scipy import sparse

from score_spark.clustering.multinomial.rates import leave_one_out, log_ratios, mean_mass, shares_of
from score_spark.matrix.selector import selector


def group_masses(rows: sparse.csr_array, labels: np.ndarray, k: int) -> np.ndarray:
    """The sum of the rows of each group; (features, K)."""
    return (rows.T @ selector(labels, k)).toarray()


@dataclasses.dataclass(frozen=True)
class Multinomials:
    """In group c, feature j has a probability in proportion to `rates[j, c] + floor`."""

    rates: np.ndarray
    shares: np.ndarray  # of all weight, in each group
    floor: float

    @classmethod
    def of(cls, masses: np.ndarray, smoothing: float = 1.0) -> "Multinomials":
        """The floor is `smoothing` times the mean mass of a feature."""
        shares = shares_of(masses.sum(axis=0))
        return cls(masses / shares, shares, float(smoothing * mean_mass(masses.sum(axis=1))))

    def coefficients(self) -> np.ndarray:
        """A row times these is its log-likelihood in each group, apart from a constant; (features, K)."""
        return log_ratios(self.rates, self.floor)

    def scores(self, rows: sparse.csr_array, labels: np.ndarray) -> np.ndarray:
        """Those log-likelihoods for the rows that the rates come from, each left out of its own group."""
        scores = rows.astype(np.float32) @ self.coefficients().astype(np.float32)
        entries = rows.tocoo(copy=False)
        own = labels[entries.row]
        scores[np.arange(len(labels)), labels] = leave_one_out(
            entries, self.rates[entries.col, own], self.shares[own], self.floor
        )
        return scores
