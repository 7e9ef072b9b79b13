"""Which of several refined partitions to keep, judged by the graph alone."""

import numpy as np

from score_spark.clustering.blockmodel.em import Blocks, Candidate
from score_spark.clustering.blockmodel.weights import Network
from score_spark.clustering.tuning import TUNING


def adjusted_evidence(network: Network, candidate: Candidate, hanging: np.ndarray) -> float:
    """The evidence among the nodes that are not `hanging`, less charges for free rates and empty communities.

    A small clique on a thread is very likely a community, but seldom one of the K that were asked for.
    Leaving it out of the comparison lets it win only if nothing else divides the rest.
    """
    blocks = candidate.totals
    if hanging.any():
        beliefs = candidate.beliefs * ~hanging[:, None]
        blocks = Blocks.of(beliefs, network.products([beliefs])[0]).with_entropy_of(beliefs)
    gain = blocks.gain("free")
    handicap = TUNING.simpler_rates * gain if candidate.rates == "free" else 0
    half_a_community = (network.n + gain) / (2 * len(blocks.sizes))
    return blocks.evidence - handicap - candidate.n_empty * half_a_community


def in_whiskers(candidate: Candidate) -> np.ndarray:
    """Marks the nodes of small communities that are joined to the rest, but barely."""
    blocks = candidate.totals
    cuts = blocks.volumes - np.diag(blocks.links)
    small = blocks.sizes < TUNING.whisker * blocks.sizes.mean()
    return (small & (cuts > 0.01) & (cuts < TUNING.whisker * blocks.volumes))[candidate.labels]
