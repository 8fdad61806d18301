"""Methods that can pause and resume, as all built-in ones do.

Effort is in seconds. Under a time limit they are measured. Without one they are nominal: each step
states what it takes on an ordinary core, from the size of its work, so that a run repeats.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Generator, Iterator, Mapping
from contextlib import closing
from dataclasses import replace
from typing import Any, ClassVar, TypeVar

from wishbench.core.errors import InputError
from wishbench.core.limits import Clock, Limits
from wishbench.core.memory import engine_memory_mb, usable_bytes
from wishbench.methods.base import LogZ, Method
from wishbench.methods.problem import Problem, warm_up_models
from wishbench.methods.problem.flat import FlatModel
from wishbench.methods.problem.large_spins import NO_TABLES, problem_within
from wishbench.methods.problem.outline import Outline
from wishbench.models.graph import FactorGraph

STEP_SECONDS = 0.005
"""About how long a step should be, where the work can be divided."""
# The last step, and freeing what a search holds, must fit the budget too.
USABLE_SHARE = 0.985
_BRIEF_SECONDS = 0.03

Steps = Iterator[float]
"""Does a short piece of work for each item, which is that piece's nominal seconds."""
T = TypeVar("T")
Working = Generator[float, None, T]
"""Steps that end in a value."""


class Search(ABC):
    """One method at work on one problem. Write `steps`, and set `found` as the answer improves.

    A search stakes its delta once: all the bounds that it ever finds hold together. The attributes
    below tell a scheduler what the search knows of itself.
    """

    pending = 0.0
    """Effort still owed to a piece of work that is worth nothing until it is whole."""
    is_decisive = False
    """Whether that piece ends in the exact answer."""
    next_step = 0.0
    """The effort of the coming step, if it is long and cannot be divided."""
    hope = 0.0
    """The share of the interval that doubling its effort should remove, if no bound shows it."""
    doubt: float | None = None
    """How far off its estimate may be, if that is neither a bound nor a sampler's."""
    bounds_below = False
    """Whether a lower bound is to come. Where there are zeros, its first answers cannot show it."""
    seeks_a_configuration = False
    """Whether it searches systematically for one of positive weight, where there are zeros."""
    held_bytes = 0.0
    refusal: str | None = None
    """Why it ended with no answer, where only the search could find that out."""

    def __init__(self, method: Method, problem: Problem, limits: Limits, seed: int) -> None:
        self.options, self.problem, self.limits, self.seed = method.options, problem, limits, seed
        self.clock = Clock(limits.seconds)
        self.work_left = math.inf if limits.work is None else limits.work
        self.found = LogZ(reason="the limits left no time for an answer")
        self.is_done, self.is_timed = False, limits.seconds is not None
        self.allowance = math.inf
        self._spent, self._turn, self._ends_at, self._others_bytes = 0.0, Clock(), math.inf, 0.0
        self._steps: Steps | None = None
        self._is_running = False

    @property
    def flat(self) -> FlatModel:
        return self.problem.flat

    @property
    def outline(self) -> Outline:
        return self.problem.outline

    @abstractmethod
    def steps(self) -> Steps:
        """The whole search. It may be dropped after any step."""

    def advance(self, effort: float, horizon: float = math.inf, others_bytes: float = 0) -> None:
        """Take steps until `effort` is used, the answer changes, or a long step comes next.

        `horizon` is the effort that it can expect from now on, this turn included.
        """
        self._steps = self._steps or self.steps()
        before, until = self.found, self._spent + effort
        self._ends_at, self._others_bytes = self._spent + horizon, others_bytes
        self._turn, self._is_running = Clock(), True
        try:
            for nominal in self._steps:
                self._spent += 0.0 if self.is_timed else nominal + 1e-6
                is_over = self.spent + self.next_step >= until or not self.has_time
                if is_over or self.found is not before:
                    return
            self.is_done, self.pending, self.held_bytes = True, 0.0, 0.0
        finally:
            self._spent, self._is_running = self.spent, False

    def answer(self) -> LogZ:
        return self.problem.for_user(self.found)

    def close(self) -> None:
        """Release its processes and its memory."""
        if isinstance(self._steps, Generator):
            self._steps.close()

    @property
    def has_time(self) -> bool:
        """Whether the next step should end within the time limit, or briefly after it."""
        return self.clock.remaining > max(0.0, self.next_step - _BRIEF_SECONDS)

    @property
    def spent(self) -> float:
        return self._spent + (self._turn.elapsed if self.is_timed and self._is_running else 0.0)

    @property
    def left(self) -> float:
        """The effort to plan for. Without a time limit, it is what is left of `allowance`."""
        if self.is_timed:
            return max(0.0, min(self.clock.remaining, self._ends_at - self.spent))
        return max(0.0, self.allowance - self._spent)

    def usable_bytes(self, memory_gb: float | None) -> float:
        """What it may plan to hold, beside the other searches."""
        free = engine_memory_mb(self.limits) * 2**20 - self._others_bytes
        return max(0.0, min(usable_bytes(memory_gb), free))


class Stepwise(Method):
    """A method whose work is a `Search`. It joins `best` by being registered."""

    search: ClassVar[type[Search]]
    opening: ClassVar[int] = 50
    """`best` gives first turns in this order, so methods with a quick or final answer go first."""
    counts_work: ClassVar[bool] = True
    """False if it has no unit of work. It then stays out of a `best` that has no time limit."""
    needs_tables: ClassVar[bool] = True
    """False if, of a model of spins, it never reads `flat` or a view of it."""
    trial_options: ClassVar[Mapping[str, Any]] = {}
    """Options under which a little work on a tiny model reaches every kernel."""

    @classmethod
    def is_installed(cls) -> bool:
        """False if it needs an extra that is missing."""
        return True

    def obstacle(self, problem: Problem) -> str | None:
        """Why the method does not apply, if it does not."""
        return None

    @classmethod
    def entries(cls, problem: Problem) -> list[dict[str, Any]]:
        """The options of each search that it enters in `best`: none, if it cannot be of use."""
        return [{}]

    def start(self, problem: Problem, limits: Limits, seed: int) -> Search:
        return self.search(self, problem, limits, seed)

    def warm_up(self) -> None:
        method = type(self)(self.trial_options)
        for problem in map(Problem, warm_up_models()):
            if not method.obstacle(problem):
                method.solve(problem, Limits(work=64), 0)

    def run(self, model: FactorGraph, limits: Limits, seed: int) -> LogZ:
        clock = Clock(limits.seconds)
        problem = problem_within(model, limits, self.needs_tables)
        if self.needs_tables and not problem.has_tables:
            return LogZ(None, *problem.crude_bounds, "deterministic", NO_TABLES)
        return self.solve(problem, time_left(limits, clock, problem), seed)

    def solve(self, problem: Problem, limits: Limits, seed: int) -> LogZ:
        """Advance and report, until the search ends or the time does."""
        clock = Clock(limits.seconds).share(USABLE_SHARE)
        if obstacle := self.obstacle(problem):
            raise InputError(obstacle)
        with closing(self.start(problem, time_left(limits, clock, problem), seed)) as search:
            while True:
                before = search.found
                search.advance(math.inf)
                if search.refusal:
                    raise InputError(search.refusal)
                found = search.found
                has_value = (found.estimate, found.lower, found.upper) != (None, None, None)
                if found is not before and has_value and not search.is_done:
                    self.report(search.answer())
                if search.is_done or clock.expired or not search.has_time:
                    return search.answer()


def time_left(limits: Limits, clock: Clock, problem: Problem) -> Limits:
    """`limits`, less what `clock` has counted once the problem is prepared."""
    _ = problem.outline
    return limits if limits.seconds is None else replace(limits, seconds=clock.remaining)


def next_rung(last: float, left: float, growth: float) -> float:
    """The effort for the next of ever larger attempts, of which only the best counts.

    They grow by about `growth`, and the final one just uses up what is `left`.
    """
    if left > last * growth**4:
        return last * growth
    rungs = max(1, round(math.log(max(left, 1e-12) / last * (1 - 1 / growth), growth) + 0.2))
    return left / sum(growth**rung for rung in range(rungs))
