"""The number of communities for memberships, when it is not given."""

import dataclasses
from typing import Any

import numpy as np

from score_spark import progress
from score_spark.clustering.auto.finishing import find_partition
from score_spark.clustering.auto.links import Links
from score_spark.clustering.blockmodel import components_to_fit
from score_spark.clustering.blockmodel.scree import WIDENING, Scree, symmetric_network
from score_spark.clustering.options import PartitionOptions
from score_spark.data.graph import Graph
from score_spark.errors import InputError, named, warn
from score_spark.networks.communities.choosing.stepwise import settle_k
from score_spark.networks.memberships.options import MembershipRequest

# Each node has a share in every community, and the work grows with the square of their number.
MOST_CHOSEN = WIDENING[-1]


def choose_for_memberships(graph: Graph, wanted: MembershipRequest) -> tuple[int, dict[str, Any]]:
    """K, and the entries of the manifest that say how it was chosen. Only `auto` asks the judge."""
    if isinstance(wanted.k, int) or wanted.method != "auto":
        return settle_k(graph, wanted.k, wanted.seed)
    options = PartitionOptions.pick(dataclasses.asdict(wanted))
    large = graph.components < components_to_fit(np.bincount(graph.components), WIDENING[0])
    with graph.part(large) as adjacency, Links.of(adjacency, graph.directed) as links:
        found = find_partition(links, options)
        verdict = found.verdict
        assert verdict is not None
        if found.lacks_structure or found.block_model is not None:
            # Mixed nodes blur a partition before they hide a direction, and the tests of fit see directions.
            return settle_k(graph, wanted.k, wanted.seed)
        # As with components, a community that is tiny beside the largest does not count.
        sizes = -np.sort(-np.bincount(found.labels[verdict.core]))
        k = components_to_fit(sizes, WIDENING[0], min_size=1)
        k = max(k, verdict.most_blocks())
        if k <= MOST_CHOSEN:
            return k, {"k_rule": found.k_rule, "held_out": verdict.record()}
        if verdict.rule != "untested" and verdict.tight_resolution() is None:
            raise InputError(
                f"The network has {k:,} communities, and memberships are estimated in at most {MOST_CHOSEN} "
                f"unless {named('k')} asks for more, which is slow. For each node's shares in so many, find "
                f"communities with {named('overlap', True)}."
            )
        with (
            progress.phase("choose k"),
            symmetric_network(adjacency, directed=graph.directed, weighted=graph.weighted) as network,
        ):
            broad = max(Scree.of(network, WIDENING[0] + 1, options, options.seed).widest_gap(), 2)
    warn(
        f"The network has groups at many scales, and about {k:,} communities. The memberships are in the "
        f"{broad} broadest, at the widest gap in the spectrum. Set {named('k')} for more."
    )
    return broad, {"k_rule": "spectral_gap"}
