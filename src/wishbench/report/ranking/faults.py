"""Claims that something contradicts, and the entrants that they put out."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from wishbench.core.views import counted
from wishbench.experiments.archive.reading import Frames
from wishbench.experiments.traps import TRAPS
from wishbench.report.ranking import chance
from wishbench.report.ranking.answers import CERTAIN, Runs
from wishbench.report.ranking.references import MARGIN_NATS, above, distinct, references_of

_OPPOSITES = (("lower", "upper"), ("upper", "lower"))


@dataclass(frozen=True)
class Finding:
    """What went amiss with one entrant. `cases` describes each occurrence."""

    label: str
    reason: str
    cases: list[str]
    is_out: bool = False


class _Limit(NamedTuple):
    """For each run, a value that its bound on this `side` may not pass by more than `margin`."""

    side: str
    value: pd.Series
    evidence: str
    margin: float = 0.0


class _Count(NamedTuple):
    """Misses whose `chance` is below `false_alarms` put their entrant out."""

    where: str
    misses: int
    runs: int
    chance: float
    false_alarms: float


def judged(runs: Runs, references: pd.DataFrame) -> Runs:
    """`runs` with their references' columns, and with what came of all that they ever claimed.

    A run that `claims` a bound `is_certain` of some, or `gambles`, or both. It is `refuted` if it
    is `wrong` or misses, and `fault` says how. It may miss with the chance `allowed`, and with
    `lower_risk` and `upper_risk`. It is `disputed` if only the archive's tightest bounds refute it.
    """
    rows, reports = runs.rows.join(references, on="checksum"), runs.reports
    is_trap = (rows["experiment"] == TRAPS) & rows["log_z_lower"].notna()
    # On a trap only certain evidence counts, so that no risk of the archive's excuses a miss.
    rows.loc[is_trap, rows.columns.str.contains("^probable_|^tightest_|^built_in_|_risk$")] = np.nan
    is_certain = reports["guarantee"].isin(CERTAIN)
    certain, every = _extremes(rows, reports[is_certain]), _extremes(rows, reports)
    wrong = _contradictions(certain, [*_certain_limits(certain, rows), *_built_in_limits(rows)])
    missed = _contradictions(every, _certain_limits(every, rows) + _archived(rows, "probable"))
    disputed = _contradictions(certain, _archived(rows, "tightest"))
    fault = wrong.where(wrong != "", missed)
    has_lower, has_upper = every["lower"] > -np.inf, every["upper"].notna()
    is_claim = (reports["lower"] > -np.inf) | reports["upper"].notna()
    stated = rows["delta"].where(rows["guarantee"] == "probabilistic").fillna(chance.SUITE_DELTA)
    rows = rows.assign(
        claims=has_lower | has_upper,
        wrong=wrong != "",
        refuted=(fault != "") | (disputed != ""),
        disputed=(fault == "") & (disputed != ""),
        fault=fault.where(fault != "", disputed),
        is_trap=is_trap,
        bounds_above=has_upper,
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


def on_traps(frames: Frames) -> pd.DataFrame:
    """The `judged` rows of runs on traps, which only what their family states can refute."""
    runs = Runs.of(frames)
    return judged(runs, references_of(frames["instances"], runs.with_rows(runs.rows[:0]))).rows


def untested(rows: pd.DataFrame, found: list[Finding]) -> list[str]:
    """From `judged` rows: the entrants still in whose upper bounds the traps could not put out."""
    bounded = rows[rows["bounds_above"] & ~rows["label"].isin([f.label for f in found if f.is_out])]
    met = bounded[bounded["is_trap"]].groupby("label")["checksum"].nunique()
    labels = bounded["label"][~bounded["is_trap"]].unique()
    return [label for label in labels if met.get(label, 0) < chance.ENOUGH_TRAPS]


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


def _certain_limits(claimed: pd.DataFrame, rows: pd.DataFrame) -> list[_Limit]:
    known = rows["log_z"].notna()
    return [
        _Limit("lower", rows["ceiling"].where(known), "log Z is at most"),
        _Limit("upper", rows["floor"].where(known, rows["log_z_lower"]), "log Z is at least"),
        _Limit("lower", rows["ceiling"], "the archive has the certain upper bound"),
        _Limit("upper", rows["floor"], "the archive has the certain lower bound"),
        _Limit("lower", claimed["upper"], "the same run gave the upper bound"),
    ]


def _archived(rows: pd.DataFrame, kind: str) -> list[_Limit]:
    return [
        _Limit(side, rows[f"{kind}_{other}"], f"the archive has the {kind} {other} bound")
        for side, other in _OPPOSITES
    ]


def _built_in_limits(rows: pd.DataFrame) -> list[_Limit]:
    return [
        _Limit(side, rows[f"built_in_{other}"], f"the archive has the {other} bound", MARGIN_NATS)
        for side, other in _OPPOSITES
    ]


def _contradictions(claimed: pd.DataFrame, limits: list[_Limit]) -> pd.Series:
    """For each run, the first evidence against it in words, or else nothing."""
    found: dict[int, str] = {}
    for side, limit, evidence, margin in limits:
        bound, seconds = claimed[side], claimed[f"{side}_seconds"]
        high, low = (bound, limit) if side == "lower" else (limit, bound)
        for run in claimed.index[above(high, low + margin)]:
            claim = f"the {side} bound {bound[run]:.6f} at {seconds[run]:.2f} s"
            found.setdefault(run, f"{claim}, but {evidence} {limit[run]:.6f}")
    return pd.Series([found.get(run, "") for run in claimed.index], claimed.index, dtype=object)


def _verdict(label: str, claims: pd.DataFrame) -> Finding:
    runs = distinct(claims)
    refuted = runs[runs["refuted"]].sort_values("wrong", ascending=False, kind="stable")
    cases = [f"{place(row)}: {row.fault}" for row in refuted.itertuples()]
    if wrong := runs["wrong"].sum():
        reason = f"a wrong certain bound in {wrong:,} of {counted(len(runs), 'run')}"
        return Finding(label, reason, cases, is_out=True)
    counts = list(_counts(claims))
    unexplained = [count for count in counts if count.chance < count.false_alarms]
    with_misses = [count for count in counts if count.misses]
    shown = min(unexplained, key=lambda count: count.chance, default=with_misses[0])
    reason = f"missed in {shown.misses:,} of {counted(shown.runs, 'run')}{shown.where}"
    ending = "more than chance explains" if unexplained else "which chance explains"
    return Finding(label, f"{reason}, {ending}", cases, bool(unexplained))


def _counts(claims: pd.DataFrame) -> Iterator[_Count]:
    """One entrant's misses, in each way that they are counted. The counts share `FALSE_ALARMS`."""
    claims = claims.assign(missed=claims["refuted"] & ~claims["disputed"])
    traps, ranked = distinct(claims[claims["is_trap"]]), claims[~claims["is_trap"]]
    groups = {"": distinct(ranked)}
    if ranked["experiment"].nunique() > 1:
        groups |= {f" in {name}": runs for name, runs in ranked.groupby("experiment", sort=False)}
    certain = groups[""][groups[""]["is_certain"] & groups[""]["tightest_risk"].notna()]
    if len(certain):
        groups[" with a certain bound and an unknown log Z"] = certain.assign(
            missed=certain["disputed"],
            allowed=0.0,
            lower_risk=certain["tightest_risk"],
            upper_risk=0.0,
        )
    for_traps = chance.TRAP_FALSE_ALARMS if len(traps) else 0.0
    shares = dict.fromkeys(groups, (chance.FALSE_ALARMS - for_traps) / len(groups))
    groups[" on the traps"], shares[" on the traps"] = traps, for_traps
    for where, runs in groups.items():
        yield _Count(where, runs["missed"].sum(), len(runs), _chance_of_misses(runs), shares[where])


def _chance_of_misses(runs: pd.DataFrame) -> float:
    """That of at least as many misses, if every guarantee is true."""
    instances: dict[str, list[tuple[float, float, float]]] = {}
    for run in runs[["checksum", "allowed", "lower_risk", "upper_risk"]].itertuples(index=False):
        instances.setdefault(run[0], []).append(run[1:])
    distributions = []
    for own in instances.values():
        deltas, lower_risks, upper_risks = zip(*own, strict=True)
        distributions.append(chance.misses(deltas, min(1.0, max(lower_risks) + max(upper_risks))))
    return chance.at_least(int(runs["missed"].sum()), chance.total(distributions))
