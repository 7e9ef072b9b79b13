"""The constants that steer the default method. docs/accuracy.md measures what each one is worth."""

import dataclasses


@dataclasses.dataclass(frozen=True)
class Tuning:
    """Limits on memory are not here, and nor are the constants of `features` and `overlap`."""

    # The judge.
    folds: int = 10  # one fold of the edges is held out at a time
    held_out_edges: int = 2000  # further folds are held out in turn, until about so many edges have been
    few_edges: int = 50  # with fewer held out, the judge could not tell good groups from chance
    heavy_tail: float = 3.0  # the variance of weights, over their squared mean, above which roots are scored
    tolerance: float = 0.03  # a score is as good as another if 1 - score is at most this much larger
    significance: float = 5.0  # the log of a likelihood ratio that chance seldom reaches
    hub_degree: float = 0.5  # of the root of the sum of all degrees; a node with fewer links is no hub
    hub_score: float = 0.25  # a hub's own links score under this share of what the other links score
    large_component: float = 0.1  # of the nodes of the largest component
    shaped_share: float = 0.7  # cliques and stars are the answer if they hold this share of the edges

    # Label passes.
    step: float = 2.0  # the ratio between the resolutions of two rungs of the ladder
    iterations: int = 3  # of Leiden's algorithm
    few_moves: float = 0.01  # passes end once only this share of the nodes move
    kept_modularity: float = 0.97  # weak groups are dissolved for as long as this share of it remains
    inertia: float = 0.02  # a node leaves its group of the previous run only to gain this share of its degree

    # Block models.
    most_blocks: int = 100  # a pass carries K numbers for each node, so a larger K is left to label passes
    level_values: float = 1.3  # more eigenvalues are sought while those found lie within this ratio
    firm: float = 0.9  # no block model is sought if the held-out score is this share of the fitted one
    averse_share: float = 0.1  # disassortative: so much of the weight is in groups that avoid themselves
    least_aversion: float = 0.15  # fainter negative eigenvalues only set hubs against their followers
    ridge: float = 0.25  # of the mean degree
    rough_residual: float = 0.1  # of the Laplacian's noise, for the first solve of a large network
    fine_residual: float = 0.005  # for the other solves
    solver_passes: int = 24
    restarts: int = 4  # of k-means
    rounds: int = 10  # of EM, and of diffusion
    damping: float = 0.5  # the share of the old beliefs that a round of the search keeps
    clear_gap: float = 1.1  # no search is made if the partition's eigenvalues are this far above the next
    search_work: float = 2e8  # starts times entries times K
    whisker: float = 0.25  # a whisker has under this share of the mean size, and of its links outside
    simpler_rates: float = 0.1  # the share of the likelihood that a simpler model may give up
    preference: float = 1.02  # by this much another block model must beat that of the previous run

    # Known communities.
    well_known: float = 0.05  # with this share of the nodes known, names spread unless that is clearly worse
    spreading_steps: int = 20
    agreeing_parts: int = 3  # a name that is known in so many parts of a community spreads through all of it


TUNING = Tuning()
