"""The intersection of several searches' intervals, and the best estimate within it."""

import math
from typing import Any, NamedTuple

from wishbench.core.errors import UnsoundAnswerError
from wishbench.methods.base import Guarantee, LogZ
from wishbench.methods.run import cross
from wishbench.methods.stepwise import EstimateError

# An interval this narrow says more than any estimate outside it.
_NARROW = 1e-3
# An estimate that may be off by more than this comes with a warning.
_WIDE = 1.0


class _Bound(NamedTuple):
    value: float
    method: str
    is_certain: bool


class _Estimate(NamedTuple):
    value: float
    method: str
    lower: float
    """The bound that came with it."""
    error: EstimateError


class Intersection:
    """The best bound on each side, and the most credible estimate between them."""

    def __init__(self, delta: float, has_zeros: bool) -> None:
        self._delta, self._has_zeros = delta, has_zeros
        # The best bound of each side, among the certain ones and among all.
        self._lowers: dict[bool, _Bound] = {}
        self._uppers: dict[bool, _Bound] = {}
        self._estimates: dict[str, _Estimate] = {}
        self._exact: LogZ | None = None

    def add(self, method: str, answer: LogZ, error: EstimateError | None = None) -> None:
        """An estimate counts only if it comes with its `error`."""
        if answer.guarantee == "exact" and answer.estimate is not None:
            sides = {"lower_from": method, "upper_from": method, "estimate_from": method}
            self._exact = LogZ(answer.estimate, answer.lower, answer.upper, "exact", details=sides)
        is_certain = answer.guarantee != "probabilistic"
        for bounds, value, sign in (
            (self._lowers, answer.lower, 1),
            (self._uppers, answer.upper, -1),
        ):
            if value is not None and answer.guarantee != "none":
                for kind in {False, is_certain}:
                    if kind not in bounds or sign * value > sign * bounds[kind].value:
                        bounds[kind] = _Bound(value, method, is_certain)
        self._check_the_certain()
        if answer.estimate is not None and error:
            has_lower = answer.lower is not None and answer.guarantee != "none"
            lower = answer.lower if has_lower and answer.lower is not None else -math.inf
            self._estimates[method] = _Estimate(answer.estimate, method, lower, error)

    def _check_the_certain(self) -> None:
        lower, upper = self._lowers.get(True), self._uppers.get(True)
        if lower and upper and cross(lower.value, upper.value):
            raise UnsoundAnswerError(
                f"{lower.method}'s lower bound {lower.value} is above {upper.method}'s upper "
                f"bound {upper.value}, and both are called certain"
            )

    def _sides(self) -> tuple[_Bound | None, _Bound | None]:
        """If they cross, a probabilistic one has failed, and only the certain ones are kept."""
        lower, upper = self._lowers.get(False), self._uppers.get(False)
        if lower and upper and lower.value > upper.value:
            return self._lowers.get(True), self._uppers.get(True)
        return lower, upper

    @property
    def bounds(self) -> tuple[float, float]:
        lower, upper = self._sides()
        return lower.value if lower else -math.inf, upper.value if upper else math.inf

    @property
    def width(self) -> float:
        low, high = self.bounds
        return 0.0 if self._exact or low >= high else high - low

    @property
    def is_settled(self) -> bool:
        """Whether a sampler whose weights agree has its estimate within the bounds."""
        return any(estimate.error.is_settled for estimate in self._inside())

    def _inside(self) -> list[_Estimate]:
        low, high = self.bounds
        return [estimate for estimate in self._estimates.values() if low <= estimate.value <= high]

    def _estimate(self, lower: _Bound, high: float) -> tuple[float, str]:
        """The estimate with the least error, and its method.

        Only one sampler competes: a settled one if there is any, and of those the one with the best
        lower bound. Its error is taken to be its distance from the lower bound. With no estimate at
        all, the lower bound is used, as it is nearly right far more often than the upper one.
        """
        inside = self._inside()
        candidates = [(other.error.nats, other) for other in inside if not other.error.is_sampled]
        if sampled := [estimate for estimate in inside if estimate.error.is_sampled]:
            leader = max(sampled, key=lambda estimate: (estimate.error.is_settled, estimate.lower))
            candidates.append((leader.value - max(leader.lower, lower.value), leader))
        if candidates:
            chosen = min(candidates, key=lambda candidate: candidate[0])[1]
            return chosen.value, chosen.method
        if high - lower.value < _NARROW:
            return lower.value / 2 + high / 2, "bounds"
        return lower.value, lower.method

    def _error_of(self, method: str | None) -> float:
        """The method's error estimate. A sampler's is unreliable, so it counts as infinite."""
        estimate = self._estimates.get(method or "")
        return estimate.error.nats if estimate and not estimate.error.is_sampled else math.inf

    def answer(self) -> LogZ:
        if self._exact:
            return self._exact
        lower, upper = self._sides()
        estimate = source = reason = None
        if upper and upper.value == -math.inf:
            lower, estimate, source = upper, upper.value, upper.method
        elif lower and (lower.method != "tables" or self._estimates or self.width < _NARROW):
            estimate, source = self._estimate(lower, upper.value if upper else math.inf)
        if source == "tables":
            estimate = source = None
        if estimate is None:
            reason = "the limits ended before any method had an estimate"
            if not lower and self._has_zeros:
                reason = "no method found a configuration of positive weight within the limits"
        elif not self.is_settled and self.width > _WIDE and self._error_of(source) > _WIDE:
            reason = "no sampler's weights agree yet, so the estimate may be far too low"
        is_certain = all(bound.is_certain for bound in (lower, upper) if bound)
        guarantee: Guarantee = "deterministic" if is_certain else "probabilistic"
        details: dict[str, Any] = {
            "delta": self._delta,
            "lower_from": lower and lower.method,
            "upper_from": upper and upper.method,
            "estimate_from": source,
        }
        return LogZ(
            estimate, lower and lower.value, upper and upper.value, guarantee, reason, details
        )
