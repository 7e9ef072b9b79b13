"""A random stream for each step, so that adding, dropping or reordering steps does not change the others."""

import numpy as np


def generator(seed: int, step: str) -> np.random.Generator:
    """The same stream for the same seed and the same name of a step."""
    return np.random.default_rng([seed, *step.encode()])
