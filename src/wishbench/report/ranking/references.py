"""What an archive knows of each instance's log Z. No newcomer and no rerun moves it."""

import math

import numpy as np
import pandas as pd

from wishbench.report.ranking import chance
from wishbench.report.ranking.answers import CERTAIN, Runs
from wishbench.solvers.query import tolerance


def references_of(instances: pd.DataFrame, archived: Runs) -> pd.DataFrame:
    """A row for each checksum.

    `log_z` is the true value where it is known. It certainly lies from `floor` to `ceiling`. Where
    it is unknown, it lies from `probable_lower` to `probable_upper` but for `lower_risk` and
    `upper_risk`. Gaps are measured from `reference`, which is missing where there are none.
    """
    facts = instances.groupby("checksum")
    stated, slack = facts["log_z"].first(), facts["log_z_tolerance"].max().fillna(0.0)
    answers = archived.at()
    answers = answers[~answers["label"].isin(_discredited(archived, stated, slack))]
    exact = answers[answers["guarantee"] == "exact"]
    exact = exact.sort_values("method", key=lambda method: method != "exact", kind="stable")
    log_z = stated.fillna(exact.groupby("checksum")["estimate"].first())
    proven = answers[answers["guarantee"].isin(CERTAIN)].groupby("checksum")
    floor = (log_z - slack).fillna(proven["lower"].max())
    ceiling = (log_z + slack).fillna(proven["upper"].min())

    unknown = answers[answers["checksum"].isin(log_z.index[log_z.isna()])]
    stand_in = _stand_in(unknown).reindex(log_z.index).clip(floor, ceiling)
    reference = log_z.fillna(stand_in)
    found = {"log_z": log_z, "floor": floor, "ceiling": ceiling}
    found["reference"] = reference.where(np.isfinite(reference))
    found["trivial_gap"] = trivial_gap(facts[["trivial_upper", "num_bits"]].first(), reference)
    return pd.DataFrame(found).join([_probable(unknown, side) for side in ("lower", "upper")])


def trivial_gap(instances: pd.DataFrame, reference: pd.Series) -> pd.Series:
    """How far the trivial bound lies above `reference`, or else n ln 2; and at least 1."""
    distance = instances["trivial_upper"] - reference
    return distance.where(np.isfinite(distance), instances["num_bits"] * math.log(2)).clip(lower=1)


def above(values: pd.Series, limits: pd.Series) -> pd.Series:
    """Where `values` exceed `limits` by more than rounding. False where either is missing."""
    return values > limits + np.array([tolerance(limit) for limit in limits])


def _discredited(archived: Runs, stated: pd.Series, slack: pd.Series) -> set[str]:
    """The entrants that have contradicted a stated log Z with a certain bound."""
    certain = archived.reports[archived.reports["guarantee"].isin(CERTAIN)]
    bounds = certain.groupby("run").agg(lower=("lower", "max"), upper=("upper", "min"))
    runs = archived.rows.loc[bounds.index]
    floor, ceiling = (runs["checksum"].map(stated + sign * slack) for sign in (-1, 1))
    return set(runs["label"][above(bounds["lower"], ceiling) | above(floor, bounds["upper"])])


def _stand_in(answers: pd.DataFrame) -> pd.Series:
    """The estimate of the run with the highest lower bound, or else that bound."""
    bounded = answers[answers["lower"] > -np.inf].sort_values("lower", kind="stable")
    best = bounded.drop_duplicates("checksum", keep="last").set_index("checksum")
    return best["estimate"].where(np.isfinite(best["estimate"]), best["lower"])


def _probable(answers: pd.DataFrame, side: str) -> pd.DataFrame:
    runs = answers[(answers["guarantee"] == "probabilistic") & np.isfinite(answers[side])]
    runs = distinct(runs).sort_values(side, ascending=side == "upper")
    deltas = runs["delta"].fillna(chance.SUITE_DELTA).clip(0, 1)
    found = {
        checksum: chance.probable_bound(list(own[side]), list(deltas[own.index]))
        for checksum, own in runs.groupby("checksum")
    }
    columns = [f"probable_{side}", f"{side}_risk"]
    return pd.DataFrame(list(found.values()), list(found), columns, dtype=float)


def distinct(runs: pd.DataFrame) -> pd.DataFrame:
    """Each run once, where several experiments list it."""
    return runs.drop_duplicates(["checksum", "label", "seed", "trial"])
