"""What the batches of one source add up to: marginals, and how many samples they are worth.

Weights alone overstate that worth where rows share an ancestor or a chain. So it is measured:
independent groups are dealt out to strands, and a jackknife over the strands gives the variance of
each marginal.
"""

import math
import sys
from typing import NamedTuple

import numpy as np

from wishbench.core.arrays import Floats, Ints
from wishbench.core.kernels import kernel, unsigned
from wishbench.methods.problem.flat import starts
from wishbench.methods.sampling.betting import Weights

_STRANDS = 32
# With fewer effective strands than this, their agreement shows nothing.
_FEWEST_STRANDS = 4
_DELTA = 0.01


class Worth(NamedTuple):
    effective_samples: float
    """As many exact samples would give marginals of the same mean squared error."""
    standard_error: float
    """The largest of any probability."""


class Tally:
    def __init__(self, sizes: Ints) -> None:
        self.groups, self.rows = Weights(), 0
        self._start = starts(sizes)
        self._sums, self._totals = np.zeros((self._start[-1], _STRANDS)), np.zeros(_STRANDS)
        self._squares, self._top = 0.0, -sys.float_info.max
        self._worth: Worth | None = None

    def add(self, rows: Ints, log_weights: Floats, groups: Ints) -> None:
        """`rows` holds only those of positive weight."""
        is_positive, count = log_weights > -np.inf, int(groups.max()) + 1
        strands, own = (
            (self.groups.count + groups) % _STRANDS,
            max(float(log_weights.max()), -1e308),
        )
        with np.errstate(divide="ignore"):
            means = np.bincount(groups, np.exp(log_weights - own)) * (count / len(groups))
            self.groups.add(own + np.log(means))
        self.rows, self._worth = self.rows + len(groups), None
        if own > self._top:
            shrink, self._top = math.exp(self._top - own), own
            self._sums *= shrink
            self._totals *= shrink
            self._squares *= shrink**2
        weights, strands = np.exp(log_weights[is_positive] - self._top), strands[is_positive]
        self._totals += np.bincount(strands, weights, _STRANDS)
        self._squares += float(weights @ weights)
        _count(np.ascontiguousarray(rows.T), weights, strands, self._start, self._sums)

    @property
    def is_empty(self) -> bool:
        return not self._totals.any()

    @property
    def probabilities(self) -> Floats:
        sums = self._sums.sum(axis=1)
        return sums / np.repeat(np.add.reduceat(sums, self._start[:-1]), np.diff(self._start))

    @property
    def effective_rows(self) -> float:
        """What the weights alone would say."""
        return float(self._totals.sum() ** 2 / self._squares)

    @property
    def log_z_lower(self) -> float:
        """A bound that fails once in a hundred times."""
        return -math.inf if (lower := self.groups.lower(_DELTA)) is None else lower

    @property
    def worth(self) -> Worth:
        self._worth = self._worth or self._measured()
        return self._worth

    def _measured(self) -> Worth:
        if self.is_empty:
            return Worth(0.0, 1.0)
        used, total = min(_STRANDS, self.groups.count), self._totals.sum()
        strands = float(total**2 / (self._totals @ self._totals))
        if strands < _FEWEST_STRANDS:
            effective = min(strands, self.effective_rows)
            return Worth(effective, 0.5 / math.sqrt(effective))
        chances = self.probabilities
        sums = self._sums[:, :used]
        without = (sums.sum(axis=1, keepdims=True) - sums) / (total - self._totals[:used])
        variances = (used - 1) * without.var(axis=1)
        spread, effective = float(chances @ (1 - chances)), self.effective_rows
        if variances.sum() > 1e-20:
            effective = min(effective, max(1.0, spread / variances.sum()))
        else:
            effective = min(effective, self.groups.effective)
        # A value that no sample took has no variance to show, and may still have this probability.
        return Worth(effective, max(math.sqrt(variances.max()), 1 / effective))


@kernel
def _count(columns: Ints, weights: Floats, strands: Ints, start: Ints, sums: Floats) -> None:
    """Add each sample's weight to `sums[value, strand]`, for its value of each variable."""
    for variable in range(len(columns)):
        for sample in range(unsigned(len(weights))):
            value = unsigned(start[variable] + columns[variable, sample])
            sums[value, unsigned(strands[sample])] += weights[sample]
