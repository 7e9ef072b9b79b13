"""Community detection, from a graph to its tables."""

import dataclasses
from functools import partial
from typing import Any

import numpy as np

from score_spark import progress
from score_spark.data.continuity import Earlier, nodes_table, number_communities
from score_spark.data.graph import Graph
from score_spark.data.ids import Ids
from score_spark.data.lineage import describe_changes
from score_spark.data.result import Result, text_table
from score_spark.data.table import Table, spread
from score_spark.errors import warn
from score_spark.geometry.clustering import number_by_size
from score_spark.linalg.resuming import starting_from
from score_spark.networks.communities.auto import WarmStart, auto, components_to_fit
from score_spark.networks.communities.describe import Mixing, summary_table
from score_spark.networks.communities.fit import Fit
from score_spark.networks.communities.methods import find_method
from score_spark.networks.communities.options import MethodOptions
from score_spark.networks.scope import account, check_k, check_undirected, largest_components, left_out
from score_spark.options import REQUIRED, option

# Eigenvalues K and K + 1 closer than this, relatively, do not determine K vectors.
_VANISHING_GAP = 0.01


@dataclasses.dataclass(frozen=True)
class CommunityOptions(MethodOptions):
    """What to find, and how."""

    k: int = option(REQUIRED, "The number of communities.", at_least=1)
    method: str = option("auto", "The method, by its name in the manual.", metavar="NAME")

    def __post_init__(self) -> None:
        super().__post_init__()
        find_method(self.method)


class Communities(Result):
    """The tables `communities`, `summary` and `embedding`."""

    @property
    def modularity(self) -> float:
        """Newman's modularity of the communities, among the nodes that were placed."""
        return self.details["modularity"]

    def summary(self) -> str:
        counts, rows = self.details["counts"], self.tables["summary"].to_arrow().to_pylist()
        lines = [
            f"{len(rows):,} communities of {counts['status']['ok']:,} nodes by {self.details['method']}, "
            f"from {counts['edges']:,} edges; modularity {self.modularity:.3f}"
        ]
        lines += left_out(counts)
        lines += [describe_changes(self.details["changes"])] if "changes" in self.details else []
        cells = [
            [
                r["community"],
                f"{r['size']:,}",
                f"{r['conductance']:.3f}",
                ", ".join(map(str, r["top_nodes"][:3])),
            ]
            for r in rows
        ]
        return "\n".join(lines + text_table(["community", "size", "conductance", "best connected"], cells))


def detect_communities(
    graph: Graph,
    k: int,
    *,
    method: str = "auto",
    seed: int = 0,
    previous: Result | None = None,
    **options: Any,
) -> Communities:
    """Divide the nodes of `graph` into `k` communities, numbered from 0 by falling size.

    With a `previous` result, its communities keep their numbers, and the tables `changes` and `moved`
    say what is different. The other `options` are those of the `communities` command, with `_` for `-`.
    """
    settings = CommunityOptions.of(k=k, method=method, seed=seed, **options)
    check_undirected(graph, "This method")
    count = components_to_fit(np.bincount(graph.components), settings.k) if settings.method == "auto" else 1
    placed = largest_components(graph, count)
    check_k(settings.k, int(placed.sum()))
    nodes, fitted, run = graph.ids.values, graph.ids.values.filter(placed), find_method(settings.method)
    earlier = None if previous is None else Earlier.of(previous, fitted)
    if earlier is not None and run is auto:
        run = partial(auto, start=WarmStart(labels=earlier.groups))
    with graph.part(placed) as adjacency, starting_from(None if earlier is None else earlier.vectors):
        fit = run(adjacency, settings.k, settings)
        with progress.phase("describe"):
            labels = number_by_size(fit.labels)
            mixing = Mixing.of(adjacency, labels)
    _warn_of_doubts(fit, settings.k, int(labels.max()) + 1)

    (status, details), numbering = account(graph, placed), number_communities(labels, earlier)
    community = numbering.numbers[labels]
    columns = {"community": spread(community, placed), "degree": graph.adjacency.row_sizes.astype(np.int64)}
    if graph.weighted:
        columns["strength"] = graph.adjacency.row_sums
    if fit.confidence is not None:
        columns["confidence"] = spread(fit.confidence, placed)
    tables = {
        "communities": Table.of(node=nodes, **columns, status=status),
        "summary": summary_table(
            mixing, labels, graph.adjacency.row_sums[placed], Ids(fitted), numbering.numbers
        ),
        "embedding": Table.of(node=nodes, position=spread(fit.points.astype(np.float32, copy=False), placed)),
        **numbering.tables,
    }
    details |= {
        **numbering.details,
        "method": settings.method,
        "modularity": mixing.modularity,
        **fit.details,
    }
    if fit.spectrum is not None:
        details["solver"] = fit.spectrum.record()
    vectors = None if fit.spectrum is None else fit.spectrum.vectors
    model = {
        "nodes": nodes_table(fitted, community, vectors),
        "blocks": Table.of(
            community=numbering.numbers, size=np.bincount(labels), links=spread(mixing.weights)
        ),
    }
    return Communities(k=settings.k, tables=tables, details=details, model=model)


def _warn_of_doubts(fit: Fit, k: int, found: int) -> None:
    if found < k:
        warn(f"Only {found} of the {k} communities have members. Try a smaller -k.")
    if "evidence" in fit.details:  # a likelihood says more than a gap between eigenvalues does
        if found > 1 and fit.details["evidence"] <= 0:
            warn(
                f"These {found} communities explain the edges no better than a single one does, so the "
                "network may have none and the labels may be arbitrary. Try another -k."
            )
    elif k > 1 and fit.spectrum is not None and fit.spectrum.next_value is not None:
        values = np.abs([*fit.spectrum.values, fit.spectrum.next_value])
        if values[k - 1] - values[k] <= _VANISHING_GAP * values[k - 1] + 1e-12 * values[0]:
            warn(
                f"Eigenvalues {k} and {k + 1} are nearly equal ({values[k - 1]:.4g} and {values[k]:.4g}), so "
                f"the network does not single out {k} communities and some may be arbitrary. Try another -k."
            )
