"""How well two partitions agree, from their table of counts alone, so the items can stay on a cluster."""

from typing import TypeAlias

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import min_weight_full_bipartite_matching
from scipy.special import entr, gammaln

Counts: TypeAlias = np.ndarray | sparse.sparray


def errors(table: Counts) -> int:
    """The items that disagree under the best one-to-one matching of the groups."""
    cells = sparse.coo_array(table)
    row_sums, column_sums = table.sum(axis=1), table.sum(axis=0)
    # A cell that outweighs the rest of its row and column is surely matched, which leaves little to solve.
    is_sure = 3 * cells.data > row_sums[cells.row] + column_sums[cells.col]
    is_open = ~np.isin(cells.row, cells.row[is_sure]) & ~np.isin(cells.col, cells.col[is_sure])
    matched = cells.data[is_sure].sum()
    if is_open.any():
        places = [np.unique(each[is_open], return_inverse=True)[1] for each in (cells.row, cells.col)]
        # The solver matches every row, so each gets a spare column. It takes a weight of 0 for no edge, so
        # all weights are raised by 1. The side with fewer groups serves as the rows.
        raised = sparse.csr_array((cells.data[is_open] + 1.0, sorted(places, key=np.max)))
        weights = sparse.hstack([raised, sparse.eye_array(raised.shape[0])], format="csr")
        matched += (weights[min_weight_full_bipartite_matching(weights, maximize=True)] - 1).sum()
    return int(cells.data.sum() - matched)


def adjusted_rand_index(table: Counts) -> float:
    """Hubert and Arabie, "Comparing partitions": 1 for equal partitions, about 0 for unrelated ones."""
    both, first, second, total = (
        float((counts * (counts - 1.0) / 2).sum())
        for counts in (sparse.coo_array(table).data, table.sum(1), table.sum(0), table.sum())
    )
    expected = first * second / max(total, 1)
    if both == first == second:
        return 1.0
    return (both - expected) / ((first + second) / 2 - expected)


def adjusted_mutual_information(table: Counts) -> float:
    """Mutual information corrected for chance, over the mean of the two entropies.

    Vinh, Epps and Bailey, "Information theoretic measures for clusterings comparison".
    """
    n = int(table.sum())
    rows, columns = table.sum(axis=1), table.sum(axis=0)
    cells = sparse.coo_array(table).data
    if np.count_nonzero(cells) == np.count_nonzero(rows) == np.count_nonzero(columns):
        return 1.0
    entropies = entr(rows / n).sum() + entr(columns / n).sum()
    observed = entropies - entr(cells / n).sum()
    expected = _expected_information(rows, columns, n)
    return float((observed - expected) / (entropies / 2 - expected))


def _expected_information(rows: np.ndarray, columns: np.ndarray, n: int) -> float:
    """The mean mutual information of random labels with these sizes of groups.

    The count of a cell is then hypergeometric. Counts over 12 standard deviations from its mean are left out,
    and groups of one size are computed once.
    """

    def log_choose(total: float, chosen: np.ndarray | float) -> np.ndarray:
        return gammaln(total + 1) - gammaln(chosen + 1) - gammaln(total - chosen + 1)

    total = 0.0
    sizes, repeats = np.unique(columns[columns > 0].astype(float), return_counts=True)
    for a, a_times in zip(*np.unique(rows[rows > 0].astype(float), return_counts=True), strict=True):
        means = a * sizes / n
        reach = 12 * np.sqrt(means) + 20
        least = np.maximum(np.maximum(1, a + sizes - n), np.floor(means - reach))
        lengths = (np.minimum(np.minimum(a, sizes), np.ceil(means + reach)) + 1 - least).astype(int)
        # For each size of column in turn, the `lengths` counts from its `least` up.
        counts = np.repeat(least - np.cumsum(lengths) + lengths, lengths) + np.arange(lengths.sum())
        b, b_times = np.repeat(sizes, lengths), np.repeat(repeats, lengths)
        chances = np.exp(log_choose(a, counts) + log_choose(n - a, b - counts) - log_choose(n, b))
        total += a_times * (b_times * chances * counts / n * np.log(counts * n / (a * b))).sum()
    return total
