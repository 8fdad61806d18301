"""The adaptive schedule's state: an interval around the optimum of every level and trial."""

import math

import numpy as np

from wishbench.core.arrays import Floats, Ints
from wishbench.core.errors import UnsoundAnswerError
from wishbench.methods.wish.bounds import lower_medians, upper_medians
from wishbench.methods.wish.queries import Draw, QueryAnswer
from wishbench.solvers.query import tolerance

_MOST_RISE_NATS = 6.0


class QueryTable:
    """`values <= optimum <= bounds`, for the queries of one kind of draw.

    `effort` is the greatest that each query was given, and `done` marks those that more would not
    help. Nested systems only lose solutions as the level rises, so within a trial a solution
    counts at all lower levels and a bound at all higher ones.
    """

    def __init__(self, draw: Draw, n: int, trials: int, ceiling: float) -> None:
        self.draw = draw
        self.values = np.full((n + 1, trials), -np.inf)
        self.bounds = np.full((n + 1, trials), ceiling)
        self.effort = np.zeros((n + 1, trials))
        self.done = np.zeros((n + 1, trials), bool)
        self._rises, self._log_effort_growth = 2.0, 4.5

    @property
    def gain_rate(self) -> float:
        """How many nats an incumbent has risen for each factor e of effort."""
        return self._rises / self._log_effort_growth

    def note_rise(self, answer: QueryAnswer, effort: float) -> None:
        """Count a repeated query toward `gain_rate`, before it is entered."""
        at = answer.query.level, answer.query.trial
        if 0 < self.effort[at] < effort < math.inf and self.values[at] > -math.inf:
            self._rises += min(max(0.0, answer.value - self.values[at]), _MOST_RISE_NATS)
            self._log_effort_growth += math.log(effort / self.effort[at])

    def enter(self, answer: QueryAnswer, effort: float, done: bool) -> None:
        level = answer.query.level
        # Level 0 has no hash: all trials share its one query.
        trials = answer.query.trial if level else slice(None)
        self.effort[level, trials] = np.maximum(self.effort[level, trials], effort)
        self.done[level, trials] |= done
        nested = self.draw == "nested"
        solved = slice(answer.holds_to + 1) if nested else level
        bounded = slice(level, None) if nested or not level else level
        trial = answer.query.trial
        self.values[solved, trial] = np.maximum(self.values[solved, trial], answer.value)
        self.values[0] = self.values[0].max()
        self.bounds[bounded, trials] = np.minimum(self.bounds[bounded, trials], answer.bound)
        if (self.bounds < self.values - 2 * tolerance(self.values[0, 0])).any():
            raise UnsoundAnswerError("the solver proved a bound below a solution that it found")

    @property
    def lower(self) -> Floats:
        return lower_medians(self.values)

    @property
    def upper(self) -> Floats:
        """`b_i` falls with `i`, so a level may take the median of any earlier one."""
        return np.minimum.accumulate(upper_medians(self.bounds))

    @property
    def tried_levels(self) -> Ints:
        """The levels that have been tried."""
        return np.flatnonzero(self.effort.any(axis=1))

    def closed(self, level: int) -> np.ndarray:
        values, bounds = self.values[level], self.bounds[level]
        return bounds <= values + tolerance(values.max())

    def open_trials(self, level: int) -> list[int]:
        """The trials that can still move one of the level's medians, tightest bound first."""
        values, bounds = self.values[level], self.bounds[level]
        lower, upper = lower_medians(values[None])[0], upper_medians(bounds[None])[0]
        movable = ~self.done[level] & ~self.closed(level) & (bounds > lower) & (values < upper)
        ranked = np.lexsort((-self.effort[level], bounds))
        return [int(t) for t in ranked if movable[t] and (level or t == 0)]


def lower_curve(tables: list[QueryTable]) -> Floats:
    """Each level's best median. `b_i` falls with `i`, so a level may take that of any later one."""
    best = np.max([table.lower for table in tables], axis=0)
    return np.maximum.accumulate(best[::-1])[::-1]


def log_terms(medians: Floats) -> Floats:
    """Each level's term of Algorithm 1's sum; the levels are the last axis."""
    return medians + np.maximum(0, np.arange(medians.shape[-1]) - 1) * math.log(2)
