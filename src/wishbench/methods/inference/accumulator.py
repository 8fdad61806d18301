"""Marginals and their standard errors, accumulated from the samples of one round.

Weights alone understate that error where rows share an ancestor or a chain. So it is measured:
independent draws are dealt out to folds, and a jackknife over the folds gives the variance of each
marginal.
"""

import math
import sys
from typing import NamedTuple

import numpy as np

from wishbench.core.arrays import Floats, Ints
from wishbench.core.kernels import kernel, unsigned
from wishbench.methods.problem.flat import starts

_FOLDS = 32
# With fewer effective folds than this, their agreement shows nothing.
_FEWEST_FOLDS = 4


class Accuracy(NamedTuple):
    effective_samples: float
    """The number of exact samples that would give marginals of the same mean squared error."""
    standard_error: float
    """The largest standard error of any marginal probability."""


class MarginalAccumulator:
    def __init__(self, sizes: Ints) -> None:
        self.draws = self.rows = 0
        self._start = starts(sizes)
        self._sums, self._totals = np.zeros((self._start[-1], _FOLDS)), np.zeros(_FOLDS)
        self._row_squares = self._draw_squares = 0.0
        self._top = -sys.float_info.max
        self._accuracy: Accuracy | None = None

    def add(self, rows: Ints, log_weights: Floats) -> None:
        """`log_weights` has a row for each draw. `rows` holds only those of positive weight."""
        count, members = log_weights.shape
        folds = np.repeat((self.draws + np.arange(count)) % _FOLDS, members)
        self.draws, self.rows, self._accuracy = self.draws + count, self.rows + len(folds), None
        if (top := float(log_weights.max())) > self._top:
            shrink, self._top = math.exp(self._top - top), top
            self._sums *= shrink
            self._totals *= shrink
            self._row_squares *= shrink**2
            self._draw_squares *= shrink**2
        weights, is_positive = np.exp(log_weights - self._top), log_weights.ravel() > -np.inf
        self._draw_squares += float((weights.sum(axis=1) ** 2).sum())
        weights, folds = weights.ravel()[is_positive], folds[is_positive]
        self._totals += np.bincount(folds, weights, _FOLDS)
        self._row_squares += float(weights @ weights)
        _count(np.ascontiguousarray(rows.T), weights, folds, self._start, self._sums)

    @property
    def is_empty(self) -> bool:
        return not self._totals.any()

    @property
    def probabilities(self) -> Floats:
        sums = self._sums.sum(axis=1)
        return sums / np.repeat(np.add.reduceat(sums, self._start[:-1]), np.diff(self._start))

    @property
    def effective_rows(self) -> float:
        """The effective sample size from the weights alone, as if all rows were independent."""
        return float(self._totals.sum() ** 2 / self._row_squares)

    @property
    def effective_draws(self) -> float:
        return float(self._totals.sum() ** 2 / self._draw_squares)

    @property
    def accuracy(self) -> Accuracy:
        self._accuracy = self._accuracy or self._jackknife()
        return self._accuracy

    def _jackknife(self) -> Accuracy:
        if self.is_empty:
            return Accuracy(0.0, 1.0)
        used, total = min(_FOLDS, self.draws), self._totals.sum()
        folds = float(total**2 / (self._totals @ self._totals))
        if folds < _FEWEST_FOLDS:
            effective = min(folds, self.effective_rows)
            return Accuracy(effective, 0.5 / math.sqrt(effective))
        chances = self.probabilities
        sums = self._sums[:, :used]
        without = (sums.sum(axis=1, keepdims=True) - sums) / (total - self._totals[:used])
        variances = (used - 1) * without.var(axis=1)
        spread, effective = float(chances @ (1 - chances)), self.effective_rows
        if variances.sum() > 1e-20:
            effective = min(effective, max(1.0, spread / variances.sum()))
        else:
            effective = min(effective, self.effective_draws)
        # A value that no sample took has no variance to show, and may still have this probability.
        return Accuracy(float(effective), max(math.sqrt(variances.max()), 1 / float(effective)))


@kernel
def _count(columns: Ints, weights: Floats, folds: Ints, start: Ints, sums: Floats) -> None:
    """Add each sample's weight to `sums[value, fold]`, for its value of each variable."""
    for variable in range(len(columns)):
        for sample in range(unsigned(len(weights))):
            value = unsigned(start[variable] + columns[variable, sample])
            sums[value, unsigned(folds[sample])] += weights[sample]
