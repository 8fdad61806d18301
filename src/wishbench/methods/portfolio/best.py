"""One budget, spent on the methods that narrow the interval; see docs/explanations/best.md."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import Any, ClassVar

from pydantic import Field, field_validator
from threadpoolctl import threadpool_limits

from wishbench.core import options as settings
from wishbench.core.errors import InputError
from wishbench.core.limits import Clock, Limits
from wishbench.core.plugins import Dependency
from wishbench.core.randomness import derive_seed
from wishbench.methods.base import METHODS, LogZ, Method
from wishbench.methods.effort import USABLE_SHARE, Effort
from wishbench.methods.portfolio.intersection import Intersection
from wishbench.methods.portfolio.one_shot import OneShot
from wishbench.methods.portfolio.policy import Policy, Runner
from wishbench.methods.portfolio.scheduler import Scheduler
from wishbench.methods.problem import Problem, warm_up_models
from wishbench.methods.problem.large_spins import problem_within
from wishbench.methods.sampling.search import SamplingMethod
from wishbench.methods.stepwise import Stepwise, time_left
from wishbench.models.graph import FactorGraph

_PLUG_INS_PRIORITY = 100

Part = tuple[str, type[Method]]


class Best(Method):
    """Both bounds hold together with probability `1 - delta`, wherever it is stopped.

    A work limit is handed to each method in its own unit. Without a time limit, turns go by each
    search's own count of its work, on one core, so that a run repeats.
    """

    revision = 3
    policy: ClassVar[Policy] = Policy()

    class Options(settings.Options):
        delta: float = Field(0.05, gt=0, lt=1)
        width: float = Field(1e-3, gt=0, description="Stop once the interval is this narrow")
        without: tuple[str, ...] = settings.added((), description="Methods to leave out")

        @field_validator("without", mode="before")
        @classmethod
        def _known(cls, names: Any) -> Any:
            names = [name.strip() for name in names.split(",")] if isinstance(names, str) else names
            for name in names if isinstance(names, list | tuple) else ():
                if name not in METHODS.names():
                    hint = settings.suggestion(str(name), METHODS.names())
                    raise ValueError(f"unknown method {name!r}: {hint}")
            return names

    @classmethod
    def depends_on(cls, options: Any) -> Iterator[Dependency]:
        return (("method", name) for name, _ in _parts(options.without))

    def warm_up(self) -> None:
        for _, kind in _parts(self.options.without):
            if issubclass(kind, Stepwise) and kind.is_installed():
                kind().warm_up()

    def warm_up_for_one_model(self) -> None:
        """A search's code is loaded at its first turn, which many never get."""
        _parts(self.options.without)
        _ = Problem(warm_up_models()[1]).flat

    def run(self, model: FactorGraph, limits: Limits, seed: int) -> LogZ:
        clock, problem = Clock(limits.seconds).share(USABLE_SHARE), problem_within(model, limits)
        known = Intersection(
            self.options.delta, problem.outline.has_zeros or problem.log_lost_weight > -math.inf
        )
        for answer in _from_the_tables(problem):
            known.add(
                "exact" if answer.guarantee == "exact" else "tables", problem.for_user(answer)
            )
        self.report(known.answer())
        runners = self._runners(problem, replace(limits, cores=1), clock, seed)
        scheduler = Scheduler(
            runners,
            known,
            clock,
            self.options.width,
            lambda: self.report(known.answer()),
            self.policy,
        )
        with threadpool_limits(1 if limits.cores > 1 else None):
            scheduler.run(limits.cores if limits.seconds is not None else 1)
        answer = known.answer()
        if limits.seconds is None:
            return answer
        efforts = {
            f"{name}_seconds": round(effort, 3) for name, effort in scheduler.efforts().items()
        }
        return replace(answer, details={**answer.details, **efforts})

    def _runners(
        self, problem: Problem, limits: Limits, clock: Clock, seed: int
    ) -> Iterator[Runner]:
        """The searches, each with its own seed. Those that take a delta get equal parts of it."""
        parts = _parts(self.options.without)

        @cache
        def methods(kind: type[Method]) -> list[Method]:
            if not issubclass(kind, Stepwise):
                return [kind()]
            if not kind.is_installed() or not (kind.counts_work or limits.seconds is not None):
                return []
            if kind.needs_tables and not problem.has_tables:
                return []
            return [
                method
                for method in map(kind, kind.entries(problem))
                if not method.obstacle(problem)
            ]

        for name, kind in parts:
            for index, method in enumerate(methods(kind)):
                if _takes_delta(kind):
                    num_with_delta = sum(
                        len(methods(other)) for _, other in parts if _takes_delta(other)
                    )
                    method = kind(
                        method.options.model_copy(
                            update={"delta": self.options.delta / num_with_delta}
                        )
                    )
                left, its_seed = time_left(limits, clock, problem), derive_seed(seed, name, index)
                if isinstance(method, Stepwise):
                    search = method.start(problem, left, its_seed)
                    yield Runner(
                        name, search, method.prior_weight, isinstance(method, SamplingMethod)
                    )
                else:
                    yield Runner(name, OneShot(method, problem, Effort(left), its_seed), 0.1)


def _takes_delta(kind: type[Method]) -> bool:
    return "delta" in kind.Options.model_fields


def _parts(without: tuple[str, ...]) -> list[Part]:
    """Every registered method that loads and needs no option, in the order of their first turns."""
    parts = []
    for name in METHODS.names():
        try:
            kind = METHODS.load(name)
        except InputError:
            continue
        is_ready = not any(field.is_required() for field in kind.Options.model_fields.values())
        if is_ready and name not in without and not issubclass(kind, Best):
            parts.append((name, kind))
    return sorted(
        parts,
        key=lambda part: part[1].priority if issubclass(part[1], Stepwise) else _PLUG_INS_PRIORITY,
    )


def _from_the_tables(problem: Problem) -> Iterator[LogZ]:
    """The bounds that follow from the tables without any search."""
    if problem.outline.num_factors == 0:
        yield LogZ(value := problem.outline.crude_upper(), value, value, "exact")
    yield LogZ(None, *problem.crude_bounds, "deterministic")
    yield LogZ(None, *problem.rounded_bounds, "deterministic")
