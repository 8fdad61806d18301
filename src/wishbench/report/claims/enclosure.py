"""How far a sweep's curves could still move, if every level ran for the paper's time."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from wishbench.methods.wish.bounds import lower_medians, upper_medians, wish_estimate
from wishbench.report.claims.evidence import PAPER_SECONDS, SHORT_BUDGET, Arm
from wishbench.report.claims.intervals import TIE

SKIPPED_LEVELS = "the levels that were not run could reverse this"


class AtBest(NamedTuple):
    """The highest possible lower curve, the lowest possible upper curve, and why they may move."""

    lower: float
    upper: float
    caveat: str


def at_best(answer: pd.Series, queries: pd.DataFrame, arm: Arm) -> AtBest:
    """`answer` is a row of `estimates`, and `queries` are those behind it, if they are known."""
    lower = -math.inf if pd.isna(answer["paper_lower"]) else answer["paper_lower"]
    upper = math.inf if pd.isna(answer["paper_upper"]) else answer["paper_upper"]
    is_sweep = answer["source"] == "sweep"
    if abs(upper - lower) <= TIE or (arm.is_addition and not is_sweep):
        return AtBest(lower, upper, "")
    if queries.empty:
        is_timed = answer["time_limit_seconds"] >= PAPER_SECONDS and pd.isna(answer["work_limit"])
        caveat = SKIPPED_LEVELS if is_timed or arm.is_addition else SHORT_BUDGET
        has_all_levels = caveat == SKIPPED_LEVELS and answer["num_levels"] > answer["num_bits"]
        return AtBest(lower, upper, "") if has_all_levels else AtBest(upper, lower, caveat)
    had_time = arm.had_time(queries)
    rise, fall = _possible_change(queries, had_time, int(answer["num_bits"]), int(answer["trials"]))
    caveat = SKIPPED_LEVELS if had_time.all() else SHORT_BUDGET
    return AtBest(
        math.inf if rise == math.inf else lower + rise,
        -math.inf if fall == math.inf else upper - fall,
        caveat,
    )


def _possible_change(
    queries: pd.DataFrame, had_time: pd.Series, n: int, trials: int
) -> tuple[float, float]:
    """How much the lower curve could rise, and the upper fall.

    A level is settled if all its trials had their time, and then keeps its medians. At any other,
    the incumbent could reach the last bound before it, and the bound the next incumbent after it.
    """
    values, bounds = np.full((n + 1, trials), -np.inf), np.full((n + 1, trials), np.inf)
    complete = np.zeros((n + 1, trials), bool)
    at = queries["level"].to_numpy(), queries["trial"].to_numpy()
    values[at], bounds[at], complete[at] = queries["value"], queries["bound"], had_time
    lower, upper, settled = lower_medians(values), upper_medians(bounds), complete.all(axis=1)
    floor = pd.Series(lower).replace(-np.inf, np.nan).bfill().fillna(-np.inf).to_numpy()
    ceiling = pd.Series(upper).replace(np.inf, np.nan).ffill().fillna(np.inf).to_numpy()
    if settled.all():
        return 0.0, 0.0
    highest = wish_estimate(np.where(settled, floor, np.maximum(ceiling, floor)))
    lowest = wish_estimate(np.where(settled, upper, np.minimum(floor, ceiling)))
    return _gap(highest, wish_estimate(floor)), _gap(wish_estimate(ceiling), lowest)


def _gap(above: float, below: float) -> float:
    return above - below if math.isfinite(above) and math.isfinite(below) else math.inf
