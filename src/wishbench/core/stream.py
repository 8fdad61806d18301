"""Random numbers inside compiled kernels: SplitMix64, seeded from `RandomBits.words(1)`."""

import numpy as np

from wishbench.core.arrays import Words
from wishbench.core.kernel_cache import njit


@njit(cache=True, inline="always")
def uniform(state: Words) -> float:
    """The next draw from `[0, 1)`."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    z = state[0]
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((z ^ (z >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53
