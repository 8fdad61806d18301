"""The four tracks: who enters each, and how far off each answer is."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from wishbench.report.ranking.answers import Runs
from wishbench.report.ranking.shared_work import MORE_TIME
from wishbench.report.ranking.standings import Field

TRACKS = ("estimate", "lower", "upper", "interval")
BOUND_TRACKS = TRACKS[1:]


def fields(runs: Runs, answers: pd.DataFrame) -> Iterator[Field]:
    """`runs` are judged, and `answers` has their rows at each `time`."""
    rows = answers[answers["reference"].notna()]
    reference, trivial = rows["reference"], rows["trivial_gap"]
    lower = np.fmax(rows["lower"].mask(rows["refuted"]), reference - trivial)
    upper = np.fmin(rows["upper"].mask(rows["refuted"]), reference + trivial)
    gaps = {
        "estimate": np.fmin((rows["estimate"] - reference).abs(), trivial),
        "lower": reference - lower,
        "upper": upper - reference,
        "interval": upper - lower,
    }
    keys = rows[["label", "instance", "unranked"]].assign(
        family=rows["experiment"], seconds=rows["time"], budget=_budgets(rows)
    )
    answered, reported = _gives(rows), _gives(runs.reports)
    for track in TRACKS:
        entered = runs.rows.index.isin(runs.reports["run"][reported[track]])
        cases = keys.assign(
            gap=gaps[track].clip(lower=0).mask(rows["unranked"] == MORE_TIME),
            answered=answered[track],
        )
        yield Field(track, list(runs.rows["label"][entered].unique()), cases)


def _budgets(answers: pd.DataFrame) -> pd.Series:
    """The time that each answer had. Without a trace, a run that goes on cannot be cut short."""
    limit = answers["limit_seconds"]
    return limit.clip(upper=answers["time"]).mask(answers["unranked"] == MORE_TIME, limit)


def _gives(answers: pd.DataFrame) -> dict[str, pd.Series]:
    has_lower = (answers["lower"] > -np.inf) | (answers["upper"] == -np.inf)
    has_upper = answers["upper"].notna()
    return {
        "estimate": answers["estimate"].notna(),
        "lower": has_lower,
        "upper": has_upper,
        "interval": has_lower & has_upper,
    }
