"""Claims 1 to 4: the ILP's bounds over time, and under sparsification."""

import numpy as np
import pandas as pd

from wishbench.report.claims import intervals
from wishbench.report.claims.evidence import (
    DRAW,
    Arm,
    by_draw,
    finished,
    had_time,
    needed,
    paired,
    percent,
    relaxed,
    stated_budget,
)
from wishbench.report.claims.verdicts import Check, Finding, NoEvidenceError
from wishbench.report.selection import setting
from wishbench.report.tables import Tables

_LAST_LEVEL = 15
"""The paper's NoPre finds no solution beyond this level."""
_LEAST_DRAWS = 6
SLIGHT_NATS = 10


def bound_improves_quickly(tables: Tables, arm: Arm) -> Finding:
    """Claim 1: the bound gains on the LP relaxation, and mostly in the run's first quarter."""
    queries = _mixed(tables)
    arm_queries, lps = arm.queries(queries), needed(queries[relaxed(queries)], "LP relaxation")
    lps = finished(lps[setting(lps["details"], "lp_bound").notna()], "LP relaxation")
    runs, lps = paired(by_draw(arm_queries, "queries"), by_draw(lps, "LP relaxation"))
    traces = dict(list(tables.traces.groupby(["label", *DRAW])))
    early = [_early_bound(run, traces.get((run["label"], *draw))) for draw, run in runs.iterrows()]
    gain = intervals.differences(lps["bound"], runs["bound"]).clip(0)
    early_gain = intervals.differences(lps["bound"], early).clip(0)
    measurable = (gain > 0) & np.isfinite(gain)
    part = np.divide(early_gain, gain, out=np.zeros(len(gain)), where=measurable)
    caveat = arm.unless_had_time(runs)
    checks = [
        Check("median gain on the LP (nats)", intervals.median(gain), "above", 1, "", caveat),
        Check(
            "median part gained in the first quarter",
            intervals.median(part),
            "above",
            0.5,
            "",
            caveat,
        ),
    ]
    return Finding(checks, stated_budget(runs))


def _early_bound(run: pd.Series, trace: pd.DataFrame | None) -> float:
    """The bound after a quarter of the run: of its time, or of its work if it had no time limit."""
    if trace is None:
        if np.isfinite(run["bound"]):
            raise NoEvidenceError("the experiment has no traces: set trace to true")
        return np.inf
    if pd.isna(run["time_limit_seconds"]):
        early = trace["work"] <= trace["work"].max() / 4
    else:
        early = trace["seconds"] <= run["seconds"] / 4
    return min(trace["bound"][early], default=np.inf)


def nopre_finds_nothing(tables: Tables, arm: Arm) -> Finding:
    """Claim 2: from a cold start, at no level beyond 15 do most draws get a solution."""
    runs = sweep_of(tables, arm, "nopre", warm=False)
    levels = percent(runs)
    found = np.isfinite(runs["value"])
    beyond = needed(runs[levels > _LAST_LEVEL], f"NoPre queries beyond {_LAST_LEVEL} constraints")
    has_enough = beyond.groupby("level")["trial"].transform("size") >= _LEAST_DRAWS
    pooled = " and ".join(map(str, sorted(set(beyond["level"][~has_enough]))))
    groups = beyond.groupby(beyond["level"].astype(str).where(has_enough, pooled), sort=False)
    shares = {level: intervals.share(found[rows.index]) for level, rows in groups}
    worst = max(shares, key=lambda level: (shares[level].low > 0.5, shares[level].high))
    # A budget too short for any solution would show the claim for the wrong reason.
    solves_lower_levels = found[levels.between(10, _LAST_LEVEL)].mean() > 0.5
    caveat = (
        ""
        if solves_lower_levels or had_time(beyond).all()
        else (
            f"at this budget it does not solve most draws of 10 to {_LAST_LEVEL} constraints either"
        )
    )
    name = f"highest share of draws with a solution, at {worst} constraints"
    return Finding([Check(name, shares[worst], "at most", 0.5, caveat)], stated_budget(runs))


def diag_improves_both(tables: Tables, arm: Arm) -> Finding:
    """Claim 3: on the same draws and from a cold start, Diag's bounds beat NoPre's."""
    diag, nopre = paired(*(sweep_of(tables, arm, how, warm=False) for how in ("diag", "nopre")))
    lower = intervals.share_greater(diag["value"], nopre["value"])
    upper = intervals.share_greater(nopre["bound"], diag["bound"])
    checks = [
        Check("share of untied draws with a better lower bound", lower, "above", 0.5),
        Check("share of untied draws with a better upper bound", upper, "above", 0.5),
    ]
    return Finding(checks, stated_budget(diag, nopre))


def greedy_trades_bounds(tables: Tables, arm: Arm) -> Finding:
    """Claim 4: from a warm start, DiagGreedy's upper bound is a little better, its lower worse."""
    greedy, diag = paired(
        *(sweep_of(tables, arm, how, warm=True) for how in ("diaggreedy", "diag"))
    )
    upper = intervals.share_greater(diag["bound"], greedy["bound"])
    size = intervals.median(intervals.differences(diag["bound"], greedy["bound"]))
    lower = intervals.share_greater(diag["value"], greedy["value"])
    loss = intervals.mean(intervals.differences(diag["value"], greedy["value"]))
    checks = [
        Check("share of untied draws with a better upper bound", upper, "above", 0.5),
        Check("median gain in the upper bound (nats)", size, "at most", SLIGHT_NATS),
        Check("share of untied draws with a worse lower bound", lower, "above", 0.5),
        Check("mean loss in the lower bound (nats)", loss, "above", SLIGHT_NATS),
    ]
    return Finding(checks, stated_budget(greedy, diag))


def _mixed(tables: Tables) -> pd.DataFrame:
    queries = tables.queries
    chosen = (queries["kind"] == "mixed") & (queries["independence"] == "pairwise")
    return queries[chosen & (queries["level"] > 0)]


def sweep_of(tables: Tables, arm: Arm, sparsify: str, warm: bool) -> pd.DataFrame:
    queries = arm.queries(_mixed(tables))
    chosen = (queries["sparsify"] == sparsify) & (queries["warm_start"].fillna(False) == warm)
    start = "warm" if warm else "cold"
    return by_draw(queries[chosen], f"{sparsify} sweep of {arm.name} from a {start} start")
