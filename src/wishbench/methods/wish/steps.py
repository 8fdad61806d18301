"""Choosing the next queries. Nothing here can make a bound wrong, only looser."""

import math
from collections.abc import Container
from functools import partial
from typing import NamedTuple

import numpy as np

from wishbench.core.arrays import Floats
from wishbench.methods.wish.bounds import LN2
from wishbench.methods.wish.ledger import Ledger, log_terms

GROWTH = 5.0
NEGLIGIBLE_NATS = 1e-3
_LEAST_RAISE = 1.4
_HOPED_RISE_NATS = 0.7
_BULGE_NATS = 0.15
_USUAL_STRIDE = 6
_MOST_GAIN_NATS = 2.5
_TRAILING = 0.05
_PLENTY = 1e30
"""Stands for an unlimited effort in arithmetic."""

logsumexp = partial(np.logaddexp.reduce, axis=-1)


class Step(NamedTuple):
    """Some trials of one level, with `effort` each."""

    ledger: Ledger
    level: int
    trials: list[int]
    effort: float


class Hope(NamedTuple):
    """A lower median that a level may reach with `effort` for each trial."""

    ledger: Ledger
    level: int
    median: float
    effort: float


def upper_step(
    ledger: Ledger, log_weights: Floats, left: float, response: float, busy: Container[int]
) -> Step | None:
    """The step that should lower the upper curve most for its cost.

    A tried level's bound stands for the run of levels up to the next tried one. A run is either
    split or given more effort, whichever gains more for a doubling of its cost. `response` is the
    fall of a bound, in nats, for each factor e of effort. `log_weights` turn the levels' medians
    into the terms of the sum.
    """
    best = partial(_best_upper_step, ledger, log_weights, left, response, busy)
    return best(last_resort=False) or best(last_resort=True)


def _best_upper_step(
    ledger: Ledger,
    log_weights: Floats,
    left: float,
    response: float,
    busy: Container[int],
    last_resort: bool,
) -> Step | None:
    lower, upper, anchors = ledger.lower, ledger.upper, ledger.anchors
    terms = upper + log_weights
    if not np.isfinite(terms.max()) or not len(anchors):
        return None
    shares = np.add.reduceat(np.exp(terms - logsumexp(terms)), anchors)
    efforts = np.minimum(ledger.effort[anchors].max(axis=1), _PLENTY)
    majority = ledger.values.shape[1] // 2 + 1
    with np.errstate(invalid="ignore"):
        gaps = np.nan_to_num(upper[anchors] - lower[anchors], posinf=np.inf)
    # The efforts that would leave each run's share in proportion to its cost, and the budget spent.
    claims = (shares * -np.expm1(-np.maximum(gaps, 0))) ** (1 / (1 + response))
    claims *= efforts ** (response / (1 + response))
    # A long run will be split, and each of its parts will claim as much.
    parts = np.clip(np.diff(anchors, append=len(upper)) / _USUAL_STRIDE, 0.8, 6)
    finals = min(left, _PLENTY) / majority * (claims / max(claims @ parts, 1e-300))
    weighted_upper = np.where(log_weights > -np.inf, upper, -np.inf)
    best, best_worth = None, 0.0
    for index in np.flatnonzero(shares > NEGLIGIBLE_NATS):
        level, effort = int(anchors[index]), float(efforts[index])
        end = int(anchors[index + 1]) if index + 1 < len(anchors) else len(upper)
        options = []
        if deeper := _deepen(ledger, level, effort, float(finals[index]), majority):
            options.append((min(response * LN2, _MOST_GAIN_NATS, gaps[index]), deeper))
        middle = _middle(level, end, lower, weighted_upper)
        # Within a short run, a fall to the next bound mostly shows that it had more effort.
        may_split = end - level > _USUAL_STRIDE or gaps[index] < _MOST_GAIN_NATS or last_resort
        if may_split and middle and (trials := ledger.open_trials(middle)):
            after = upper[end] if end < len(upper) else -math.inf
            fall = min((upper[level] - after) / 2, upper[middle] - lower[middle])
            kept = math.exp(logsumexp(terms[level:middle]) - logsumexp(terms[level:end]))
            beside = math.sqrt(effort * efforts[min(index + 1, len(anchors) - 1)])
            split = Step(ledger, middle, trials[:majority], max(beside, effort / GROWTH))
            options.append((-math.log(kept + (1 - kept) * math.exp(-fall) + 1e-300), split))
        options = [(g, s) for g, s in options if s.effort * len(s.trials) <= left]
        if options:
            gain, step = max(options, key=lambda option: option[0])
            saving = shares[index] * -math.expm1(-gain)
            worth = saving / (min(step.effort, _PLENTY) * len(step.trials))
            if saving > NEGLIGIBLE_NATS and worth > best_worth and step.level not in busy:
                best, best_worth = step, worth
    return best


def _middle(start: int, end: int, lower: Floats, upper: Floats) -> int | None:
    """Of the levels strictly between two, the most central one whose medians are still apart."""
    apart = start + 1 + np.flatnonzero((upper > lower + NEGLIGIBLE_NATS)[start + 1 : end])
    return int(apart[np.abs(apart - (start + end) // 2).argmin()]) if len(apart) else None


def _deepen(ledger: Ledger, level: int, effort: float, final: float, majority: int) -> Step | None:
    """More effort at a tried level, on a ladder that ends at `final`.

    Bounds far from the optimum differ little between trials, so a bare majority sets the median.
    Once one trial is solved they do differ, and all are needed.
    """
    trials = ledger.open_trials(level)
    if not trials:
        return None
    if ledger.closed(level).any():
        if behind := [t for t in trials if _LEAST_RAISE * ledger.effort[level, t] < effort]:
            return Step(ledger, level, behind, effort)
    else:
        trials = trials[:majority]
    rise = final / effort * min(1, majority / len(trials))
    if rise > 2 * GROWTH:
        rise = min(GROWTH, rise / GROWTH)
    return Step(ledger, level, trials, effort * rise) if rise >= _LEAST_RAISE else None


def lower_step(
    ledgers: list[Ledger], curve: Floats, ceiling: Floats, left: float, busy: Container[int]
) -> Step | None:
    """The step that should raise the lower `curve` most for its cost; it cannot pass `ceiling`."""
    candidates, each = [], []
    total = logsumexp(log_terms(curve))
    for ledger in ledgers:
        if hopes := _hopes(ledger, ceiling):
            own = np.minimum(ledger.lower, ceiling)
            # A family that trails may only have been tried too briefly, so it keeps a small claim.
            trailing = logsumexp(log_terms(own)) < total - 1 and (own < ceiling).any()
            each.append(np.maximum(_gains(curve, hopes), trailing * _TRAILING * _gains(own, hopes)))
            candidates += hopes
    if not candidates:
        return None
    gains, efforts = np.concatenate(each), np.array([hope.effort for hope in candidates])
    for index in np.argsort(-gains / np.minimum(efforts, _PLENTY), kind="stable"):
        ledger, level, _, effort = candidates[index]
        if gains[index] > NEGLIGIBLE_NATS and level not in busy:
            trials = ledger.open_trials(level)
            trials = [t for t in trials if _LEAST_RAISE * ledger.effort[level, t] < effort]
            if trials and effort * len(trials) <= left:
                return Step(ledger, level, trials, effort)
    return None


def _gains(curve: Floats, hopes: list[Hope]) -> Floats:
    """How many nats each hope would add to the curve's sum."""
    levels = np.array([hope.level for hope in hopes])[:, None]
    medians = np.array([hope.median for hope in hopes])[:, None]
    raised = np.maximum(curve, np.where(np.arange(len(curve)) <= levels, medians, -np.inf))
    totals, total = logsumexp(log_terms(raised)), logsumexp(log_terms(curve))
    return totals - total if total > -math.inf else 1.0 * (totals > total)


def _hopes(ledger: Ledger, ceiling: Floats) -> list[Hope]:
    """The tried levels, to finish or to try harder, and the levels midway between them."""
    lower, anchors = ledger.lower, ledger.anchors.tolist()
    hopes, rise = [], max(_HOPED_RISE_NATS, ledger.response * math.log(GROWTH))
    for index, level in enumerate(anchors):
        efforts, before = ledger.effort[level], anchors[max(0, index - 1)]
        effort = float(efforts.max())
        if lower[level] > -math.inf:
            hope = lower[level] + rise
            # The curve is concave, so its middle lies above the chord.
            between = (lower[before] + lower[level]) / 2 + _BULGE_NATS * (level - before)
            if index and lower[before] > ceiling[before] - _HOPED_RISE_NATS:
                # Just past a solved level, a poor median is the solver's fault and not the model's.
                hope = max(hope, lower[before] - (level - before) * LN2)
                between = max(between, lower[before] - (level - before) * LN2 / 2)
        else:
            # Solutions gave out somewhere since the last tried level: look for where.
            hope = (lower[before] if index else ceiling[level]) - (level - before) * LN2
            between = lower[before]
        hopes.append((level, hope, effort))
        hopes.append((level, hope, GROWTH * effort))
        if middle := _middle(before, level, lower, ceiling):
            beside = math.sqrt(effort * ledger.effort[before].max())
            hopes.append((middle, between, beside))
    return [Hope(ledger, level, min(hope, ceiling[level]), effort) for level, hope, effort in hopes]
