"""From the judge's verdict, or from the options, to a partition of all the edges."""

import dataclasses

import numpy as np

from score_spark import progress
from score_spark.clustering.auto.blocks import fit_blocks, is_beyond_chance, is_sound, padded
from score_spark.clustering.auto.counting import as_network, leading_values
from score_spark.clustering.auto.judge import Verdict, judge
from score_spark.clustering.auto.links import Links
from score_spark.clustering.auto.partition import Partition, Scale, Source
from score_spark.clustering.auto.previous import Previous
from score_spark.clustering.fit import COLD, WarmStart
from score_spark.clustering.multilevel.ladder import dissolve_weak_groups
from score_spark.clustering.multilevel.leiden import Leiden
from score_spark.clustering.multilevel.merging import exactly, without_small_groups
from score_spark.clustering.options import PartitionOptions
from score_spark.clustering.tuning import TUNING
from score_spark.matrix.labels import LabelMatrix, renumbered


def find_partition(links: Links, options: PartitionOptions, previous: Previous | None = None) -> Partition:
    """The communities at the K or the resolution of the options, or else those that the judge chooses."""
    if options.resolution is not None:
        return _at_resolution(links, options, options.resolution, previous)
    if isinstance(options.k, int):
        return _with_k(links, options, options.k, previous)
    verdict = judge(links, options)
    if previous is not None and previous.suits(verdict, is_told_k=False):
        found = by_labels(links, options, verdict, previous)
    else:
        start = COLD if previous is None else previous.start
        found = _by_blocks(links, options, verdict, start) or by_labels(links, options, verdict)
    return dataclasses.replace(found, k_rule=found.k_rule or verdict.rule)


def by_labels(
    links: Links, options: PartitionOptions, verdict: Verdict, previous: Previous | None = None
) -> Partition:
    """The judge's choice, finished on all the edges; or the partition of a `previous` run, continued."""
    power = verdict.power
    if previous is not None and links.is_weighted and options.weight_power is None:
        power = previous.power
    rng = np.random.default_rng(options.seed)
    with progress.phase("move"):
        with links.for_label_passes(verdict.core, power) as matrix:
            if previous is None or previous.scale is None:
                labels, scale = _finished(matrix, verdict, rng)
            else:
                labels, scale = previous.continued(matrix, verdict.core, rng), previous.scale
            labels = _tidied(matrix, labels, options.min_size)
        labels = _with_the_rest(links, options, verdict, labels, power, scale.resolution)
    is_random = verdict.rule == "no_structure"
    return Partition(
        labels,
        Source.LABEL_PASSES,
        power,
        scale,
        verdict,
        is_continued=previous is not None,
        lacks_structure=is_random,
    )


def _finished(matrix: LabelMatrix, verdict: Verdict, rng: np.random.Generator) -> tuple[np.ndarray, Scale]:
    winner, usual = verdict.winner, Scale(verdict.rule, 1.0, 1.0)
    if verdict.shapes is not None:
        return verdict.shapes, usual
    if verdict.rule == "no_structure":
        return np.zeros(matrix.n, np.int32), usual
    if winner is None or winner.resolution is None:
        return Leiden(1.0, rng)(matrix), usual
    resolution = for_nodes = winner.finish_at
    labels = Leiden(resolution, rng)(matrix, winner.start)
    if verdict.rule != "tight":
        labels, for_nodes = dissolve_weak_groups(matrix, labels, resolution, rng)
    return labels, Scale(verdict.rule, resolution, for_nodes)


def _by_blocks(
    links: Links, options: PartitionOptions, verdict: Verdict, start: WarmStart
) -> Partition | None:
    """The block model that the judge chose, if it chose one, fitted to all the edges."""
    winner = verdict.winner
    if winner is not None and winner.resolution is None:
        # With all the edges, more eigenvalues may rise above the noise.
        k = winner.k if winner.is_at_gap else max(winner.k, _count_blocks(links, options, verdict, 1.0))
        blocks = fit_blocks(links, verdict.core, verdict.power, k, options, start, search=False)
    elif verdict.rule == "no_structure" and links.is_weighted:
        # In a dense matrix, the holes that held-out pairs leave can drown the structure of the weights.
        k = _count_blocks(links, options, verdict, TUNING.clear_gap)
        blocks = fit_blocks(links, verdict.core, verdict.power, k, options, start, search=False)
        if not is_beyond_chance(blocks):
            return None
        blocks = dataclasses.replace(blocks, k_rule="spectral_gap")
    else:
        return None
    labels = blocks.labels
    if not blocks.is_disassortative:
        with links.for_label_passes(verdict.core, verdict.power) as matrix:
            labels = _tidied(matrix, labels, options.min_size)
    labels = _with_the_rest(links, options, verdict, labels, verdict.power, 1.0)
    return dataclasses.replace(padded(blocks, verdict.core, labels), verdict=verdict)


def _count_blocks(links: Links, options: PartitionOptions, verdict: Verdict, margin: float) -> int:
    """How many of the core's eigenvalues pass the noise, if the last does so by the `margin`; or else 1."""
    with links.for_label_passes(verdict.core, verdict.power) as matrix, as_network(matrix) as network:
        scree = leading_values(network, options, "value")
    if scree is None or scree.spectrum.values[scree.n_informative - 1] < margin * scree.noise:
        return 1
    return scree.n_informative


def _with_the_rest(
    links: Links,
    options: PartitionOptions,
    verdict: Verdict,
    of_core: np.ndarray,
    power: float,
    resolution: float,
) -> np.ndarray:
    """Labels for all nodes. Small components are divided as finely as the core, and hubs come last."""
    core, hubs = verdict.core, verdict.hubs
    if core.all():
        return of_core
    labels, rest = np.empty(len(core), np.int32), ~core & ~hubs
    labels[core] = of_core
    with links.matrix.powered(power) as whole:
        with whole.restrict(rest) as matrix:
            own = np.arange(matrix.n, dtype=np.int32)
            if matrix.nnz:
                leiden = Leiden(
                    resolution * matrix.volume / whole.degrees_of(core).sum(),
                    np.random.default_rng(options.seed),
                )
                own = _tidied(matrix, leiden(matrix), options.min_size)
        labels[rest] = of_core.max() + 1 + own
        labels[hubs] = labels[~hubs].max() + 1 + np.arange(np.count_nonzero(hubs))
        if not hubs.any():
            return labels
        # The nodes that link only to a hub join it first, so that it does not bring them into a community.
        labels = without_small_groups(whole, labels, max(options.min_size, 2), spared=hubs)
        return without_small_groups(whole, labels, max(options.min_size, 2))


def _at_resolution(
    links: Links, options: PartitionOptions, resolution: float, previous: Previous | None
) -> Partition:
    """The partition of largest modularity, of the whole network."""
    power = _given_power(options)
    scale, rng = Scale("resolution", resolution, resolution), np.random.default_rng(options.seed)
    with progress.phase("move"), links.matrix.powered(power) as matrix:
        if previous is not None and previous.scale == scale:
            labels = previous.continued(matrix, np.ones(matrix.n, bool), rng)
        else:
            labels = Leiden(resolution, rng)(matrix)
        labels = _tidied(matrix, labels, options.min_size)
    return Partition(labels, Source.LABEL_PASSES, power, scale, k_rule=scale.rule)


def _with_k(links: Links, options: PartitionOptions, k: int, previous: Previous | None) -> Partition:
    """A block model, if K is small and one shows. Otherwise the judge's communities, merged or split."""
    verdict = judge(links, options) if links.is_uneven and options.weight_power is None else None
    blocks = None
    if k <= TUNING.most_blocks and k < links.matrix.n:
        power = _given_power(options) if verdict is None else verdict.power
        start = COLD if previous is None else previous.start
        blocks = fit_blocks(links, np.ones(links.matrix.n, bool), power, k, options, start, search=True)
        is_random = verdict is not None and verdict.rule == "no_structure" and not is_beyond_chance(blocks)
        blocks = dataclasses.replace(blocks, verdict=verdict, lacks_structure=is_random)
        if blocks.k == k and blocks.is_disassortative and links.directed:
            return blocks
        if blocks.k == k and not blocks.is_disassortative and is_sound(links.matrix, blocks):
            return blocks
    if verdict is None:
        verdict = judge(links, options)
    options = dataclasses.replace(options, min_size=1)
    if previous is not None and not previous.suits(verdict, is_told_k=True):
        previous = None
    if blocks is not None and blocks.k == k and blocks.is_disassortative:
        return regions_instead(links, options, verdict, k, previous) or blocks
    return merged_or_split(links, by_labels(links, options, verdict, previous), k, options.seed)


def regions_instead(
    links: Links, options: PartitionOptions, verdict: Verdict, k: int, previous: Previous | None = None
) -> Partition | None:
    """`k` tightly knit groups in place of a disassortative block model, if the judge finds at least so many.

    A tree or a grid has two sides like a chessboard, but it also has regions.
    """
    if verdict.winner is not None and verdict.winner.is_disassortative:
        return None
    found = by_labels(links, options, verdict, previous)
    if found.k < k and verdict.rule != "untested":
        return None
    regions = merged_or_split(links, found, k, options.seed)
    return regions if links.matrix.modularity(regions.labels) > 1e-9 else None


def merged_or_split(links: Links, found: Partition, k: int, seed: int) -> Partition:
    """A partition by label passes, brought to `k` communities."""
    assert found.scale is not None
    if found.k == k:
        return found
    with progress.phase("move"), links.matrix.powered(found.power) as matrix:
        labels, resolution = exactly(
            matrix, found.labels, found.scale.resolution, k, np.random.default_rng(seed)
        )
    return dataclasses.replace(
        found, labels=renumbered(labels), scale=Scale(found.scale.rule, resolution, resolution)
    )


def _given_power(options: PartitionOptions) -> float:
    return 1.0 if options.weight_power is None else options.weight_power


def _tidied(matrix: LabelMatrix, labels: np.ndarray, min_size: int) -> np.ndarray:
    """Connected groups, of at least `min_size` nodes."""
    return without_small_groups(matrix, matrix.connected_pieces(labels), min_size)
