"""Hier-SCORE: Ji, Jin, Ke and Li, "Co-citation and co-authorship networks of statisticians"."""

import dataclasses
from collections.abc import Iterator
from contextlib import nullcontext

import numpy as np

from score_spark import progress
from score_spark.clustering.auto.finishing import find_partition
from score_spark.clustering.auto.links import Links
from score_spark.clustering.blockmodel.scree import Scree, side_labels, symmetric_network
from score_spark.clustering.fit import COLD
from score_spark.clustering.options import PartitionOptions
from score_spark.errors import InputError
from score_spark.geometry.components import connected_components
from score_spark.geometry.kmeans import number_by_size
from score_spark.linalg import Spectrum
from score_spark.matrix import Matrix
from score_spark.networks.communities.choosing.cycles import count_cycles
from score_spark.networks.communities.choosing.reciprocity import Reciprocity
from score_spark.networks.communities.choosing.statistics import CycleTests, Outcome, pattern_of
from score_spark.networks.hierarchy.options import HierarchyOptions, Path

# A branch with at most so many entries, 12 MB without weights, goes on in the driver.
DRIVER_ENTRIES = 2_000_000
_MOST_CHILDREN = 12
# These two options of a hierarchy mean something else for communities.
_AS_COMMUNITIES = {"k": "auto", "min_size": PartitionOptions.min_size}


@dataclasses.dataclass(frozen=True)
class Branch:
    path: Path
    rows: np.ndarray  # of the root's matrix
    leaders: np.ndarray  # those with most edges within the branch
    test: Outcome = Outcome()  # of one community
    stopped: str | None = None  # why it is a leaf
    converged: bool = True  # the solves that split it


@dataclasses.dataclass(frozen=True)
class Splitter:
    options: HierarchyOptions
    weighted: bool
    directed: bool = False
    bipartite: bool = False

    def grow(self, adjacency: Matrix, rows: np.ndarray, path: Path = ()) -> Iterator[Branch]:
        """This branch and all below it, each before its children. Children are numbered by falling size."""
        progress.step(f"branch {name_of(path)}, {len(rows):,} nodes")
        test, degrees = self._test(adjacency), self._degrees(adjacency)
        stopped = self._reason_to_stop(path, len(rows), test)
        labels, converged = np.zeros(len(rows), np.int32), True
        if stopped is None:
            labels, converged = self._split(adjacency, path)
            if labels.max() <= 0:
                stopped = "no_split"
        yield Branch(path, rows, rows[_leaders(degrees)], test, stopped, converged)
        if stopped is not None:
            return
        for child in range(labels.max() + 1):
            own = labels == child
            with adjacency.restrict(own, to_driver=adjacency.row_sizes[own].sum() <= DRIVER_ENTRIES) as part:
                yield from self.grow(part, rows[own], (*path, child))
        rest = labels < 0
        if rest.any():
            leaders = rows[rest][_leaders(degrees[rest])]
            yield Branch((*path, int(labels.max()) + 1), rows[rest], leaders, stopped="detached")

    def _test(self, adjacency: Matrix) -> Outcome:
        if not adjacency.nnz:
            return Outcome()
        with (
            pattern_of(adjacency, self.weighted) as pattern,
            symmetric_network(pattern, directed=self.directed, weighted=False) as network,
        ):
            cycles = count_cycles(network.adjacency, seed=self.options.seed)
            tests = CycleTests(network.adjacency, cycles, Reciprocity.of(pattern) if self.directed else None)
            return tests.sgnq(side_labels(network))

    def _degrees(self, adjacency: Matrix) -> np.ndarray:
        """What ranks the leaders. Those of a bipartite network are on its dst side."""
        if self.bipartite:
            return adjacency.column_sums
        return adjacency.row_sums + adjacency.column_sums if self.directed else adjacency.row_sums

    def _reason_to_stop(self, path: Path, size: int, test: Outcome) -> str | None:
        given = self.options.given_k().get(path)
        if given is not None:
            return "given" if given == 1 else None
        if len(path) >= self.options.max_depth:
            return "max_depth"
        if size < self.options.min_size:
            return "min_size"
        return None if test.p_value < self.options.level else "one_community"

    def _split(self, adjacency: Matrix, path: Path) -> tuple[np.ndarray, bool]:
        """Labels, with -1 for the nodes that the method does not fit, and whether the solves converged."""
        options, components = self.options, connected_components(adjacency)
        k = options.given_k().get(path)
        count = options.count_components(components, k or 2)
        fitted, labels = components < count, np.full(len(components), -1, np.int32)
        if k is not None and k >= fitted.sum():
            raise InputError(
                f"Branch {name_of(path)} has {fitted.sum()} connected nodes, too few for K = {k}."
            )
        with nullcontext(adjacency) if fitted.all() else adjacency.restrict(fitted) as part:
            labels[fitted], spectra = self._children(part, k)
        labels[labels >= 0] = number_by_size(labels[labels >= 0])
        return labels, not any(spectrum and spectrum.gave_up for spectrum in spectra)

    def _children(self, adjacency: Matrix, k: int | None) -> tuple[np.ndarray, list[Spectrum | None]]:
        """Labels, and the solves behind them.

        Without `k`, `auto` takes the judge's communities, unless the spectrum shows a coarser level.
        """
        options = self.options
        spectra: list[Spectrum | None] = []
        if k is None and adjacency.shape[0] >= 3:
            with symmetric_network(adjacency, directed=self.directed, weighted=self.weighted) as network:
                scree = Scree.of(network, _MOST_CHILDREN + 1, options, options.seed)
            k, spectra = scree.first_gap(), [scree.spectrum]
            if options.method == "auto" and k > 1:
                with Links.of(adjacency, self.directed) as links:
                    found = find_partition(links, PartitionOptions.pick(vars(options) | _AS_COMMUNITIES))
                if not (scree.has_level_at(k) and k < found.k):
                    if found.block_model is not None:
                        spectra.append(found.block_model.spectrum)
                    return found.labels, spectra
        if k is None or k == 1:
            return np.zeros(adjacency.shape[0], np.int32), spectra
        fit = options.splitter(self.directed)(adjacency, k, options, COLD)
        return fit.labels, [*spectra, fit.spectrum]


def name_of(path: Path) -> str:
    return ".".join(map(str, path)) or "root"


def _leaders(degrees: np.ndarray, count: int = 10) -> np.ndarray:
    return np.argsort(-degrees, kind="stable")[:count]
