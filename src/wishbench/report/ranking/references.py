"""What an archive knows of each instance's log Z. No newcomer and no rerun moves it."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from wishbench.report.ranking import chance
from wishbench.report.ranking.answers import CERTAIN, Runs
from wishbench.solvers.query import tolerance

MARGIN_NATS = 1.0
"""A bound from samples that fails, as it may with its `delta`, hardly ever fails by this much."""
_GROSS_MISSES = 2


def references_of(instances: pd.DataFrame, archived: Runs) -> pd.DataFrame:
    """A row for each checksum.

    `log_z` is the true value where it is known. It certainly lies from `floor` to `ceiling`. Where
    it is unknown, it lies from `probable_lower` to `probable_upper` but for `lower_risk` and
    `upper_risk`, and from `tightest_lower` to `tightest_upper` but for `tightest_risk`. No certain
    bound may be more than `MARGIN_NATS` beyond `built_in_lower` or `built_in_upper`. Gaps are
    measured from `reference`, which is missing where there are none.
    """
    facts = instances.groupby("checksum")
    stated, slack = facts["log_z"].first(), facts["log_z_tolerance"].max().fillna(0.0)
    hidden = facts["log_z_lower"].max()
    answers = archived.at()
    discredited = _discredited(archived, np.fmax(stated - slack, hidden), stated + slack)
    answers = answers[~answers["label"].isin(discredited)]
    built_in = _built_in(answers, stated)
    limits = built_in["built_in_lower"] - MARGIN_NATS, built_in["built_in_upper"] + MARGIN_NATS
    answers = answers[~answers["label"].isin(_contradicting(archived, CERTAIN, *limits)["label"])]

    exact = answers[answers["guarantee"] == "exact"]
    exact = exact.sort_values("method", key=lambda method: method != "exact", kind="stable")
    log_z = stated.fillna(exact.groupby("checksum")["estimate"].first())
    proven = answers[answers["guarantee"].isin(CERTAIN)].groupby("checksum")
    floor = np.fmax((log_z - slack).fillna(proven["lower"].max()), hidden)
    ceiling = (log_z + slack).fillna(proven["upper"].min())

    unknown = answers[answers["checksum"].isin(log_z.index[log_z.isna()])]
    stand_in = _stand_in(unknown).reindex(log_z.index).fillna(hidden).clip(floor, ceiling)
    reference = log_z.fillna(stand_in)
    found = {"log_z": log_z, "log_z_lower": hidden, "floor": floor, "ceiling": ceiling}
    found["reference"] = reference.where(np.isfinite(reference))
    found["trivial_gap"] = trivial_gap(facts[["trivial_upper", "num_bits"]].first(), reference)
    sampled = _unrefuted_samples(unknown, floor, ceiling)
    probable = [_probable(sampled, side) for side in ("lower", "upper")]
    return pd.DataFrame(found).join([*probable, _tightest(sampled), built_in])


def trivial_gap(instances: pd.DataFrame, reference: pd.Series) -> pd.Series:
    """How far the trivial bound lies above `reference`, or else n ln 2; and at least 1."""
    distance = instances["trivial_upper"] - reference
    return distance.where(np.isfinite(distance), instances["num_bits"] * math.log(2)).clip(lower=1)


def above(values: pd.Series, limits: pd.Series) -> pd.Series:
    """Where `values` exceed `limits` by more than rounding. False where either is missing."""
    return values > limits + np.array([tolerance(limit) for limit in limits])


def _discredited(archived: Runs, floor: pd.Series, ceiling: pd.Series) -> set[str]:
    """The entrants that have contradicted what families state: certainly, or grossly and twice."""
    widened = floor - MARGIN_NATS, ceiling + MARGIN_NATS
    gross = _contradicting(archived, ["probabilistic"], *widened).groupby("label")["checksum"]
    counts = gross.nunique()
    wrong = _contradicting(archived, CERTAIN, floor, ceiling)["label"]
    return {*wrong, *counts.index[counts >= _GROSS_MISSES]}


def _contradicting(
    archived: Runs, guarantees: Sequence[str], floor: pd.Series, ceiling: pd.Series
) -> pd.DataFrame:
    """The runs that ever reported such a bound beyond these limits, which go by checksum."""
    claims = archived.reports[archived.reports["guarantee"].isin(guarantees)]
    bounds = claims.groupby("run").agg(lower=("lower", "max"), upper=("upper", "min"))
    runs = archived.rows.loc[bounds.index]
    least, most = (runs["checksum"].map(limit) for limit in (floor, ceiling))
    return runs[above(bounds["lower"], most) | above(least, bounds["upper"])]


def _built_in(answers: pd.DataFrame, stated: pd.Series) -> pd.DataFrame:
    """The tightest probabilistic bounds of wishbench's samplers, where nothing settles log Z.

    An outsider's bound may be invented, and so may WISH's, whose hash family is a plug-in.
    """
    eliminated = answers["checksum"][(answers["method"] == "exact") & answers["estimate"].notna()]
    is_open = answers["checksum"].isin(stated.index[stated.isna()].difference(eliminated))
    is_ours = answers["method_version"].str.startswith("wishbench")
    is_ours &= ~answers["method"].isin(["command", "wish"])
    runs = answers[is_open & is_ours & (answers["guarantee"] == "probabilistic")]
    sides = {"built_in_lower": ("lower", "max"), "built_in_upper": ("upper", "min")}
    return runs.groupby("checksum").agg(**sides).reindex(stated.index)


def _unrefuted_samples(answers: pd.DataFrame, floor: pd.Series, ceiling: pd.Series) -> pd.DataFrame:
    """The probabilistic answers that no certain bound contradicts, each with a `delta`."""
    runs = distinct(answers[answers["guarantee"] == "probabilistic"])
    least, most = (runs["checksum"].map(limit) for limit in (floor, ceiling))
    runs = runs[~(above(runs["lower"], most) | above(least, runs["upper"]))]
    return runs.assign(delta=runs["delta"].fillna(chance.SUITE_DELTA).clip(0, 1))


def _tightest(sampled: pd.DataFrame) -> pd.DataFrame:
    runs = sampled.groupby("checksum")
    found = runs.agg(tightest_lower=("lower", "max"), tightest_upper=("upper", "min"))
    return found.assign(tightest_risk=runs["delta"].sum().clip(upper=1))


def _stand_in(answers: pd.DataFrame) -> pd.Series:
    """The estimate of the run with the highest lower bound, or else that bound."""
    bounded = answers[answers["lower"] > -np.inf].sort_values("lower", kind="stable")
    best = bounded.drop_duplicates("checksum", keep="last").set_index("checksum")
    return best["estimate"].where(np.isfinite(best["estimate"]), best["lower"])


def _probable(sampled: pd.DataFrame, side: str) -> pd.DataFrame:
    runs = sampled[np.isfinite(sampled[side])].sort_values(side, ascending=side == "upper")
    found = {
        checksum: chance.probable_bound(list(group[side]), list(group["delta"]))
        for checksum, group in runs.groupby("checksum")
    }
    columns = [f"probable_{side}", f"{side}_risk"]
    return pd.DataFrame(list(found.values()), list(found), columns, dtype=float)


def distinct(runs: pd.DataFrame) -> pd.DataFrame:
    """Each run once, where several experiments list it."""
    return runs.drop_duplicates(["checksum", "label", "seed", "trial"])
