"""An interval for one probability, from intervals for partition functions.

`P = Z_yes / (Z_yes + Z_no)` rises with one sum and falls with the other, so each bound takes one
side of each. In log P, that interval is `1 - P` times as wide as the one from `Z_yes / Z`.

For a query of several variables, `Z_no` is split by the first variable that differs from the query,
since one table over all of them would couple them. A long query would need too many parts, and its
probability is usually small, so it uses `Z_yes / Z`.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from wishbench.core.errors import InputError
from wishbench.core.limits import Clock, Limits
from wishbench.core.randomness import derive_seed
from wishbench.methods.base import Guarantee, LogZ, Method
from wishbench.methods.inference.answers import Probability
from wishbench.methods.inference.centring import centred
from wishbench.methods.inference.existence import no_distribution
from wishbench.methods.problem.large_spins import problem_within
from wishbench.methods.run import run_method
from wishbench.models.graph import Factor, FactorGraph

_MOST_COMPLEMENT_PARTS = 3
# A probability is called exact if rounding leaves it this many of its digits.
_EXACT_DIGITS = 1e-6
_WEAKEST_FIRST: tuple[Guarantee, ...] = ("probabilistic", "deterministic", "exact")


class _Sum(NamedTuple):
    """What is known of the log of one partition function. `margin` is an exact value's rounding."""

    estimate: float | None = None
    lower: float = -math.inf
    upper: float = math.inf
    guarantee: Guarantee = "deterministic"
    margin: float = 0.0


def method_for(kind: type[Method], options: Mapping[str, Any] | None, delta: Any) -> Method:
    """The method with these options, and with the delta of the whole answer if it takes one."""
    if isinstance(delta, bool) or not isinstance(delta, int | float) or not 0 < delta < 1:
        raise InputError(f"delta must lie between 0 and 1, not {delta!r:.40}")
    if options and "delta" in options:
        raise InputError("delta is an argument of its own here, and no option of the method")
    takes_delta = "delta" in kind.Options.model_fields
    return kind({**(options or {}), **({"delta": delta} if takes_delta else {})})


def probability_of(
    model: FactorGraph,
    query: Mapping[int, int],
    evidence: Mapping[int, int],
    method: Method,
    limits: Limits,
    seed: int,
    watch: Callable[[Probability], object],
) -> Probability:
    """Each part gets an equal share of the method's delta, and of the limits that are left."""
    clock = Clock(limits.seconds)
    given, _ = centred(model.condition(evidence) if evidence else model)
    wanted = {variable: value for variable, value in query.items() if variable not in evidence}
    is_whole = len(wanted) > _MOST_COMPLEMENT_PARTS
    if any(evidence.get(variable, value) != value for variable, value in query.items()):
        parts, is_whole = [None, given], False
    else:
        parts = [
            given.condition(wanted),
            *([given] if is_whole else _complement_parts(given, wanted)),
        ]
    sums = [
        _Sum() if part else _Sum(-math.inf, upper=-math.inf, guarantee="exact") for part in parts
    ]
    graphs, rounding = [pair for pair in enumerate(parts) if pair[1]], _rounding(given, limits)
    delta = getattr(method.options, "delta", None)
    if delta is not None:
        method = type(method)(method.options.model_copy(update={"delta": delta / len(graphs)}))
    reported = [(0.0, 1.0)]

    def take(index: int, answer: LogZ) -> Probability:
        sums[index] = _sum_of(answer, rounding, has_delta=delta is not None)
        found = _ratio(sums[0], _total(sums[1:]), is_whole)
        return replace(found, details={"delta": delta, **found.details} if delta else found.details)

    def report(index: int, answer: LogZ) -> None:
        found = take(index, answer)
        if (found.lower, found.upper) != reported[0]:
            reported[0] = found.lower, found.upper
            watch(found)

    for done, (index, graph) in enumerate(graphs):
        assert graph
        seconds = None if limits.seconds is None else clock.remaining / (len(graphs) - done)
        work = None if limits.work is None else limits.work // len(graphs)
        answer, _ = run_method(
            method,
            graph,
            replace(limits, seconds=seconds, work=work),
            derive_seed(seed, index),
            warm=True,
            watch=lambda answer, index=index: report(index, answer),  # type: ignore[misc]
        )
        found = take(index, answer)
    return found


def _complement_parts(model: FactorGraph, wanted: Mapping[int, int]) -> list[FactorGraph | None]:
    """For each variable of the query, the model in which it is the first to differ."""
    parts, before = list[FactorGraph | None](), dict[int, int]()
    for variable, value in wanted.items():
        if (size := model.cardinalities[variable]) == 2:
            parts.append(model.condition({**before, variable: 1 - value}))
        elif size > 2:
            rest, others = model.condition(before), np.where(np.arange(size) == value, -np.inf, 0.0)
            parts.append(
                FactorGraph(rest.cardinalities, (*rest.factors, Factor((variable,), others)))
            )
        before[variable] = value
    return parts


def _rounding(model: FactorGraph, limits: Limits) -> Callable[[float], float]:
    """How far rounding may have moved an exact log Z of a part of this model."""
    outline = cache(lambda: problem_within(model, limits, sum_out=False).outline)
    return lambda value: 2 * outline().rounding_margin(value)


def _sum_of(answer: LogZ, rounding: Callable[[float], float], has_delta: bool) -> _Sum:
    """Bounds count only if their chance of failing is known."""
    if answer.guarantee == "none" or (answer.guarantee == "probabilistic" and not has_delta):
        return _Sum(answer.estimate)
    lower = -math.inf if answer.lower is None else answer.lower
    upper = math.inf if answer.upper is None else answer.upper
    margin = rounding(upper) if answer.guarantee == "exact" else 0.0
    estimate = -math.inf if upper == -math.inf else answer.estimate
    return _Sum(
        estimate, min(lower, upper) - margin, max(lower, upper) + margin, answer.guarantee, margin
    )


def _total(sums: list[_Sum]) -> _Sum:
    def added(logs: list[float]) -> float:
        return float(np.logaddexp.reduce(logs, initial=-np.inf))

    estimates = [part.estimate for part in sums if part.estimate is not None]
    return _Sum(
        added(estimates) if len(estimates) == len(sums) else None,
        added([part.lower for part in sums]),
        added([part.upper for part in sums]),
        min((part.guarantee for part in sums), key=_WEAKEST_FIRST.index, default="exact"),
        max((part.margin for part in sums), default=0.0),
    )


def _ratio(yes: _Sum, other: _Sum, is_whole: bool) -> Probability:
    """`other` is `Z_no`, or all of Z if `is_whole`."""

    def log_share(top: float, bottom: float, unknown: float) -> float:
        if math.isnan(odds := top - bottom):
            return unknown
        return min(odds, 0.0) if is_whole else -float(np.logaddexp(0.0, -odds))

    if other.upper == -math.inf and (is_whole or yes.upper == -math.inf):
        raise no_distribution()
    both = _total([yes, other])
    low = 0.0 if other.upper == -math.inf else log_share(yes.lower, other.upper, -math.inf)
    high = -math.inf if yes.upper == -math.inf else log_share(yes.upper, other.lower, 0.0)
    middle = None
    if yes.estimate is not None and other.estimate is not None and both.estimate != -math.inf:
        middle = min(high, max(low, log_share(yes.estimate, other.estimate, 0.0)))
    guarantee, reason = both.guarantee, None
    if guarantee == "exact" and both.margin <= _EXACT_DIGITS and middle is not None:
        value = math.exp(middle)
        lower, upper = value, value if middle == -math.inf else max(value, math.ulp(0.0))
    else:
        guarantee = "deterministic" if guarantee == "exact" else guarantee
        lower, upper = _outward(low, -1), _outward(high, 1)
        if (lower, upper) == (0.0, 1.0):
            reason = "the method's bounds on log Z, within the limits, rule out no probability"
        elif both.lower == -math.inf:
            reason = "no configuration was found that agrees with the evidence; there may be none"
    details = {"log_estimate": middle, "log_lower": low, "log_upper": high}
    estimate = None if middle is None else min(upper, max(lower, math.exp(middle)))
    return Probability(estimate, lower, upper, guarantee, reason, details)


def _outward(log: float, side: int) -> float:
    """`exp`, rounded to this side. A positive bound stays positive."""
    if log == -math.inf:
        return 0.0
    return min(1.0, max(0.0, math.exp(log) * (1 + side * 1e-12) + side * math.ulp(0.0)))
