"""The numbers that the passes over a tree keep, for each term and each cluster."""

from typing import NamedTuple

import numpy as np

from wishbench.core.arrays import Floats, Ints
from wishbench.core.kernels import inlined

# Marginals only guide. These floors keep their products clear of underflow.
LEAST_MARGINAL, LEAST_LOG = 1e-150, -340.0


class ClusterTables(NamedTuple):
    """Term `t` lies in `values` from `offset[t]`, and its marginal, if any, from `marginal_at[t]`.

    A mini-bucket's belief is proportional to `exp((its terms + backward) / weight)`.
    """

    values: Floats
    offset: Ints
    marginal_at: Ints
    backward: Ints
    weight: Floats
    entropy: Floats  # of the eliminated variable, given the others
    slope: Floats  # the bound's last gradient in the weight
    rate: Floats  # the size of the weight's steps
    scale: Floats  # the log of the factor that is left out of a shift's marginal


@inlined(fastmath={"reassoc", "nsz"})
def total_of(values: Floats, first: np.uint64, count: np.uint64) -> float:
    total = 0.0
    for cell in range(count):
        total += values[first + cell]
    return total
