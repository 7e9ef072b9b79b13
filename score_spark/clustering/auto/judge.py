"""Chooses the scale and the weights, by how well each candidate predicts edges that its fit has not seen."""

import dataclasses
from collections.abc import Iterable
from contextlib import ExitStack
from typing import Any

import numpy as np

from score_spark import progress
from score_spark.clustering.auto.candidates import Candidate, block_models, rungs
from score_spark.clustering.auto.core import find_core
from score_spark.clustering.auto.folds import Fold, folds_of, with_power
from score_spark.clustering.auto.links import Links
from score_spark.clustering.multilevel.shapes import cliques_or_stars
from score_spark.clustering.options import PartitionOptions
from score_spark.clustering.tuning import TUNING

# Weights count in full, by their square roots, or not at all.
POWERS = (1.0, 0.5, 0.0)


@dataclasses.dataclass(frozen=True)
class Verdict:
    """The `winner` divides the nodes of the mask `core`. There is none if no candidate beat chance."""

    rule: str  # held_out, tight, shape, no_structure or untested
    winner: Candidate | None
    power: float
    core: np.ndarray
    hubs: np.ndarray
    core_share: float  # of the whole volume; the resolutions are those of the core alone
    scores: list[dict[str, Any]]  # the record of every candidate
    edges: float  # that were held out and scored
    shapes: np.ndarray | None = None  # cliques or stars, which overrule the winner

    def ladder(self, power: float) -> list[dict[str, Any]]:
        """The records of the rungs that were fitted with that power of the weights."""
        return [each for each in self.scores if each["resolution"] and each["weight_power"] == power]

    def most_blocks(self) -> int:
        """The largest K of a block model that scored as well as the winner, or 1."""
        floor = as_good_as(self.winner.score, self.edges) if self.winner else 1.0
        return max(
            (
                each["communities"]
                for each in self.scores
                if not each["resolution"] and each["score"] >= floor
            ),
            default=1,
        )

    def tight_resolution(self) -> float | None:
        """That of the rung with the highest likelihood, if it is finer than the winner and clearly better."""
        if self.winner is None:
            return None
        best = max(self.ladder(self.power), key=lambda rung: rung["likelihood"])
        is_better = (best["likelihood"] - self.winner.likelihood) * self.edges > TUNING.significance
        return best["resolution"] if is_better and best["communities"] > self.winner.k else None

    def record(self) -> dict[str, Any]:
        """For the manifest."""
        return {
            "rule": self.rule,
            "winner": self.winner and self.winner.record(),
            "edges": round(self.edges),
            "hubs": int(self.hubs.sum()),
            "small_components": int(np.count_nonzero(~self.core & ~self.hubs)),
            "candidates": self.scores,
        }


def judge(links: Links, options: PartitionOptions) -> Verdict:
    """Score the rungs of the ladder, with each power of the weights, and then the block models."""
    powers, seed = _powers(links, options), options.seed
    is_tight = options.scale == "tight"
    with progress.phase("move"), ExitStack() as held:
        core, hubs = find_core(links, seed)
        matrix = held.enter_context(links.for_label_passes(core))
        folds = held.enter_context(folds_of(matrix, links.splitter.among(core), links.scored_power, seed))
        folds, is_untested = _testable(folds)
        contest = _Contest(sum(fold.edges for fold in folds), is_tight)
        if folds:
            for power in powers:
                with with_power(folds, power) as weighted:
                    contest.enter(rungs(weighted, power, seed, from_nodes=is_tight))

        leader = contest.winner()
        if leader is not None:
            powers = (leader.power,)
        shapes = None
        is_surely_random = leader is None and not is_untested and len(folds) == 1
        if not is_surely_random:
            with matrix.powered(powers[0]) as weighted_matrix:
                shapes = cliques_or_stars(weighted_matrix, np.random.default_rng(seed))
        if shapes is None and not is_untested:
            for power in powers:
                with progress.phase("choose k"), with_power(folds, power) as weighted:
                    contest.enter(block_models(weighted, leader, power, options, links.bipartite))

    winner = contest.winner()
    if shapes is not None:
        rule = "shape"
    elif winner is None:
        rule = "untested" if is_untested else "no_structure"
    else:
        rule = "tight" if is_tight else "held_out"
    power = powers[0] if winner is None else winner.power
    core_share = matrix.volume / links.matrix.volume
    return Verdict(rule, winner, power, core, hubs, core_share, contest.scores, contest.edges, shapes)


def _testable(folds: list[Fold]) -> tuple[list[Fold], bool]:
    """The folds that can score a partition, and whether a poor score would say nothing of the network.

    It says nothing if few edges are held out, or if most of them are bridges, as in a tree.
    """
    n_scored = sum(fold.held_out.nnz for fold in folds)
    if n_scored <= 2 * TUNING.few_edges:
        return [], True
    n_bridges = sum(fold.n_bridges for fold in folds)
    return [fold for fold in folds if fold.held_out.nnz], n_bridges >= n_scored


def as_good_as(score: float, edges: float) -> float:
    """The lowest score that counts as a tie with this one: within the tolerance, or within its noise."""
    return score - max(TUNING.tolerance * (1 - score), edges**-0.5)


def _powers(links: Links, options: PartitionOptions) -> tuple[float, ...]:
    if options.weight_power is None:
        return POWERS if links.is_uneven else (1.0,)
    return (options.weight_power if links.is_weighted else 1.0,)


@dataclasses.dataclass
class _Contest:
    """Keeps the scores of all candidates, and the labels of only those that may yet win."""

    edges: float
    is_tight: bool
    scores: list[dict[str, Any]] = dataclasses.field(default_factory=list)
    contenders: list[Candidate] = dataclasses.field(default_factory=list)

    def enter(self, candidates: Iterable[Candidate]) -> None:
        for candidate in candidates:
            self.scores.append(candidate.record())
            if self._is_eligible(candidate):
                self.contenders = self._shortlist([*self.contenders, candidate])

    def winner(self) -> Candidate | None:
        """The contender of highest likelihood. Of several rungs with the same partition, the middle one."""
        if not self.contenders:
            return None
        best = max(self.contenders, key=self._merit)
        same = [
            each
            for each in self.contenders
            if (self._merit(each), each.power) == (self._merit(best), best.power)
        ]
        return same[(len(same) - 1) // 2]

    def _is_eligible(self, candidate: Candidate) -> bool:
        """It must beat chance. Disassortative groups must also be more than any tightly knit ones."""
        if candidate.likelihood * self.edges < TUNING.significance:
            return False
        if candidate.is_disassortative:
            return all(candidate.k > each.k for each in self.contenders)
        return candidate.score >= TUNING.tolerance

    def _shortlist(self, candidates: list[Candidate]) -> list[Candidate]:
        """Those whose score is as good as the best, and a block model at a gap in the spectrum."""
        if self.is_tight:
            return [max(reversed(candidates), key=self._merit)]
        floor = as_good_as(max(each.score for each in candidates), self.edges)
        return [each for each in candidates if each.score >= floor or each.is_at_gap]

    def _merit(self, candidate: Candidate) -> float:
        """The log-likelihood of all held-out edges. A rung has to beat a block model significantly."""
        head_start = TUNING.significance if candidate.resolution is None else 0
        return candidate.likelihood * self.edges + head_start
