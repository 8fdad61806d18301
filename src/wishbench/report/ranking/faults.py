"""Claims that something contradicts, and the entrants that they put out."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from wishbench.core.views import counted
from wishbench.report.ranking import chance
from wishbench.report.ranking.answers import CERTAIN, Runs
from wishbench.report.ranking.references import above, distinct


@dataclass(frozen=True)
class Finding:
    """What went amiss with one entrant. `cases` describes each occurrence."""

    label: str
    reason: str
    cases: list[str]
    is_out: bool = False


def judged(runs: Runs, references: pd.DataFrame) -> Runs:
    """`runs` with their references' columns, and with what came of all that they ever claimed.

    A run that `claims` a bound `is_certain` of some, or `gambles`, or both. It is `refuted` if it
    is `wrong` or misses, and `fault` says how. It may miss with the chance `allowed`, and with
    `lower_risk` and `upper_risk`.
    """
    rows, reports = runs.rows.join(references, on="checksum"), runs.reports
    is_certain = reports["guarantee"].isin(CERTAIN)
    certain, every = _extremes(rows, reports[is_certain]), _extremes(rows, reports)
    wrong = _contradictions(certain, rows, with_probable=False)
    missed = _contradictions(every, rows, with_probable=True)
    has_lower, has_upper = every["lower"] > -np.inf, every["upper"].notna()
    is_claim = (reports["lower"] > -np.inf) | reports["upper"].notna()
    stated = rows["delta"].where(rows["guarantee"] == "probabilistic").fillna(chance.SUITE_DELTA)
    rows = rows.assign(
        claims=has_lower | has_upper,
        wrong=wrong != "",
        refuted=missed != "",
        fault=wrong.where(wrong != "", missed),
        is_certain=rows.index.isin(reports["run"][is_claim & is_certain]),
        gambles=rows.index.isin(reports["run"][is_claim & ~is_certain]),
        # A run's upper bound is held against the probable lower one, and the other way round.
        lower_risk=rows["lower_risk"].where(has_upper).fillna(0.0),
        upper_risk=rows["upper_risk"].where(has_lower).fillna(0.0),
    )
    allowed = stated.clip(0, chance.SUITE_DELTA).where(rows["gambles"], 0.0)
    return runs.with_rows(rows.assign(allowed=allowed))


def verdicts(rows: pd.DataFrame) -> list[Finding]:
    """From `judged` rows: a finding for each entrant with a refuted run."""
    claims = rows[rows["claims"] & rows["label"].isin(rows["label"][rows["refuted"]])]
    return [_verdict(label, own) for label, own in claims.groupby("label", sort=False)]


def failures(rows: pd.DataFrame) -> Iterator[Finding]:
    """The runs or queries that gave no answer, or their last one late, by entrant and cause."""
    kinds = rows["failure"].mask(rows["late"], "late")
    totals, unit = rows["label"].value_counts(), "queries" if "level" in rows else "runs"
    for (label, kind), own in rows[kinds != ""].groupby(["label", kinds], sort=False):
        cases = [
            f"{place(row)}: {f'answered after {row.seconds:.2f} s' if row.late else row.cause}"
            for row in own.itertuples()
        ]
        yield Finding(label, f"{kind} in {len(own):,} of {totals[label]:,} {unit}", cases)


def place(row: Any) -> str:
    if hasattr(row, "level"):
        return f"{row.instance}, level {row.level}, trial {row.trial}"
    return row.instance + (f", repeat {row.trial}" if row.trial else "")


def _extremes(rows: pd.DataFrame, reports: pd.DataFrame) -> pd.DataFrame:
    """Each run's highest lower bound and lowest upper one, and when it first reported them."""
    sides = []
    for side in ("lower", "upper"):
        ordered = reports.dropna(subset=side)
        ordered = ordered.sort_values(side, ascending=side == "upper", kind="stable")
        first = ordered.drop_duplicates("run").set_index("run")[[side, "seconds"]]
        sides.append(first.rename(columns={"seconds": f"{side}_seconds"}).reindex(rows.index))
    return pd.concat(sides, axis=1)


def _contradictions(claimed: pd.DataFrame, rows: pd.DataFrame, with_probable: bool) -> pd.Series:
    """For each run, the strongest evidence against it in words, or else nothing."""
    known = rows["log_z"].notna()
    tests = [
        ("lower", rows["ceiling"].where(known), "log Z is at most"),
        ("upper", rows["floor"].where(known), "log Z is at least"),
        ("lower", rows["ceiling"], "the archive has the certain upper bound"),
        ("upper", rows["floor"], "the archive has the certain lower bound"),
        ("lower", claimed["upper"], "the same run gave the upper bound"),
    ]
    if with_probable:
        tests += [
            ("lower", rows["probable_upper"], "the archive has the probable upper bound"),
            ("upper", rows["probable_lower"], "the archive has the probable lower bound"),
        ]
    found: dict[int, str] = {}
    for side, limit, evidence in tests:
        bound, seconds = claimed[side], claimed[f"{side}_seconds"]
        for run in rows.index[above(bound, limit) if side == "lower" else above(limit, bound)]:
            claim = f"the {side} bound {bound[run]:.6f} at {seconds[run]:.2f} s"
            found.setdefault(run, f"{claim}, but {evidence} {limit[run]:.6f}")
    return pd.Series([found.get(run, "") for run in rows.index], rows.index, dtype=object)


def _verdict(label: str, claims: pd.DataFrame) -> Finding:
    runs = distinct(claims)
    refuted = runs[runs["refuted"]].sort_values("wrong", ascending=False, kind="stable")
    cases = [f"{place(row)}: {row.fault}" for row in refuted.itertuples()]
    if wrong := runs["wrong"].sum():
        reason = f"a wrong certain bound in {wrong:,} of {counted(len(runs), 'run')}"
        return Finding(label, reason, cases, is_out=True)
    counts = {"": runs}
    if claims["experiment"].nunique() > 1:
        counts |= {f" in {name}": own for name, own in claims.groupby("experiment", sort=False)}
    chances = {where: _chance_of_misses(own) for where, own in counts.items()}
    unexplained = [w for w in counts if chances[w] < chance.FALSE_ALARMS / len(counts)]
    where = min(unexplained, key=chances.__getitem__, default="")
    own = counts[where]
    reason = f"missed in {own['refuted'].sum():,} of {counted(len(own), 'run')}{where}"
    ending = "more than chance explains" if unexplained else "which chance explains"
    return Finding(label, f"{reason}, {ending}", cases, bool(unexplained))


def _chance_of_misses(runs: pd.DataFrame) -> float:
    """That of at least as many misses, if every guarantee is true."""
    instances: dict[str, list[tuple[float, float, float]]] = {}
    for run in runs[["checksum", "allowed", "lower_risk", "upper_risk"]].itertuples(index=False):
        instances.setdefault(run[0], []).append(run[1:])
    distributions = []
    for own in instances.values():
        deltas, lower_risks, upper_risks = zip(*own, strict=True)
        distributions.append(chance.misses(deltas, min(1.0, max(lower_risks) + max(upper_risks))))
    return chance.at_least(int(runs["refuted"].sum()), chance.total(distributions))
