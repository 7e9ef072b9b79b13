"""Groups that are communities by their shape alone.

No held-out edge of a star can be predicted, and no one resolution suits both triangles and large cliques. Yet
nobody would divide a ring of them otherwise.
"""

import numpy as np

from score_spark.clustering.multilevel.leiden import Leiden
from score_spark.clustering.tuning import TUNING
from score_spark.matrix import group_sums
from score_spark.matrix.labels import LabelMatrix


def cliques_or_stars(matrix: LabelMatrix, rng: np.random.Generator) -> np.ndarray | None:
    """The groups that moves of single nodes make, if they have those shapes and hold most of the edges."""
    if not matrix.is_small:  # there the moves would cost as much as the whole ladder
        return None
    labels = Leiden(1.0, rng).move(matrix)
    sizes = group_sums(labels)
    if len(sizes) < 2 or sizes.min() < 3 or matrix.share_within(labels) < TUNING.shaped_share:
        return None
    with matrix.within(labels) as inside, inside.powered(0) as pattern:
        neighbours = pattern.degrees
    is_linked_to_all = neighbours == sizes[labels] - 1
    is_clique = group_sums(labels, is_linked_to_all) == sizes
    is_tree = group_sums(labels, neighbours) == 2 * (sizes - 1)
    is_star = is_tree & (group_sums(labels, is_linked_to_all) == 1) & (sizes > 3)  # three nodes are a path
    return labels if np.all(is_clique | is_star) else None
