"""Claims 9, 11 and 12: what the choice of hash family does."""

import math
from contextlib import suppress

import numpy as np
import pandas as pd

from wishbench.core.arrays import Floats
from wishbench.methods.wish.bounds import lower_medians, wish_estimate
from wishbench.report.budgets import query_budget
from wishbench.report.claims import intervals
from wishbench.report.claims.evidence import SOLVED, Arm, by_draw, needed, paired
from wishbench.report.claims.verdicts import Check, Finding, NoEvidenceError, UnfinishedError
from wishbench.report.selection import setting
from wishbench.report.tables import Tables

TRIALS = 7
_CONFIDENCE = 0.9
_MORE_STABLE = 0.8


def toeplitz_is_stable(tables: Tables, arm: Arm) -> Finding:
    """Claim 9: Toeplitz hashes keep Theorem 1's factor, and vary less than dense ones."""
    toeplitz, dense = (_errors(tables, arm, hash_family) for hash_family in ("toeplitz", "dense"))
    shared = [instance for instance in toeplitz if instance in dense]
    ratio = intervals.variance_ratio([toeplitz[i] for i in shared], [dense[i] for i in shared])
    checks = [
        _within_factor_16(toeplitz, "Toeplitz"),
        Check("variance of the estimate, Toeplitz over dense", ratio, "at most", _MORE_STABLE),
    ]
    return Finding(checks, _budget(tables, arm))


def estimate_is_within_16(tables: Tables, arm: Arm) -> Finding:
    """Claim 12: with dense hashes and optimal queries, nine runs in ten are within the factor."""
    return Finding(
        [_within_factor_16(_errors(tables, arm, "dense"), "dense")], _budget(tables, arm)
    )


def _within_factor_16(errors: dict[str, Floats], hash_family: str) -> Check:
    share = intervals.share(np.abs(np.concatenate(list(errors.values()))) <= math.log(16))
    return Check(f"share of {hash_family} runs within a factor of 16", share, "above", _CONFIDENCE)


def _errors(tables: Tables, arm: Arm, hash_family: str) -> dict[str, Floats]:
    """By instance, the error of each run of Algorithm 1 whose every median is exact."""
    runs = _algorithm_1_runs(tables, arm)
    runs = runs[(runs["hash"] == hash_family) & np.isfinite(runs["exact"])]
    if runs.empty:
        return _errors_of_sweeps(tables, arm, hash_family)
    runs = runs[intervals.differences(runs["paper_upper"], runs["paper_lower"]) == 0]
    if runs.empty:
        raise UnfinishedError(f"no run with {hash_family} hashes was solved at every level")
    errors = (runs["paper_lower"] - runs["exact"]).groupby(runs["instance"])
    return {instance: of_instance.to_numpy() for instance, of_instance in errors}


def _algorithm_1_runs(tables: Tables, arm: Arm) -> pd.DataFrame:
    """Answers of `wish` with Algorithm 1's schedule. Any solver's optima are the paper's."""
    rows = tables.estimates
    rows = rows[(rows["source"] == "method") & (rows["method"] == "wish")]
    as_printed = (setting(rows["options"], "schedule") == "fixed") & (rows["trials"] == TRIALS)
    rows = rows[as_printed.fillna(False) & (setting(rows["options"], "stride") == 1)]
    with suppress(NoEvidenceError):
        return arm.estimates(rows) if arm.is_addition else rows
    return rows.iloc[:0]


def _errors_of_sweeps(tables: Tables, arm: Arm, hash_family: str) -> dict[str, Floats]:
    """A run is `TRIALS` consecutive trials, solved at every level."""
    queries = arm.queries(tables.queries)
    queries = by_draw(
        queries[queries["hash"] == hash_family], f"{hash_family} hashes on {arm.name}"
    )
    queries = needed(queries[np.isfinite(queries["exact"])], "exact values")
    errors = {}
    for instance, rows in queries[queries["status"].isin(SOLVED)].groupby("instance"):
        optima = np.full((rows["num_bits"].iloc[0] + 1, rows["trial"].max() + 1), np.nan)
        optima[rows["level"], rows["trial"]] = rows["value"]
        runs = [optima[:, t : t + TRIALS] for t in range(0, optima.shape[1] - TRIALS + 1, TRIALS)]
        estimates = [wish_estimate(lower_medians(run)) for run in runs if not np.isnan(run).any()]
        if estimates:
            errors[instance] = np.array(estimates) - rows["exact"].iloc[0]
    if not errors:
        raise UnfinishedError(
            f"no {TRIALS} trials of {hash_family} hashes were solved at every level"
        )
    return errors


def _budget(tables: Tables, arm: Arm) -> str:
    if len(runs := _algorithm_1_runs(tables, arm)):
        return f"{len(runs):,} runs of T = {TRIALS}, every query solved"
    return f"{query_budget(arm.queries(tables.queries))}, in runs of T = {TRIALS}"


def shorter_is_faster_and_weaker(tables: Tables, arm: Arm) -> Finding:
    """Claim 11: the experiment's shortest XORs against its longest."""
    queries, estimates = arm.queries(tables.queries), arm.estimates(tables.estimates)
    length = setting(queries["hash_options"], "length").astype(float)
    if length.nunique() < 2:
        raise NoEvidenceError(f"the experiment has no two lengths of XORs on {arm.name}")
    ends = length.min(), length.max()
    short, long = paired(
        *(by_draw(queries[(length == end) & (queries["level"] > 0)], "XORs") for end in ends)
    )
    timed = pd.concat([short, long])["time_limit_seconds"].notna().all()
    faster = intervals.share_greater(_effort(long, timed), _effort(short, timed))
    curves = [
        estimates[estimates["label"] == rows["label"].iloc[0]]
        .drop_duplicates("instance")
        .set_index("instance")["paper_lower"]
        .fillna(-np.inf)
        for rows in (long, short)
    ]
    weaker = intervals.median(intervals.differences(*curves[0].align(curves[1], join="inner")))
    versus = f"length {ends[0]:g} than {ends[1]:g}"
    less, caveat = "less time" if timed else "fewer nodes", arm.unless_had_time(long)
    checks = [
        Check(
            f"share of untied draws solved in {less} at {versus}",
            faster,
            "above",
            0.5,
        ),
        Check(
            f"median nats by which the lower curve is lower at {versus}",
            weaker,
            "above",
            0,
            "",
            caveat,
        ),
    ]
    return Finding(checks, query_budget(long))


def _effort(queries: pd.DataFrame, timed: bool) -> pd.Series:
    """Time to optimality; under work limits nodes, so that such a run stays repeatable."""
    spent = queries["seconds"] if timed else setting(queries["details"], "nodes").astype(float)
    if spent.isna().all():
        raise NoEvidenceError("the queries have neither a time limit nor a count of nodes")
    return spent.fillna(0).where(queries["status"].isin(SOLVED), np.inf)
