"""From gaps to typical gaps and ranks, by family and overall."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from wishbench.report.ranking.shared_work import NOT_ASKED

OVERALL = ""
"""The `family` of the rows that cover all families."""
DIGITS = 3
"""Gaps that agree to this many decimals tie."""
CONFIDENCE = 0.95
ENOUGH_TERMS = 5
CONDITIONS = ["unranked", "least_budget_seconds", "budget_seconds"]


@dataclass(frozen=True, eq=False)
class Field:
    """One track's `entrants`, and its `cases`: a row for each run at each time.

    A case has a `family`, an `instance`, a `label` and `seconds`; its `gap`; whether it was
    `answered`; its `budget`; and why it is `unranked`, if it is.
    """

    track: str
    entrants: list[str]
    cases: pd.DataFrame


def standings_of(field: Field, out: Mapping[str, str]) -> pd.DataFrame:
    """A row for each family, time and entrant, best first. `out` has reasons by label."""
    instances = by_instance(field)
    families = _typical(instances, ["family", "seconds", "label"])
    overall = _typical(families, ["seconds", "label"]).assign(family=OVERALL)
    rows = pd.concat([overall, families], ignore_index=True)
    rows["out"] = [out.get(label, "") for label in rows["label"]]
    table = [rows["family"], rows["seconds"]]
    is_ranked = (rows["out"] == "") & (rows["unranked"] == "")
    # To be the only one left is not to have won.
    is_alone = is_ranked.groupby(table).transform("sum") == 1
    is_ranked &= ~(is_alone & (rows["unranked"] != "").groupby(table).transform("any"))
    rows["rank"] = rows["gap"].round(DIGITS).where(is_ranked).groupby(table).rank("min")
    rows["tied_with"] = rows.groupby([*table, "rank"])["rank"].transform("size") - 1
    rows = rows.assign(
        track=field.track,
        answered=rows["answered"] / rows["instances"],
        order=pd.factorize(rows["family"])[0],
    )
    rows = rows.sort_values(["order", "seconds", "rank", "gap"], kind="stable", ignore_index=True)
    rows = rows.astype({"rank": "Int64", "tied_with": "Int64"})
    gap = ["gap", "gap_low", "gap_high"]
    rest = ["tied_with", "out", "answered", "instances", *CONDITIONS]
    return rows[["track", "family", "seconds", "label", *gap, "rank", *rest]]


def by_instance(field: Field) -> pd.DataFrame:
    """Every entrant on every instance, with the mean of `ln(1 + gap)` over its runs as `term`."""
    cases = field.cases
    cases = cases.assign(term=np.log1p(cases["gap"]))
    place = ["family", "instance", "seconds"]
    runs = cases.assign(unranked=cases["unranked"].replace("", None)).groupby([*place, "label"])
    ran = runs.agg(
        answered=("answered", "mean"),
        unranked=("unranked", "first"),
        least_budget_seconds=("budget", "min"),
        budget_seconds=("budget", "max"),
    )
    ran = ran.assign(term=_mean_of_all(runs)).reset_index()
    rows = cases[place].drop_duplicates()
    labels = pd.Series(field.entrants, dtype=cases["label"].dtype, name="label")
    rows = rows.merge(labels, how="cross").merge(ran, on=[*place, "label"], how="left")
    rows["unranked"] = rows["unranked"].mask(rows["answered"].isna(), NOT_ASKED)
    return rows.fillna({"answered": 0.0, "unranked": ""}).assign(instances=1)


def _mean_of_all(groups: "pd.api.typing.DataFrameGroupBy[Any, Any]") -> pd.Series:
    """Each group's mean `term`, which is missing if any of its terms is."""
    return groups["term"].mean().where(groups["term"].count() == groups.size())


def _typical(terms: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """The mean `term` as a gap in nats, with Student's interval where there are enough."""
    groups = terms.assign(unranked=terms["unranked"].replace("", None)).groupby(by, sort=False)
    mean, count = _mean_of_all(groups), groups.size()
    quantile = special.stdtrit(count.where(count >= ENOUGH_TERMS) - 1, (1 + CONFIDENCE) / 2)
    radius = quantile * groups["term"].std() / np.sqrt(count)
    rows = groups[["answered", "instances"]].sum().assign(term=mean, gap=np.expm1(mean))
    rows["unranked"] = groups["unranked"].first().fillna("")
    rows["least_budget_seconds"] = groups["least_budget_seconds"].min()
    rows["budget_seconds"] = groups["budget_seconds"].max()
    low, high = np.expm1(mean - radius).clip(lower=0), np.expm1(mean + radius)
    return rows.assign(gap_low=low, gap_high=high).reset_index()
