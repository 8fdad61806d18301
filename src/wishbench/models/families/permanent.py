"""The permanent of a positive matrix, as variables that must all differ."""

import numpy as np
from pydantic import Field
from scipy.special import ndtri

from wishbench.core.arrays import Floats
from wishbench.core.kernel_cache import njit
from wishbench.core.randomness import RandomBits
from wishbench.models.families.family import TrueLogZ
from wishbench.models.families.hidden import HidingFamily, HidingOptions, all_different
from wishbench.models.graph import Factor, FactorGraph

_LARGEST_SUMMED = 26


class Permanent(HidingFamily):
    """Variable `i` is the column of row `i`. Log entries are normal, with deviation `coupling`."""

    class Options(HidingOptions):
        size: int = Field(ge=1, le=100)
        coupling: float = Field(2.0, ge=0, le=20)

    def _logs(self, seed: int) -> Floats:
        n = self.options.size
        quantiles = RandomBits(seed).uniform(2.0**-54, 1.0, n * n)
        return self.options.coupling * ndtri(quantiles).reshape(n, n)

    def plain(self, seed: int) -> FactorGraph:
        n = self.options.size
        rows = (Factor((i,), row) for i, row in enumerate(self._logs(seed)))
        return FactorGraph((n,) * n, (*rows, *all_different(n, [list(range(n))])))

    def true_log_z(self, seed: int) -> TrueLogZ | None:
        if self.options.size > _LARGEST_SUMMED:
            return None
        logs = self._logs(seed)
        tops = logs.max(axis=1, keepdims=True)
        value = np.log(_by_subsets(np.exp(logs - tops))) + tops.sum()
        return TrueLogZ(float(value), "sum over subsets of columns")


@njit(cache=True)
def _by_subsets(matrix: Floats) -> float:
    """`sums[S]` gives the first `|S|` rows the columns S. Unlike Ryser's, no term is negative."""
    n = len(matrix)
    sums = np.zeros(1 << n)
    sums[0] = 1.0
    for subset in range(1, 1 << n):
        row, total = -1, 0.0
        for column in range(n):
            row += subset >> column & 1
        for column in range(n):
            if subset >> column & 1:
                total += matrix[row, column] * sums[subset ^ (1 << column)]
        sums[subset] = total
    return sums[-1]
