"""The search for the likeliest partition into K communities."""

import dataclasses
import itertools

import numpy as np

from score_spark import progress
from score_spark.clustering.blockmodel.confidence import confidence
from score_spark.clustering.blockmodel.em import Candidate, refine
from score_spark.clustering.blockmodel.ranking import adjusted_evidence, in_whiskers
from score_spark.clustering.blockmodel.starts import (
    PREVIOUS,
    Starts,
    earlier_beliefs,
    weighted,
)
from score_spark.clustering.blockmodel.weights import Network, as_counts
from score_spark.clustering.fit import COLD, Fit, WarmStart
from score_spark.clustering.options import MethodOptions
from score_spark.clustering.tuning import TUNING
from score_spark.geometry.normalise import unit_rows
from score_spark.linalg import Scaled, SolverOptions, Spectrum, inverse_power, leading_eigenpairs
from score_spark.linalg.eigen import SMALL
from score_spark.linalg.ritz import Which
from score_spark.matrix import Matrix

# The beliefs, n times K for each candidate, that one pass may carry.
_BELIEFS = 2**25


def fit_block_model(
    adjacency: Matrix,
    k: int,
    options: MethodOptions | None = None,
    start: WarmStart = COLD,
    *,
    tame: bool = True,
    search: bool = True,
) -> Fit:
    """Divide the rows of a symmetric matrix, which may have several components, into `k` communities.

    The labels of a `start` are kept, refined, unless another candidate is clearly better. Weights with a
    heavy tail are evened out first, unless `tame` is false. Without a `search`, there is one spectral start.
    """
    options = options or MethodOptions()
    n = adjacency.shape[0]
    if k == 1 or adjacency.nnz == 0:
        return Fit(np.zeros(n, np.int32), np.ones((n, 1)), confidence=np.ones(n, np.float32))
    with as_counts(adjacency, tame=tame) as network:
        starts = Starts(network, k, options.seed, options.restarts)
        spectrum = _spectrum(network, k, "magnitude", options, _guesses(start, network, k))
        points = unit_rows(weighted(spectrum))
        with progress.phase("refine"):
            first = [starts.clustered("signed", points, "free")]
            if start.labels is not None:
                first.append(Candidate(PREVIOUS, "free", earlier_beliefs(start.labels, k, points.dtype)))
            first = refine(network, first, TUNING.rounds)
        ranks = {each.name: each.totals.evidence for each in first}
        best = _winner(first, ranks)
        if search and not _is_beyond_doubt(best, network, spectrum, options):
            guesses = spectrum.vectors[:, spectrum.values > 0]
            wide = _spectrum(network, min(2 * k + 2, n), "value", options, guesses)
            with progress.phase("refine"):
                candidates = _search(first, starts, wide)
                hanging = np.any([in_whiskers(each) for each in (*first, *candidates)], axis=0)
                ranks = {each.name: adjusted_evidence(network, each, hanging) for each in candidates}
            best = _winner(candidates, ranks)
            if best.name not in ("signed", PREVIOUS):
                spectrum = wide.first(k)
                points = unit_rows(weighted(wide, k))
        with progress.phase("refine"):
            final = _simplified(best, network)
            details = {
                "candidate": best.name,
                "candidates": ranks,
                "evidence": best.totals.evidence,
                "rates": final.rates,
                "weight_power": network.power,
            }
            probabilities = confidence(network, final)
    return Fit(final.labels, points, spectrum, details, probabilities, evidence=best.totals.evidence)


def components_to_fit(sizes: np.ndarray, k: int, min_size: int = 3) -> int:
    """How many components, of the given falling sizes, are large enough to hold a community.

    A component needs `min_size` nodes, and a tenth of the size of a community of the largest one. If more
    than `k` pass, the communities would be arbitrary groups of components, so the bar rises to a half.
    """
    large = sizes >= max(TUNING.large_component * sizes[0] / k, min(min_size, sizes[0]))
    if large.sum() > k:
        large &= sizes >= sizes[0] / (2 * k)
    return int(large.sum())


def regularised_degrees(degrees: np.ndarray, options: MethodOptions) -> np.ndarray:
    """The diagonal of H: each degree plus a multiple of their mean."""
    return degrees + (TUNING.ridge if options.ridge is None else options.ridge) * degrees.mean()


def rough_solver(options: MethodOptions, mean_degree: float, is_rough: bool) -> SolverOptions:
    """Stops at a share of the Laplacian's own noise, 1 / sqrt(mean degree). EM repairs what it gets wrong."""
    share = TUNING.rough_residual if is_rough else TUNING.fine_residual
    return options.or_rough(share / np.sqrt(max(mean_degree, 1)), TUNING.solver_passes)


def _guesses(start: WarmStart, network: Network, k: int) -> np.ndarray | None:
    """The earlier vectors; or else the earlier labels, whose indicators span nearly the same space."""
    if start.vectors is not None or start.labels is None:
        return start.vectors
    return earlier_beliefs(start.labels, k, np.float32) * np.sqrt(network.degrees, dtype=np.float32)[:, None]


def _winner(candidates: list[Candidate], ranks: dict[str, float]) -> Candidate:
    """The best ranked. The previous partition wins a near tie, so that labels stay put from run to run."""
    bonus = {PREVIOUS: (TUNING.preference - 1) * abs(ranks.get(PREVIOUS, 0))}
    return max(candidates, key=lambda each: ranks[each.name] + bonus.get(each.name, 0))


def _spectrum(
    network: Network,
    count: int,
    which: Which,
    options: MethodOptions,
    guesses: np.ndarray | None,
) -> Spectrum:
    """Rough leading vectors of the regularised Laplacian H^-1/2 A H^-1/2."""
    degrees = network.adjacency.row_sums
    laplacian = Scaled(network.adjacency, inverse_power(regularised_degrees(degrees, options), 0.5))
    is_rough = which == "magnitude" and network.n > SMALL
    solver = rough_solver(options, network.degrees.mean(), is_rough)
    start = np.sqrt(degrees) if guesses is None else guesses
    return leading_eigenpairs(laplacian, count, which=which, seed=options.seed, options=solver, start=start)


def _is_beyond_doubt(fitted: Candidate, network: Network, spectrum: Spectrum, options: MethodOptions) -> bool:
    """Whether the Laplacian, confined to the partition, has K eigenvalues well above its own K + 1st.

    That one must also be no more than noise would give. Then the network has just K directions of
    structure, and the partition has found them all.
    """
    blocks = fitted.totals
    if spectrum.next_value is None or in_whiskers(fitted).any():
        return False
    if abs(spectrum.next_value) > 2 / np.sqrt(network.degrees.mean()):
        return False
    scale = inverse_power(
        regularised_degrees(network.degrees, options).astype(fitted.beliefs.dtype) @ fitted.beliefs, 0.5
    )
    values = np.linalg.eigvalsh(blocks.links * np.outer(scale, scale))
    return bool(np.abs(values).min() > TUNING.clear_gap * abs(spectrum.next_value))


def _search(first: list[Candidate], starts: Starts, spectrum: Spectrum) -> list[Candidate]:
    """Refine as many further starts as the size allows, and the `first` again if simpler rates suit."""
    at_once = max(_BELIEFS // (starts.network.n * starts.k), 1)
    n_starts = max(int(TUNING.search_work // (starts.network.adjacency.nnz * starts.k)), 2)
    waiting = list(itertools.islice(starts.assortative(spectrum), n_starts))
    candidates = []
    for fitted in first:
        if fitted.totals.simplest_rates("free") == "free":
            candidates.append(fitted)
        else:
            waiting.insert(0, dataclasses.replace(fitted, rates="own"))
    while waiting:
        candidates += refine(starts.network, waiting[:at_once], TUNING.rounds, TUNING.damping)
        del waiting[:at_once]
    return candidates


def _simplified(best: Candidate, network: Network) -> Candidate:
    """The last rounds of EM, with the simplest rates that fit: fewer rates make steadier borders."""
    rates = best.totals.simplest_rates(best.rates)
    if rates == best.rates:
        return best
    (final,) = refine(network, [dataclasses.replace(best, rates=rates)], TUNING.rounds)
    return final if final.n_empty <= best.n_empty else best
