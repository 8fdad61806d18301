"""Running one method: warmed up first, held to its cores, timed and checked."""

import math
import threading
from collections.abc import Callable, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any, get_args

import numpy as np
from threadpoolctl import threadpool_limits

from wishbench.core.errors import UnsoundAnswerError
from wishbench.core.limits import Clock, Limits
from wishbench.methods.base import Guarantee, LogZ, Method, TimedAnswer, listening
from wishbench.models.graph import FactorGraph

MAX_HISTORY = 256
UNGUARANTEED = ", though neither has a guarantee"
_ROUNDING = 1e-6
# A method that heeds its limit may still report a little after it, on its way to returning.
_OVERRUN_SHARE, _OVERRUN_SECONDS = 0.05, 0.1

Watcher = Callable[[LogZ], None]


class _TimeIsUp(BaseException):
    """Unwinds a run, past any `except Exception` of the method's own."""


def run_method(
    method: Method,
    model: FactorGraph,
    limits: Limits,
    seed: int = 0,
    *,
    warm: bool = False,
    watch: Watcher | None = None,
) -> tuple[LogZ, float]:
    """The checked answer and its wall time. `warm` says that `warm_up` has been called already.

    `watch` gets each answer that the method reports, checked and with its history so far.
    """
    if not warm:
        method.warm_up()
    with threadpool_limits(limits.cores):
        reports = _Reports(type(method).__name__, limits.seconds, watch)
        try:
            with listening(method, reports.take):
                answer = method.run(model, limits, seed)
        except _TimeIsUp:
            return stopped(reports.last, "timeout"), reports.clock.elapsed
        seconds = reports.clock.elapsed
    return reports.final(answer, seconds), seconds


def stopped(answer: LogZ, cause: str) -> LogZ:
    """A method's last report, as the answer of a run that `cause` ended."""
    return replace(answer, details={**answer.details, "stopped": cause})


def capped(answer: LogZ, ceiling: float | None) -> LogZ:
    """`answer` and its history, with no upper bound above one that is known to hold."""
    if ceiling is None:
        return answer
    history = tuple(point._replace(**_below(point, ceiling)) for point in answer.history)
    changes = _below(answer, ceiling)
    if "upper" in changes and answer.guarantee != "exact" and "upper_from" in answer.details:
        changes["details"] = {**answer.details, "upper_from": "tables"}
    return replace(answer, history=history, **changes)


def _below(answer: LogZ | TimedAnswer, ceiling: float) -> dict[str, Any]:
    """The values to lower to `ceiling`. An answer that contradicts it is left, so that it shows."""
    claim = answer.estimate if answer.guarantee == "exact" else answer.lower
    if answer.upper is None or cross(claim, ceiling):
        return {}
    values = {name: getattr(answer, name) for name in ("estimate", "lower", "upper")}
    return {
        name: ceiling for name, value in values.items() if value is not None and value > ceiling
    }


class _Reports:
    """One run's reports. Where there are many, the history keeps them spread over log time.

    It always keeps the tightest bounds, so that later reports cannot hide a wrong one.
    """

    def __init__(self, name: str, seconds: float | None, watch: Watcher | None) -> None:
        allowed = None if seconds is None else (1 + _OVERRUN_SHARE) * seconds + _OVERRUN_SECONDS
        self.clock = Clock(allowed)
        self.last = LogZ()
        self._name, self._watch = name, watch
        self._history: list[TimedAnswer] = []
        self._thread, self._lock = threading.get_ident(), threading.Lock()

    def take(self, answer: LogZ) -> None:
        with self._lock:
            self.last = self._record(check(answer, self._name), self.clock.elapsed)
            if self._watch:
                self._watch(self.last)
        if self.clock.expired and threading.get_ident() == self._thread:
            raise _TimeIsUp

    def final(self, answer: LogZ | None, seconds: float) -> LogZ:
        if not self._history:
            return check(answer, self._name)
        return self._record(self.last if answer is None else check(answer, self._name), seconds)

    def _record(self, answer: LogZ, seconds: float) -> LogZ:
        point = TimedAnswer(seconds, answer.estimate, answer.lower, answer.upper, answer.guarantee)
        if len(self._history) == MAX_HISTORY:
            times = np.log([earlier.seconds + 1e-3 for earlier in self._history])
            spans = np.concatenate(([np.inf], times[2:] - times[:-2], [np.inf]))
            spans[_tightest(self._history)] = np.inf
            del self._history[int(np.argmin(spans))]
        self._history.append(point)
        return replace(answer, history=tuple(self._history))


def _tightest(history: list[TimedAnswer]) -> list[int]:
    """The places of the highest lower bound and of the lowest upper one, for each guarantee."""
    tightest: dict[tuple[str, int], tuple[float, int]] = {}
    for place, point in enumerate(history):
        exact = point.estimate if point.guarantee == "exact" else None
        claims = (1, point.lower), (-1, point.upper), (1, exact), (-1, exact)
        for sign, value in claims:
            key = point.guarantee, sign
            if value is not None and (key not in tightest or sign * value > tightest[key][0]):
                tightest[key] = sign * value, place
    return [place for _, place in tightest.values()]


def check(answer: object, name: str) -> LogZ:
    """`answer` in plain floats, with None for an infinite upper bound and a reason for any gap.

    Raises `UnsoundAnswerError` for what cannot be an answer on any model.
    """
    if not isinstance(answer, LogZ):
        raise UnsoundAnswerError(f"{name}.run returned {type(answer).__name__}, not a LogZ")
    if answer.guarantee not in get_args(Guarantee):
        known = ", ".join(get_args(Guarantee))
        raise UnsoundAnswerError(f"{name}'s guarantee {answer.guarantee!r} is not one of {known}")
    if not isinstance(answer.details, Mapping):
        raise UnsoundAnswerError(f"{name}'s details are not a mapping")
    estimate = _value(answer.estimate, f"{name}'s estimate")
    lower = _value(answer.lower, f"{name}'s lower bound")
    upper = _value(answer.upper, f"{name}'s upper bound", may_be_infinite=True)
    # Bounds that only hold with some probability may cross on the rare run where one fails.
    if answer.guarantee != "probabilistic" and cross(lower, upper):
        cause = f"{name}'s lower bound {lower} is above its upper bound {upper}"
        raise UnsoundAnswerError(f"{cause}{UNGUARANTEED * (answer.guarantee == 'none')}")
    values = {"estimate": estimate, "lower bound": lower, "upper bound": upper}
    missing = [what for what, value in values.items() if value is None]
    reason = answer.reason or (f"{name} gives no {' and no '.join(missing)}" if missing else None)
    return replace(answer, estimate=estimate, lower=lower, upper=upper, reason=reason)


def _value(value: object, what: str, may_be_infinite: bool = False) -> float | None:
    if getattr(value, "shape", None) == ():
        value = value.item()  # type: ignore[attr-defined]
    if value is None or (may_be_infinite and isinstance(value, Real) and value == math.inf):
        return None
    if isinstance(value, bool) or not isinstance(value, Real) or not float(value) < math.inf:
        raise UnsoundAnswerError(f"{what} is {value!r}; it must be a number, -inf or None")
    return float(value)


def cross(lower: float | None, upper: float | None) -> bool:
    if lower is None or upper is None or lower <= upper:
        return False
    return not math.isclose(lower, upper, rel_tol=_ROUNDING, abs_tol=_ROUNDING)
