"""What is added to a partition: levels, confidence, positions and the entries of the manifest."""

import dataclasses
import math

import numpy as np

from score_spark import progress
from score_spark.clustering.auto.links import Links
from score_spark.clustering.auto.partition import Partition
from score_spark.clustering.fit import Fit
from score_spark.clustering.multilevel.ladder import finishing_resolution
from score_spark.clustering.multilevel.levels import coarser_levels, finer_levels, fragments
from score_spark.clustering.multilevel.planted import Planted
from score_spark.clustering.multilevel.positions import positions
from score_spark.clustering.seeds import generator
from score_spark.clustering.tuning import TUNING
from score_spark.matrix import group_sums
from score_spark.matrix.labels import LabelMatrix


def completed(links: Links, found: Partition, seed: int) -> Fit:
    labels, fit = found.labels, found.block_model
    with links.matrix.powered(found.power) as matrix:
        # The judge's resolutions are those of the core alone, which has a smaller volume.
        factor = 1.0 if found.verdict is None else 1 / found.verdict.core_share
        with progress.phase("levels"):
            with matrix.contract(labels) as exact:
                alone = np.arange(exact.n, dtype=np.int32)
                model = Planted.of(exact, alone, matrix.effective_entries() / 2)
                between = exact.thinned()
            model = dataclasses.replace(model, sizes=group_sums(labels))
            resolution = model.resolution if found.scale is None else factor * found.scale.resolution
            coarser = _coarser_levels(between, found, model, resolution, generator(seed, "coarser"))
            finer = _finer_levels(matrix, found, model, resolution, generator(seed, "finer"))
        with progress.phase("describe"):
            if fit is None:
                placed_by = {"vectors": np.zeros(len(labels), bool)} if links.directed else None
                points = positions(links.symmetric, between, labels, generator(seed, "positions"))
                fit = Fit(labels, points, placed_by=placed_by)
            confidence = found.confidence
            if confidence is None:
                for_nodes = model.resolution
                if found.scale is not None and found.undivided is None:
                    for_nodes = factor * found.scale.for_nodes
                confidence = _confidence(matrix, labels, model, for_nodes)
    details = {"evidence": model.evidence, **found.record()}
    return dataclasses.replace(
        fit,
        labels=labels,
        details=details,
        confidence=confidence,
        coarser=coarser,
        finer=finer,
        undivided=_wholes(found),
    )


def bare(links: Links, found: Partition, seed: int) -> Fit:
    """In place of `completed`: only what it takes to compare the partition, or to continue it."""
    fit = found.block_model or Fit(found.labels, np.zeros((len(found.labels), 1), np.float32))
    return dataclasses.replace(fit, labels=found.labels, details=found.record(), undivided=_wholes(found))


def _wholes(found: Partition) -> np.ndarray | None:
    """For each label, the undivided community that it is a part of."""
    if found.undivided is None:
        return None
    wholes = np.empty(found.k, np.int32)
    wholes[found.labels] = found.undivided
    return wholes


def _coarser_levels(
    between: LabelMatrix, found: Partition, model: Planted, resolution: float, rng: np.random.Generator
) -> list[np.ndarray]:
    """If communities were divided, the undivided ones are the level just above."""
    wholes = _wholes(found)
    if wholes is None:
        return coarser_levels(between, model.sizes, resolution, rng)
    with between.contract(wholes) as coarse:
        above = coarser_levels(coarse, group_sums(wholes, model.sizes), resolution, rng)
    return [*(groups[wholes] for groups in above), wholes]


def _finer_levels(
    matrix: LabelMatrix, found: Partition, model: Planted, resolution: float, rng: np.random.Generator
) -> list[np.ndarray]:
    """Down to the tight scale, or else to a resolution at which even a random group splits."""
    if found.is_disassortative or found.lacks_structure:
        return []
    finest = max(model.rates[0], TUNING.step * resolution)
    tight = None if found.verdict is None else found.verdict.tight_resolution()
    if found.verdict is not None and tight is not None:
        finest = finishing_resolution(tight) / found.verdict.core_share
    elif found.scale is None or found.scale.rule not in ("resolution", "untested"):
        return fragments(matrix, found.labels, finest, rng) if matrix.is_small else []
    return finer_levels(matrix, found.labels, [math.sqrt(min(resolution, finest) * finest), finest], rng)


def _confidence(matrix: LabelMatrix, labels: np.ndarray, model: Planted, resolution: float) -> np.ndarray:
    """The probability of each label under the planted partition model, given those of the neighbours."""
    inside, between = model.rates
    if inside <= between:
        return np.full(len(labels), 1 / len(model.sizes), np.float32)
    edges_per_unit = 2 * model.edges / matrix.volume
    return matrix.own_probability(labels, resolution, edges_per_unit * math.log(inside / between))
