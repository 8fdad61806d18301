"""Claims 7 and 8: WISH's curves against the exact value and against TRW."""

import math

import numpy as np
import pandas as pd

from wishbench.report.budgets import estimate_budget
from wishbench.report.claims import intervals
from wishbench.report.claims.enclosure import at_best
from wishbench.report.claims.evidence import SHORT_BUDGET, Arm, needed
from wishbench.report.claims.verdicts import Check, Finding
from wishbench.report.selection import with_staircase
from wishbench.report.tables import Tables

STRONG_COUPLING = 2.5


def lower_error_is_small(tables: Tables, arm: Arm) -> Finding:
    """Claim 7: at each grid size, the lower curve is typically within a factor of 16."""
    rows = wish_answers(tables, arm)
    rows = needed(rows[rows["exact"].notna()], "exact values")
    checks = [
        Check(
            f"median absolute error on {size}x{size} (nats)",
            intervals.median((of_size["paper_lower"].fillna(-np.inf) - of_size["exact"]).abs()),
            "at most",
            math.log(16),
            cannot_fail=_caveat(of_size),
            at_best=intervals.median(_least_error(of_size)),
            group=f"{size}x{size}",
        )
        for size, of_size in rows.groupby("size")
    ]
    return Finding(checks, _budget(rows))


def upper_beats_trw(tables: Tables, arm: Arm) -> Finding:
    """Claim 8: at each grid size, the upper curve typically lies below TRW at strong coupling."""
    estimates, rows = tables.estimates, wish_answers(tables, arm)
    trw = estimates[estimates["method"] == "trw"].groupby("instance")["upper"].min().dropna()
    rows = needed(rows[rows["instance"].isin(trw.index)], "bounds of TRW")
    strong = rows["coupling"] >= STRONG_COUPLING
    rows = needed(rows[strong], f"coupling of {STRONG_COUPLING} or more")
    checks = [
        Check(
            f"median lead over TRW on {size}x{size} (nats)",
            intervals.median(of_size["instance"].map(trw) - of_size["paper_upper"].fillna(np.inf)),
            "above",
            0,
            cannot_fail=_caveat(of_size),
            at_best=intervals.median(of_size["instance"].map(trw) - of_size["best_upper"]),
            group=f"{size}x{size}",
        )
        for size, of_size in rows.groupby("size")
    ]
    return Finding(checks, _budget(rows))


def wish_answers(tables: Tables, arm: Arm) -> pd.DataFrame:
    """One answer for each instance, with the best values that its curves could still reach.

    Staircase hashes are not the paper's, so an answer without them is preferred.
    """
    estimates = tables.estimates
    chosen = (estimates["kind"] == "mixed") & estimates["hash"].isin(("toeplitz", "dense"))
    rows = arm.estimates(estimates[chosen])
    has_staircase = with_staircase(rows)
    rows = pd.concat([rows[~has_staircase], rows[has_staircase]]).drop_duplicates("instance")
    key = ["experiment", "instance", "label"]
    queries = tables.queries[tables.queries["label"].isin(rows["label"])]
    sweeps, none = dict(list(queries.groupby(key))), queries.iloc[:0]
    best = [
        at_best(row, sweeps.get(tuple(row[column] for column in key), none), arm)
        for _, row in rows.iterrows()
    ]
    columns = zip(("best_lower", "best_upper", "caveat"), zip(*best, strict=True), strict=True)
    return rows.assign(**{name: list(cells) for name, cells in columns})


def _least_error(rows: pd.DataFrame) -> pd.Series:
    """The distance from the exact value to the range in which the full lower curve lies."""
    too_high = rows["paper_lower"].fillna(-np.inf) - rows["exact"]
    return np.maximum(too_high, rows["exact"] - rows["best_lower"]).clip(lower=0)


def _caveat(rows: pd.DataFrame) -> str:
    return SHORT_BUDGET if (rows["caveat"] == SHORT_BUDGET).any() else max(rows["caveat"])


def _budget(rows: pd.DataFrame) -> str:
    bits = dict(zip(rows["instance"], rows["num_bits"], strict=True))
    text = "; ".join(
        estimate_budget(of_label, bits) for _, of_label in rows.groupby("label", sort=False)
    )
    return text + (", on CPLEX" if (rows["solver"] == "cplex").any() else "")
