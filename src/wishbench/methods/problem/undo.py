"""Undoing the steps that simplified a model, from its configurations to the user's."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wishbench.core.arrays import Floats, Ints
from wishbench.core.randomness import RandomBits


class Restriction(NamedTuple):
    """Variable `v` kept `values[start[v]:start[v + 1]]`. If only one is left, it was removed.

    It had `sizes[v]` values before.
    """

    start: Ints
    values: Ints
    sizes: Ints

    def undo(self, rows: Ints, random: RandomBits) -> Ints:
        places = np.tile(self.start[:-1], (len(rows), 1))
        places[:, np.diff(self.start) > 1] += rows
        return self.values[places]

    def spread(self, probabilities: Floats) -> Floats:
        """Extend probabilities of the kept values to all the values from before this step."""
        counts = np.diff(self.start)
        kept, whole = np.ones(len(self.values)), np.zeros(self.sizes.sum())
        kept[np.repeat(counts > 1, counts)] = probabilities
        whole[self.values + np.repeat(self.sizes.cumsum() - self.sizes, counts)] = kept
        return whole


class Conditional(NamedTuple):
    """`variable` is drawn in proportion to `exp(log_table[values of given])`."""

    variable: int
    given: list[int]
    log_table: Floats


class SummingOut(NamedTuple):
    """The variables that are not `kept` were summed out, in the order of `conditionals`."""

    kept: np.ndarray
    conditionals: list[Conditional]

    def undo(self, rows: Ints, random: RandomBits) -> Ints:
        whole = np.zeros((len(rows), len(self.kept)), np.int64)
        whole[:, self.kept] = rows
        for variable, given, log_table in reversed(self.conditionals):
            logs = log_table[tuple(whole[:, given].T)]
            sums = np.exp(logs - logs.max(axis=-1, keepdims=True)).cumsum(axis=-1)
            thresholds = random.uniform(0.0, 1.0, len(rows)) * sums[..., -1]
            whole[:, variable] = (sums <= thresholds[:, None]).sum(axis=-1)
        return whole


Undo = Restriction | SummingOut


def undo_all(steps: Sequence[Undo], rows: Ints, random: RandomBits) -> Ints:
    for step in reversed(steps):
        rows = step.undo(rows, random)
    return rows
