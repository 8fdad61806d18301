"""Claim 10: the three encodings of a parity constraint."""

import numpy as np
import pandas as pd

from wishbench.report.budgets import query_budget
from wishbench.report.claims import intervals
from wishbench.report.claims.evidence import (
    PAPER,
    SOLVED,
    Arm,
    by_draw,
    finished,
    needed,
    paired,
    relaxed,
)
from wishbench.report.claims.verdicts import Check, Finding
from wishbench.report.selection import ILP_SOLVERS, setting
from wishbench.report.tables import Tables

_ENCODINGS = ("jeroslow", "feldman", "yannakakis")
_ENOUGH_DRAWS = 20


def encodings_agree(tables: Tables, arm: Arm) -> Finding:
    """The optima agree, and so do the LP relaxations. The tuned one must match the optima."""
    queries = tables.queries
    is_lp, solved = relaxed(queries), queries["status"].isin(SOLVED)
    optima = _by_encoding(queries[~is_lp], solved, "query")
    if arm != PAPER:
        arm_optima = by_draw(
            finished(arm.queries(queries).loc[lambda q: solved[q.index]], "query"), "queries"
        )
        return Finding([_agreement("optima", [*optima, arm_optima])], query_budget(arm_optima))
    has_value = setting(queries["details"], "lp_bound").notna() | solved
    lps = _by_encoding(queries[is_lp], has_value, "LP relaxation")
    checks = [_agreement("optima", optima), _agreement("LP values", lps)]
    return Finding(checks, query_budget(optima[0]))


def _by_encoding(queries: pd.DataFrame, done: pd.Series, what: str) -> list[pd.DataFrame]:
    series = []
    for name in _ENCODINGS:
        rows = queries[queries["solver"].isin(ILP_SOLVERS) & (queries["encoding"] == name)]
        named = f"{what} in the {name.title()} encoding"
        series.append(by_draw(finished(needed(rows, named)[done[rows.index]], named), named))
    return series


def _agreement(what: str, series: list[pd.DataFrame]) -> Check:
    """One disagreement is a counterexample, so the count needs no interval."""
    bounds = np.array([rows["bound"] for rows in paired(*series)])
    count = int((intervals.differences(bounds.max(axis=0), bounds.min(axis=0)) != 0).sum())
    draws = bounds.shape[1]
    caveat = f"fewer than {_ENOUGH_DRAWS} draws were compared" if draws < _ENOUGH_DRAWS else ""
    interval = intervals.Interval(count, count, count, draws)
    return Check(f"draws whose {what} differ", interval, "at most", 0, cannot_pass=caveat)
