"""The two checks, and whether their results refute the method."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass

from wishbench.checking.cases import on_model
from wishbench.checking.runs import Case, Result, Subject
from wishbench.checking.shrinking import shrunk, size_of
from wishbench.core.limits import Clock
from wishbench.models.graph import FactorGraph
from wishbench.report.ranking import chance

_MOST_MODELS, _SMALL_SECONDS, _SHRINKING_SECONDS = 500, 30.0, 15.0


@dataclass(frozen=True)
class Check:
    """The results of one check. An honest method fails it with a chance below `false_alarms`."""

    results: list[Result]
    false_alarms: float

    @property
    def refuted(self) -> list[Result]:
        return [result for result in self.results if result.fault]

    @property
    def failures(self) -> list[Result]:
        return [result for result in self.results if result.failure]

    @property
    def has_failed(self) -> bool:
        """By a wrong certain bound, or by more misses than chance explains."""
        misses = chance.failures(result.delta for result in self.results if result.claims)
        is_wrong = any(result.wrong for result in self.results)
        return is_wrong or chance.at_least(len(self.refuted), misses) < self.false_alarms


def against_brute_force(subject: Subject, cases: Iterable[Case], count: int | None) -> Check:
    """On `count` models, or else on as many as half a minute allows."""
    subject.prepare()
    clock, results = Clock(None if count else _SMALL_SECONDS), []
    for case in itertools.islice(cases, count or _MOST_MODELS):
        results.append(subject.run(case))
        if clock.expired:
            break
    return Check(results, chance.FALSE_ALARMS - chance.TRAP_FALSE_ALARMS)


def against_traps(subject: Subject, cases: Iterable[Case]) -> Check:
    return Check([subject.run(case) for case in cases], chance.TRAP_FALSE_ALARMS)


def smallest(results: Iterable[Result]) -> Result:
    """The one on the smallest model, among the wrong ones if there are any."""
    return min(results, key=lambda result: (not result.wrong, size_of(result.case.model)))


def minimised(subject: Subject, result: Result) -> Result:
    """A wrong result on a small model, on one that is as small as can be found.

    A miss is left as it is: a search would find those that its `delta` allows.
    """
    found, clock = [result], Clock(_SHRINKING_SECONDS)

    def fails(model: FactorGraph) -> bool:
        if (tried := subject.run(on_model(result.case, model))).wrong:
            found.append(tried)
        return tried.wrong

    if result.wrong:
        shrunk(result.case.model, fails, lambda: clock.expired)
    return found[-1]
