"""The adaptive schedule: one budget, spent on the levels and trials that can move the interval.

Every hash is fixed by the seed before any query runs, and choices only decide how tightly each
optimum is enclosed. So the union bound over all levels holds whatever is chosen.
"""

import math
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from wishbench.core.arrays import Floats
from wishbench.methods.steps import Steps
from wishbench.methods.wish.allocation import GROWTH, Allocation, lower_allocation, upper_allocation
from wishbench.methods.wish.bounds import LevelSlacks
from wishbench.methods.wish.budget import QUERY_SECONDS, Budget
from wishbench.methods.wish.level_slacks import log_level_weights
from wishbench.methods.wish.queries import Query, Workers
from wishbench.methods.wish.query_table import QueryTable, log_terms, lower_curve
from wishbench.solvers.query import tolerance

_FIRST_PASS_LEVELS = 8
_FIRST_EFFORT_SHARE = 1 / 4000
_LEVEL_0_SHARE = 0.15
_LOWER_SHARE = 0.25
_STUCK_GAIN_RATE = 0.4
"""Where bounds fall by less than this for a factor e of effort, the two sides swap shares."""
_FINAL_PASS_SHARE = 0.05
_GAVE_UP_SHARE = 0.2
"""A solver that stops with less than this share of its effort used has no use for more."""


class AdaptiveSchedule:
    """`main` holds the chosen hash family's queries. `tables` adds the staircase's, if any."""

    def __init__(
        self,
        workers: Workers,
        budget: Budget,
        trials: int,
        staircase: bool,
        slacks: LevelSlacks | None = None,
    ) -> None:
        oracle, n = workers.oracle, workers.oracle.num_variables
        self._has_upper = oracle.hash_family.independence == "pairwise" or slacks is not None
        self._log_weights = log_level_weights(slacks) if slacks else log_terms(np.zeros(n + 1))
        # No configuration outweighs the product of the factors' largest values.
        ceiling = math.fsum(float(f.log_table.max()) for f in oracle.solver.model.factors)
        self.main = QueryTable(
            "nested" if oracle.hash_family.nested else "independent", n, trials, ceiling
        )
        self.tables = [self.main, *[QueryTable("staircase", n, trials, ceiling)] * staircase]
        self._workers, self._budget = workers, budget
        self._total = budget.left
        self._spent = {"lower": 0.0, "upper": 0.0}
        self._falls, self._log_effort_growth = 3.0, 2.0
        self._waiting: deque[tuple[Allocation, int]] = deque()
        self._running: dict[tuple[str, int, int], tuple[Allocation, str]] = {}
        self._side = "upper"
        self._first_allocations = self._first_pass()
        self._final_pass_effort = 0.0
        if oracle.solver.learns and not budget.repeatable:
            self._final_pass_effort = 2 * _FINAL_PASS_SHARE * self._total / self.main.values.size

    @property
    def lower(self) -> Floats:
        """Each level's best median among the hash families, and never above the upper one."""
        return np.minimum(lower_curve(self.tables), self.main.upper)

    def run(self) -> Steps:
        """A step is one query."""
        yield from self._work_through(self._next_allocation)
        if self._final_pass_effort:
            self._side = "lower"
            yield from self._work_through(partial(next, self._final_pass(), None))

    def _work_through(self, next_allocation: Callable[[], Allocation | None]) -> Steps:
        workers, budget = self._workers, self._budget
        while True:
            free = workers.busy < workers.cores
            may_plan = free and not self._waiting and not (budget.repeatable and workers.busy)
            if may_plan and (allocation := next_allocation()):
                self._waiting.extend((allocation, trial) for trial in allocation.trials)
            if free and self._waiting and budget.allows_query:
                self._start(*self._waiting.popleft())
            elif workers.busy:
                self._collect()
                yield QUERY_SECONDS
            else:
                return

    def _first_pass(self) -> Iterator[Allocation]:
        """A cheap first look at evenly spread levels."""
        n = self._workers.oracle.num_variables
        effort = max(self._budget.least_effort, self._total * _FIRST_EFFORT_SHARE)
        levels = np.unique(np.linspace(0, n, _FIRST_PASS_LEVELS + 1).round().astype(int)).tolist()
        # Level 0's bound holds at every level, so it is asked again while it has proved nothing.
        ceiling, first = self.main.upper[0], 20 * effort
        yield Allocation(self.main, 0, [0], first)
        while (first := GROWTH * first) < _LEVEL_0_SHARE * self._total:
            if self.main.open_trials(0) and self.main.upper[0] > ceiling - tolerance(ceiling):
                yield Allocation(self.main, 0, [0], first)
        for table in self.tables:
            for level in levels[1:]:
                if self.main.open_trials(level) and (trials := table.open_trials(level)):
                    yield Allocation(
                        table,
                        level,
                        trials,
                        effort * (1 if table is self.main else 4),
                    )

    def _final_pass(self) -> Iterator[Allocation]:
        """A last look at every open query, with what the solver has learnt from the others."""
        for level in range(len(self.main.values)):
            if trials := self.main.open_trials(level):
                yield Allocation(self.main, level, trials, self._final_pass_effort)

    def _next_allocation(self) -> Allocation | None:
        if allocation := next(self._first_allocations, None):
            return allocation
        left = self._budget.left - (
            _FINAL_PASS_SHARE * self._total if self._final_pass_effort else 0
        )
        if left < self._budget.least_effort:
            return None
        busy = {level for _, level, _ in self._running}
        lower = lower_allocation(self.tables, self.lower, self.main.upper, left, busy)
        gain_rate = min(10.0, max(0.3, self._falls / self._log_effort_growth))
        stuck = gain_rate < _STUCK_GAIN_RATE and self._spent["upper"] > _LOWER_SHARE * self._total
        share = 1 - _LOWER_SHARE if stuck else _LOWER_SHARE
        behind = self._spent["lower"] < share * sum(self._spent.values())
        if self._has_upper and not (lower and behind):
            allowed = left * (1 - share * bool(lower))
            upper = upper_allocation(self.main, self._log_weights, allowed, gain_rate, busy)
            if upper:
                self._side = "upper"
                return upper
        self._side = "lower"
        return lower

    def _start(self, allocation: Allocation, trial: int) -> None:
        limits = self._budget.grant(allocation.effort)
        query = Query(allocation.table.draw, allocation.level, trial, limits, self._side == "lower")
        self._running[query[:3]] = allocation, self._side
        self._workers.start(query)

    def _collect(self) -> None:
        answer = self._workers.next_answer()
        query = answer.query
        allocation, side = self._running.pop(query[:3])
        used = self._budget.settle(answer)
        self._spent[side] += used
        at = query.level, query.trial
        earlier_effort, earlier_bound = allocation.table.effort[at], allocation.table.bounds[at]
        gave_up = used < _GAVE_UP_SHARE * self._budget.effort_of(query)
        if side == "lower" and not answer.closed:
            allocation.table.note_rise(answer, allocation.effort)
        allocation.table.enter(answer, allocation.effort, done=answer.closed or gave_up)
        if (
            side == "upper"
            and not answer.closed
            and 0 < earlier_effort < allocation.effort < math.inf
        ):
            self._falls += earlier_bound - allocation.table.bounds[at]
            self._log_effort_growth += math.log(allocation.effort / earlier_effort)
