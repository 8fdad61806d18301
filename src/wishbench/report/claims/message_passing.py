"""Claims 5 and 6: message passing under short and long XORs."""

import numpy as np
import pandas as pd

from wishbench.report.budgets import query_budget
from wishbench.report.claims import intervals
from wishbench.report.claims.evidence import (
    DRAW,
    Arm,
    by_draw,
    needed,
    paired,
    percent,
    stated_budget,
)
from wishbench.report.claims.verdicts import Check, Finding
from wishbench.report.selection import MESSAGE_PASSING, setting
from wishbench.report.tables import Tables

_PAPER_ITERATIONS = 10_000
_PAPER_SECONDS = 60.0
_COMPETITIVE_NATS = 10.0


def stays_feasible(tables: Tables, _: Arm) -> Finding:
    """Claim 5: some decoder is feasible at 40 but not 60 short XORs, and at 10 but not 20 long."""
    queries = _decoders(tables.queries)
    length = setting(queries["hash_options"], "length")
    short = needed(queries[length == 4], "message passing under XORs of length 4")
    half = queries[length == queries["num_bits"] // 2]
    long = needed(half, "message passing under XORs over half of the variables")
    checks = [
        _feasible_at(short, 40, expected=True),
        _feasible_at(short, 60, expected=False),
        _feasible_at(long, 10, expected=True),
        _feasible_at(long, 20, expected=False),
    ]
    return Finding(checks, query_budget(pd.concat([short, long])))


def _feasible_at(queries: pd.DataFrame, target: int, expected: bool) -> Check:
    distance = (percent(queries) - target).abs()
    near = queries[(distance == distance.min()) & (distance < 5)]
    length = setting(queries["hash_options"], "length").iloc[0]
    rows = needed(near, f"message passing near {target} XORs of length {length}")
    projected = rows["projected"].fillna(False).astype(bool)
    feasible = np.isfinite(rows["value"]) & ~projected
    share = intervals.share(feasible.groupby([rows[key] for key in DRAW]).any())
    stopped_early = (rows["iterations"].fillna(0)[projected] < _PAPER_ITERATIONS).any()
    caveat = f"some runs stopped before {_PAPER_ITERATIONS:,} iterations" if stopped_early else ""
    name = f"share of draws feasible at {rows['level'].iloc[0]} XORs of length {length}"
    if expected:
        return Check(name, share, "above", 0.5, cannot_fail=caveat)
    return Check(name, share, "at most", 0.5, cannot_pass=caveat)


def competes_only_on_attractive(tables: Tables, arm: Arm) -> Finding:
    """Claim 6: the best decoder is near the solver on attractive grids, and not on mixed ones."""
    queries = tables.queries
    moderate = (setting(queries["hash_options"], "length") == 4) & percent(queries).between(10, 30)
    queries = needed(queries[moderate], "queries under 10 to 30 XORs of length 4")
    attractive, mixed = (_shortfall(queries, arm, kind) for kind in ("attractive", "mixed"))
    name = "median shortfall of message passing on {} grids (nats per 100 variables)"
    checks = [
        Check(name.format("attractive"), attractive, "at most", _COMPETITIVE_NATS),
        Check(name.format("mixed"), mixed, "above", _COMPETITIVE_NATS),
    ]
    return Finding(checks, stated_budget(arm.queries(queries)))


def _shortfall(queries: pd.DataFrame, arm: Arm, kind: str) -> intervals.Interval:
    """The median of the solver's value less the best decoder's, in nats per 100 variables.

    The interval's upper end allows for what the solver could still find in the paper's time.
    """
    rows = needed(queries[queries["kind"] == kind], f"{kind} grid")
    best = _decoders(rows).sort_values("value", ascending=False, kind="stable")
    solver, decoder = paired(by_draw(arm.queries(rows), "queries"), by_draw(best, "queries"))
    reachable = solver["value"].where(arm.had_time(solver, _PAPER_SECONDS), solver["bound"])
    scale = 100 / solver["num_bits"].to_numpy()
    seen, possible = (
        intervals.median(scale * intervals.differences(values, decoder["value"]))
        for values in (solver["value"], reachable)
    )
    return intervals.Interval(seen.value, seen.low, possible.high, seen.count)


def _decoders(queries: pd.DataFrame) -> pd.DataFrame:
    return needed(queries[queries["solver"].isin(MESSAGE_PASSING)], "message passing")
