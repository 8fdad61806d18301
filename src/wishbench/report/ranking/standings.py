"""From gaps to typical gaps and ranks, by family and overall."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

OVERALL = ""
"""The `family` of the rows that cover all families."""
DIGITS = 3
"""Gaps that agree to this many decimals tie."""
CONFIDENCE = 0.95
ENOUGH_TERMS = 5


@dataclass(frozen=True, eq=False)
class Field:
    """One track's `entrants`, and its `cases`: a row for each run at each time.

    A case has a `family`, an `instance`, a `label` and `seconds`; its `gap`, and the `trivial` one
    of an entrant that did not run; and whether it was `answered`.
    """

    track: str
    entrants: list[str]
    cases: pd.DataFrame


def standings_of(field: Field, out: Mapping[str, str]) -> pd.DataFrame:
    """A row for each family, time and entrant, best first. `out` has reasons by label."""
    instances = _by_instance(field)
    families = _typical(instances, ["family", "seconds", "label"])
    overall = _typical(families, ["seconds", "label"]).assign(family=OVERALL)
    rows = pd.concat([overall, families], ignore_index=True)
    rows["out"] = [out.get(label, "") for label in rows["label"]]
    table = [rows["family"], rows["seconds"]]
    rows["rank"] = rows["gap"].round(DIGITS).where(rows["out"] == "").groupby(table).rank("min")
    rows["tied_with"] = rows.groupby([*table, "rank"])["rank"].transform("size") - 1
    rows = rows.assign(
        track=field.track,
        answered=rows["answered"] / rows["instances"],
        order=pd.factorize(rows["family"])[0],
    )
    rows = rows.sort_values(["order", "seconds", "rank", "gap"], kind="stable", ignore_index=True)
    rows = rows.astype({"rank": "Int64", "tied_with": "Int64"})
    gap = ["gap", "gap_low", "gap_high"]
    rest = ["tied_with", "out", "answered", "instances"]
    return rows[["track", "family", "seconds", "label", *gap, "rank", *rest]]


def _by_instance(field: Field) -> pd.DataFrame:
    """Every entrant on every instance, with the mean of `ln(1 + gap)` over its runs as `term`."""
    cases = field.cases
    cases = cases.assign(term=np.log1p(cases["gap"]), trivial=np.log1p(cases["trivial"]))
    place = ["family", "instance", "seconds"]
    ran = cases.groupby([*place, "label"], as_index=False)[["term", "answered"]].mean()
    rows = cases.groupby(place, sort=False, as_index=False)["trivial"].mean()
    labels = pd.Series(field.entrants, dtype=cases["label"].dtype, name="label")
    rows = rows.merge(labels, how="cross").merge(ran, on=[*place, "label"], how="left")
    return rows.fillna({"term": rows["trivial"], "answered": 0.0}).assign(instances=1)


def _typical(terms: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """The mean `term` as a gap in nats, with Student's interval where there are enough."""
    groups = terms.groupby(by, sort=False)
    mean, count = groups["term"].mean(), groups.size()
    quantile = special.stdtrit(count.where(count >= ENOUGH_TERMS) - 1, (1 + CONFIDENCE) / 2)
    radius = quantile * groups["term"].std() / np.sqrt(count)
    rows = groups[["answered", "instances"]].sum().assign(term=mean, gap=np.expm1(mean))
    low, high = np.expm1(mean - radius).clip(lower=0), np.expm1(mean + radius)
    return rows.assign(gap_low=low, gap_high=high).reset_index()
