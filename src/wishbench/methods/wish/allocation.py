"""Choosing the next queries. Nothing here can make a bound wrong, only looser."""

import math
from collections.abc import Container
from functools import partial
from typing import NamedTuple

import numpy as np

from wishbench.core.arrays import Floats
from wishbench.methods.wish.bounds import LN2
from wishbench.methods.wish.query_table import QueryTable, log_terms

GROWTH = 5.0
NEGLIGIBLE_NATS = 1e-3
_LEAST_RAISE = 1.4
_PRIOR_RISE_NATS = 0.7
_CONCAVITY_NATS = 0.15
_USUAL_STRIDE = 6
_MOST_GAIN_NATS = 2.5
_TRAILING_WEIGHT = 0.05
_UNLIMITED_EFFORT = 1e30
"""Stands for an unlimited effort in arithmetic."""

logsumexp = partial(np.logaddexp.reduce, axis=-1)


class Allocation(NamedTuple):
    """Some trials of one level, with `effort` each."""

    table: QueryTable
    level: int
    trials: list[int]
    effort: float


class Prediction(NamedTuple):
    """A lower median that a level may reach with `effort` for each trial."""

    table: QueryTable
    level: int
    median: float
    effort: float


def upper_allocation(
    table: QueryTable, log_weights: Floats, left: float, gain_rate: float, busy: Container[int]
) -> Allocation | None:
    """The allocation that should lower the upper curve most for its cost.

    A tried level's bound stands for the run of levels up to the next tried one. A run is either
    split or given more effort, whichever gains more for a doubling of its cost. `gain_rate` is the
    fall of a bound, in nats, for each factor e of effort. `log_weights` turn the levels' medians
    into the terms of the sum.
    """
    best = partial(_best_upper_allocation, table, log_weights, left, gain_rate, busy)
    return best(last_resort=False) or best(last_resort=True)


def _best_upper_allocation(
    table: QueryTable,
    log_weights: Floats,
    left: float,
    gain_rate: float,
    busy: Container[int],
    last_resort: bool,
) -> Allocation | None:
    lower, upper, tried_levels = table.lower, table.upper, table.tried_levels
    terms = upper + log_weights
    if not np.isfinite(terms.max()) or not len(tried_levels):
        return None
    shares = np.add.reduceat(np.exp(terms - logsumexp(terms)), tried_levels)
    efforts = np.minimum(table.effort[tried_levels].max(axis=1), _UNLIMITED_EFFORT)
    majority = table.values.shape[1] // 2 + 1
    with np.errstate(invalid="ignore"):
        gaps = np.nan_to_num(upper[tried_levels] - lower[tried_levels], posinf=np.inf)
    # The efforts that would leave each run's share in proportion to its cost, and the budget spent.
    demands = (shares * -np.expm1(-np.maximum(gaps, 0))) ** (1 / (1 + gain_rate))
    demands *= efforts ** (gain_rate / (1 + gain_rate))
    # A long run will be split, and each of its parts will need as much.
    parts = np.clip(np.diff(tried_levels, append=len(upper)) / _USUAL_STRIDE, 0.8, 6)
    final_efforts = (
        min(left, _UNLIMITED_EFFORT) / majority * (demands / max(demands @ parts, 1e-300))
    )
    weighted_upper = np.where(log_weights > -np.inf, upper, -np.inf)
    best, best_gain_per_effort = None, 0.0
    for index in np.flatnonzero(shares > NEGLIGIBLE_NATS):
        level, effort = int(tried_levels[index]), float(efforts[index])
        end = int(tried_levels[index + 1]) if index + 1 < len(tried_levels) else len(upper)
        options = []
        if repeat := _more_effort(table, level, effort, float(final_efforts[index]), majority):
            options.append((min(gain_rate * LN2, _MOST_GAIN_NATS, gaps[index]), repeat))
        middle = _middle(level, end, lower, weighted_upper)
        # Within a short run, a fall to the next bound mostly shows that it had more effort.
        may_split = end - level > _USUAL_STRIDE or gaps[index] < _MOST_GAIN_NATS or last_resort
        if may_split and middle and (trials := table.open_trials(middle)):
            after = upper[end] if end < len(upper) else -math.inf
            fall = min((upper[level] - after) / 2, upper[middle] - lower[middle])
            kept = math.exp(logsumexp(terms[level:middle]) - logsumexp(terms[level:end]))
            beside = math.sqrt(effort * efforts[min(index + 1, len(tried_levels) - 1)])
            split = Allocation(table, middle, trials[:majority], max(beside, effort / GROWTH))
            options.append((-math.log(kept + (1 - kept) * math.exp(-fall) + 1e-300), split))
        options = [(g, s) for g, s in options if s.effort * len(s.trials) <= left]
        if options:
            gain, allocation = max(options, key=lambda option: option[0])
            saving = shares[index] * -math.expm1(-gain)
            gain_per_effort = saving / (
                min(allocation.effort, _UNLIMITED_EFFORT) * len(allocation.trials)
            )
            if (
                saving > NEGLIGIBLE_NATS
                and gain_per_effort > best_gain_per_effort
                and allocation.level not in busy
            ):
                best, best_gain_per_effort = allocation, gain_per_effort
    return best


def _middle(start: int, end: int, lower: Floats, upper: Floats) -> int | None:
    """Of the levels strictly between two, the most central one whose medians are still apart."""
    apart = start + 1 + np.flatnonzero((upper > lower + NEGLIGIBLE_NATS)[start + 1 : end])
    return int(apart[np.abs(apart - (start + end) // 2).argmin()]) if len(apart) else None


def _more_effort(
    table: QueryTable, level: int, effort: float, final: float, majority: int
) -> Allocation | None:
    """More effort at a tried level, in a geometric sequence that ends at `final`.

    Bounds far from the optimum differ little between trials, so a bare majority sets the median.
    Once one trial is solved they do differ, and all are needed.
    """
    trials = table.open_trials(level)
    if not trials:
        return None
    if table.closed(level).any():
        if behind := [t for t in trials if _LEAST_RAISE * table.effort[level, t] < effort]:
            return Allocation(table, level, behind, effort)
    else:
        trials = trials[:majority]
    rise = final / effort * min(1, majority / len(trials))
    if rise > 2 * GROWTH:
        rise = min(GROWTH, rise / GROWTH)
    return Allocation(table, level, trials, effort * rise) if rise >= _LEAST_RAISE else None


def lower_allocation(
    tables: list[QueryTable], curve: Floats, ceiling: Floats, left: float, busy: Container[int]
) -> Allocation | None:
    """The allocation that should raise the lower `curve` most for its cost, up to `ceiling`."""
    candidates, each = [], []
    total = logsumexp(log_terms(curve))
    for table in tables:
        if predictions := _predictions(table, ceiling):
            its_curve = np.minimum(table.lower, ceiling)
            # A hash family that trails may only have had too little effort, so it keeps a small
            # weight.
            trailing = logsumexp(log_terms(its_curve)) < total - 1 and (its_curve < ceiling).any()
            each.append(
                np.maximum(
                    _gains(curve, predictions),
                    trailing * _TRAILING_WEIGHT * _gains(its_curve, predictions),
                )
            )
            candidates += predictions
    if not candidates:
        return None
    gains = np.concatenate(each)
    efforts = np.array([prediction.effort for prediction in candidates])
    for index in np.argsort(-gains / np.minimum(efforts, _UNLIMITED_EFFORT), kind="stable"):
        table, level, _, effort = candidates[index]
        if gains[index] > NEGLIGIBLE_NATS and level not in busy:
            trials = table.open_trials(level)
            trials = [t for t in trials if _LEAST_RAISE * table.effort[level, t] < effort]
            if trials and effort * len(trials) <= left:
                return Allocation(table, level, trials, effort)
    return None


def _gains(curve: Floats, predictions: list[Prediction]) -> Floats:
    """How many nats each prediction would add to the curve's sum, if it came true."""
    levels = np.array([prediction.level for prediction in predictions])[:, None]
    medians = np.array([prediction.median for prediction in predictions])[:, None]
    raised = np.maximum(curve, np.where(np.arange(len(curve)) <= levels, medians, -np.inf))
    totals, total = logsumexp(log_terms(raised)), logsumexp(log_terms(curve))
    return totals - total if total > -math.inf else 1.0 * (totals > total)


def _predictions(table: QueryTable, ceiling: Floats) -> list[Prediction]:
    """Predictions for the tried levels, at the same or more effort, and for levels between them."""
    lower, tried_levels = table.lower, table.tried_levels.tolist()
    predictions, rise = [], max(_PRIOR_RISE_NATS, table.gain_rate * math.log(GROWTH))
    for index, level in enumerate(tried_levels):
        efforts, before = table.effort[level], tried_levels[max(0, index - 1)]
        effort = float(efforts.max())
        if lower[level] > -math.inf:
            median = lower[level] + rise
            # The curve is concave, so its middle lies above the chord.
            between = (lower[before] + lower[level]) / 2 + _CONCAVITY_NATS * (level - before)
            if index and lower[before] > ceiling[before] - _PRIOR_RISE_NATS:
                # Just past a solved level, a poor median is the solver's fault and not the model's.
                median = max(median, lower[before] - (level - before) * LN2)
                between = max(between, lower[before] - (level - before) * LN2 / 2)
        else:
            # Some level since the last tried one is the first without a solution: look for it.
            median = (lower[before] if index else ceiling[level]) - (level - before) * LN2
            between = lower[before]
        predictions.append((level, median, effort))
        predictions.append((level, median, GROWTH * effort))
        if middle := _middle(before, level, lower, ceiling):
            beside = math.sqrt(effort * table.effort[before].max())
            predictions.append((middle, between, beside))
    return [
        Prediction(table, level, min(median, ceiling[level]), effort)
        for level, median, effort in predictions
    ]
