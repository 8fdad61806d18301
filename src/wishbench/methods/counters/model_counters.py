"""Ganak and ApproxMC as methods. Neither has a unit of work, or gives intermediate answers."""

import math
from abc import abstractmethod
from contextlib import closing
from importlib.metadata import version
from importlib.util import find_spec
from typing import Any, ClassVar

from pydantic import Field

from wishbench.core import options as settings
from wishbench.core.errors import InputError
from wishbench.core.limits import Clock, Limits
from wishbench.methods.base import LogZ
from wishbench.methods.counters import counting
from wishbench.methods.paused_process import TURN_SECONDS, ProcessError, turns_of
from wishbench.methods.problem import Problem, warm_up_models
from wishbench.methods.problem.flat import FlatModel
from wishbench.methods.problem.weighted_formula import (
    WeightedFormula,
    formula_of,
    is_like_a_formula,
    is_uniform,
)
from wishbench.methods.steps import Steps, Working
from wishbench.methods.stepwise import EstimateError, Search, Stepwise

# A double holds e^700 either way. Short of that, it keeps all its digits.
_DOUBLE_NATS = 690.0


class _NoCountError(Exception):
    """The message says why."""


class _CounterSearch(Search):
    name: ClassVar[str]

    def steps(self) -> Steps:
        if self.flat.num_factors == 0:
            self.found = LogZ(value := self.flat.crude_upper(), value, value, "exact")
            return
        self.found = LogZ(reason=f"{self.name} did not finish within the budget")
        try:
            self.found = yield from self.count()
        except (_NoCountError, ProcessError) as error:
            self.found = LogZ(reason=f"{self.name} {error}")
        except InputError as error:
            self.refusal = str(error)

    @abstractmethod
    def count(self) -> Working[LogZ]: ...

    def formula(self, model: FlatModel) -> WeightedFormula:
        if (formula := formula_of(model, self.effort.clock)) is None:
            raise _NoCountError("had no time to start")
        return formula

    def call(self, *arguments: Any) -> Working[float]:
        """Call a function of the module `counting` in another process, and return its value."""
        with closing(
            turns_of(counting.__file__, arguments, self.effort.usable_bytes(None))
        ) as turns:
            for turn in turns:
                if turn.lines:
                    return float(turn.lines[0])
                yield TURN_SECONDS
        raise _NoCountError("ended with no count")


class _Counter(Stepwise):
    package: ClassVar[str]
    counts_work = False

    @classmethod
    def is_installed(cls) -> bool:
        return find_spec(cls.package) is not None

    @classmethod
    def version(cls) -> str:
        return f"{cls.package} {version(cls.package)}" if cls.is_installed() else ""

    def __init__(self, options: Any = None) -> None:
        if not self.is_installed():
            raise InputError(
                f"{self.package} is missing: pip install 'wishbench[counters]'. The counters need "
                "Python 3.11 to 3.13, and on Linux glibc 2.34"
            )
        super().__init__(options)

    def warm_up(self) -> None:
        formula_of(Problem(warm_up_models()[0]).flat, Clock())

    @classmethod
    def entries(cls, problem: Problem) -> list[dict[str, Any]]:
        return [{}] if is_like_a_formula(problem.flat) else []


class _GanakCount(_CounterSearch):
    name = "Ganak"

    def count(self) -> Working[LogZ]:
        formula = self.formula(self.flat)
        if not formula.logs:
            log = yield from self.call("ganak", formula.num_variables, formula.clauses, {})
        else:
            log = yield from self._weighted(formula)
        return LogZ(value := formula.constant + log, value, value, "exact")

    def _weighted(self, formula: WeightedFormula) -> Working[float]:
        """The count comes back as a double, so the weights are scaled to bring it near 1.

        Belief propagation gives the first guess of its size, and each miss halves the range left.
        """
        from wishbench.methods.variational.bp import LoopyBp

        if min(formula.logs.values()) < -_DOUBLE_NATS / 2:
            raise InputError(
                "Ganak takes doubles, and the weights of one table span too much for them"
            )
        high, low = self.flat.crude_upper() - formula.constant, math.fsum(formula.logs.values())
        limits = Limits(self.effort.remaining / 20 if self.effort.is_timed else None, work=30)
        rough = LoopyBp().solve(self.problem, limits, 0).estimate
        guess = min(high, max(low, high if rough is None else rough - formula.constant))
        while True:
            # Both literals of a variable may share any factor.
            each, scaled = -guess / formula.num_variables, range(1, formula.num_variables + 1)
            logs = {k: formula.logs.get(k, 0.0) + each for v in scaled for k in (v, -v)}
            if not all(abs(log) < _DOUBLE_NATS for log in logs.values()):
                raise _NoCountError("takes doubles, and no scaling of the weights fits them")
            weights = {literal: math.exp(log) for literal, log in logs.items()}
            log = yield from self.call("ganak", formula.num_variables, formula.clauses, weights)
            if abs(log) < _DOUBLE_NATS:
                return guess + log
            if log < 0 and guess - low < _DOUBLE_NATS:
                return -math.inf
            if log == -math.inf == (yield from self.call("ganak", 0, formula.clauses, {})):
                return log
            low, high = (
                (guess + _DOUBLE_NATS - 1, high) if log > 0 else (low, guess - _DOUBLE_NATS + 1)
            )
            guess = max((low + high) / 2, high - _DOUBLE_NATS) if log < 0 else (low + high) / 2


class Ganak(_Counter):
    """A weighted count of any factor graph: exact, unless two hashes in its cache collide."""

    package, revision, is_random = "pyganak", 2, False
    search, prior_weight = _GanakCount, 2.0

    def warm_up(self) -> None:
        from wishbench.methods.variational.bp import LoopyBp

        super().warm_up()
        LoopyBp().warm_up()


class _ApproxMcCount(_CounterSearch):
    name = "ApproxMC"

    def count(self) -> Working[LogZ]:
        formula, chosen = self.formula(_unweighted(self.problem)), dict(self.options)
        chosen["seed"] = self.seed % 2**31
        log = yield from self.call("approxmc", formula.num_variables, formula.clauses, chosen)
        value, details = formula.constant + log, {"delta": self.options.delta}
        radius = math.log1p(self.options.epsilon) + self.flat.rounding_margin(value)
        self.estimate_error = EstimateError(radius, is_sampled=True, is_settled=True)
        return LogZ(value, value - radius, value + radius, "probabilistic", details=details)


def _unweighted(problem: Problem) -> FlatModel:
    """Summing out a variable may give a plain formula weights, and then none is summed out."""
    return problem.flat if is_uniform(problem.flat) else problem.unsummed


class ApproxMc(_Counter):
    """Z within a factor of `1 + epsilon` with probability `1 - delta`, for unweighted models."""

    package, revision = "pyapproxmc", 3
    search, prior_weight = _ApproxMcCount, 0.4

    class Options(settings.Options):
        epsilon: float = Field(0.8, gt=0)
        delta: float = Field(0.05, gt=0, lt=1)

    def obstacle(self, problem: Problem) -> str | None:
        if problem.flat.num_factors and not is_uniform(_unweighted(problem)):
            return "ApproxMC counts without weights, and this model has some; try ganak"
        return None
