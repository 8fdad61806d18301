"""Methods that can pause and resume, as all built-in ones do."""

import math
from abc import ABC, abstractmethod
from collections.abc import Generator, Mapping
from contextlib import closing
from dataclasses import replace
from typing import Any, ClassVar, NamedTuple

from wishbench.core.errors import InputError
from wishbench.core.limits import Clock, Limits
from wishbench.methods.base import LogZ, Method
from wishbench.methods.effort import OVERRUN_SECONDS, USABLE_SHARE, Effort
from wishbench.methods.problem import Problem, warm_up_models
from wishbench.methods.problem.flat import FlatModel
from wishbench.methods.problem.large_spins import NO_TABLES, problem_within
from wishbench.methods.problem.outline import Outline
from wishbench.methods.steps import Steps
from wishbench.models.graph import FactorGraph


class EstimateError(NamedTuple):
    """How far off an estimate may be. It is a guess, and never a bound."""

    nats: float
    is_sampled: bool = False
    is_settled: bool = False
    """Whether it rests on many weights of like size, and not on a few lucky ones."""


class Status(NamedTuple):
    """All that a scheduler learns from a search, beside its answers."""

    spent: float = 0.0
    next_step: float = 0.0
    """The seconds of the coming step, if it is long and cannot be divided."""
    until_exact: float = math.inf
    """The seconds until it has the exact answer; infinite unless it is on its way there."""
    held_bytes: float = 0.0
    is_done: bool = False

    def fits(self, left: float) -> bool:
        """Whether it has a next step, which should end within these seconds or briefly after."""
        return not self.is_done and left > max(0.0, self.next_step - OVERRUN_SECONDS)


class Search(ABC):
    """One method at work on one problem. Write `steps`, and set `found` as the answer improves.

    One delta covers the whole search: all the bounds that it ever finds hold together.
    """

    ends_exact: ClassVar[bool] = False
    """Whether the work that `effort.pending` counts ends in the exact answer."""

    def __init__(self, method: Method, problem: Problem, effort: Effort, seed: int) -> None:
        self.method, self.options = method, method.options
        self.problem, self.effort, self.seed = problem, effort, seed
        self.found = LogZ(reason="the limits left no time for an answer")
        self.estimate_error: EstimateError | None = None
        """None if the estimate is only a bound."""
        self.refusal: str | None = None
        """Why it ended with no answer, where only the search could find that out."""
        self.is_done = False
        self._steps: Steps | None = None

    @property
    def flat(self) -> FlatModel:
        return self.problem.flat

    @property
    def outline(self) -> Outline:
        return self.problem.outline

    @abstractmethod
    def steps(self) -> Steps:
        """The whole search. It may be dropped after any step."""

    def advance(self, seconds: float, horizon: float = math.inf, others_bytes: float = 0) -> None:
        """Take steps until `seconds` are used, the answer changes, or a long step comes next.

        `horizon` is the effort that it can expect from now on, this turn included.
        """
        self._steps = self._steps or self.steps()
        effort, before = self.effort, self.found
        ends_at = effort.spent + seconds
        with effort.turn(horizon, others_bytes):
            for nominal in self._steps:
                effort.charge(nominal)
                status = self.status
                is_over = status.spent + status.next_step >= ends_at
                if is_over or self.found is not before or not status.fits(effort.remaining):
                    return
            self.is_done, effort.held_bytes = True, 0.0

    def answer(self) -> LogZ:
        return self.problem.for_user(self.found)

    @property
    def status(self) -> Status:
        effort = self.effort
        until_exact = effort.pending if self.ends_exact and effort.pending else math.inf
        return Status(effort.spent, effort.next_step, until_exact, effort.held_bytes, self.is_done)

    def close(self) -> None:
        """Release its processes and its memory."""
        if isinstance(self._steps, Generator):
            self._steps.close()


class Stepwise(Method):
    """A method whose work is a `Search`. It joins `best` by being registered."""

    search: ClassVar[type[Search]]
    priority: ClassVar[int] = 50
    """`best` gives first turns in this order, so methods with a quick or final answer go first."""
    prior_weight: ClassVar[float] = 0.0
    """Its weight in `best` until its first answer. The leaders on the two bounds share 1."""
    counts_work: ClassVar[bool] = True
    """False if it has no unit of work. It then stays out of a `best` that has no time limit."""
    needs_tables: ClassVar[bool] = True
    """False if it can run on a spin model without reading `flat` or any view made from it."""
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
        return self.search(self, problem, Effort(limits), seed)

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
                if clock.expired or not search.status.fits(search.effort.remaining):
                    return search.answer()


def time_left(limits: Limits, clock: Clock, problem: Problem) -> Limits:
    """`limits`, less what `clock` has counted once the problem is prepared."""
    _ = problem.outline
    return limits if limits.seconds is None else replace(limits, seconds=clock.remaining)
