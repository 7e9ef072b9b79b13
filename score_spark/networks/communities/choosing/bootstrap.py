"""Networks drawn from a fitted block model, on the engine that holds the real one."""

from collections.abc import Iterator

import numpy as np

from score_spark.matrix import Block, Entries, Matrix
from score_spark.networks.communities.choosing.residual import BlockMeans
from score_spark.simulate.block_model import Urns, draw_edges
from score_spark.simulate.parts import part_sizes


def resampled(adjacency: Matrix, omega: BlockMeans, seed: list[int]) -> Matrix:
    """A new 0/1 matrix with about the means `omega`. The same seed gives the same one on either engine."""
    n = adjacency.shape[0]
    urns = Urns.of(np.arange(n), omega.labels, omega.scale, len(omega.core))
    arcs = omega.core * np.outer(urns.volumes, urns.volumes)
    sizes = part_sizes(max(np.random.default_rng(seed).poisson(arcs.sum() / 2), 1))
    entries = adjacency.blocks.flat_map(_draw, sizes, urns, arcs / arcs.sum(), seed)
    return Matrix.from_entries(entries, (n, n), adjacency.row_sizes)


def _draw(
    block: Block, sizes: np.ndarray, urns: Urns, shares: np.ndarray, seed: list[int]
) -> Iterator[Entries]:
    """The parts are dealt out to the blocks by row, which only spreads the work."""
    for part, size in enumerate(sizes):
        if block.start <= part * block.n_columns // len(sizes) < block.stop:
            src, dst = draw_edges(urns, shares, size, np.random.default_rng([*seed, 1 + part]))
            src, dst = src[src != dst], dst[src != dst]
            yield Entries(np.concatenate([src, dst]), np.concatenate([dst, src]))
