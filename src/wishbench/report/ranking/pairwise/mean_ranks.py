"""A contest's ranking: the rows of comparison.csv."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from wishbench.core.arrays import Ints
from wishbench.report.ranking.pairwise.contests import Contest
from wishbench.report.ranking.pairwise.statistics import (
    Interval,
    bootstrap_mean,
    duel,
    mean_ranks,
    repeat_noise,
)

_GUARANTEES = ("none", "probabilistic", "deterministic", "exact")


def rank(contest: Contest, unsound: Collection[str], newcomers: Collection[str]) -> pd.DataFrame:
    """Entrants by mean rank over the cases. The `unsound` come last, but for estimates."""
    scores = contest.scores
    clusters = _clusters(contest)
    ranked = scores.drop(columns=list(contest.unranked))
    places = dict(zip(ranked, mean_ranks(ranked.to_numpy()), strict=True))
    repeats = contest.repeats()
    noise = {label: repeat_noise(own, seed) for seed, (label, own) in enumerate(repeats.items())}
    rows = []
    records = _records(contest.cases)
    for label in map(str, scores):
        theirs = scores[label].to_numpy()
        answered = np.isfinite(theirs)
        own_noise = noise[label][:, answered] if label in noise else None
        both = [noise[one] for one in (contest.newcomer, label) if one in noise]
        row = {
            "experiment": contest.experiment,
            "measure": contest.measure,
            "label": label,
            "newcomer": label in newcomers,
            "unsound": label in unsound,
            "mean_rank": places.get(label, np.nan),
            **_columns("mean", bootstrap_mean(theirs[answered], clusters[answered], own_noise)),
            "worst": theirs[answered].max() if answered.any() else np.nan,
            "cases": len(theirs),
            "answered": int(answered.sum()),
            **records[label],
            "versus": contest.newcomer,
            "resampled": contest.resampled,
        }
        pair = contest if label == contest.newcomer else contest.against(label)
        first, second = (pair.scores[one].to_numpy() for one in (contest.newcomer, label))
        result = duel(first, second, _clusters(pair), np.sum(both, axis=0) if both else None)
        record = {"wins": result.wins, "ties": result.ties, "losses": result.losses}
        record |= _columns("win_rate", result.win_rate) | _columns("difference", result.difference)
        rows.append(row | (dict.fromkeys(record, np.nan) if label == contest.newcomer else record))
    table = pd.DataFrame(rows).astype(dict.fromkeys(("wins", "ties", "losses"), "Int64"))
    demoted = table["unsound"] & (contest.measure != "estimate error")
    place = table["mean_rank"].round(9) + len(table) * demoted
    table.insert(2, "rank", place.rank(method="min").astype("Int64"))
    if contest.unranked and len(places) == 1:
        table["rank"] = pd.Series(pd.NA, table.index, "Int64")
    table["tied_with"] = table.groupby("rank")["rank"].transform("size").astype("Int64") - 1
    table["unranked"] = [contest.unranked.get(label, "") for label in table["label"]]
    return table.sort_values("rank", kind="stable", ignore_index=True)


def _clusters(contest: Contest) -> Ints:
    """For each case, what the bootstrap draws it with."""
    if contest.resampled == "queries":
        return np.arange(len(contest.scores))
    return pd.factorize(contest.scores.index.get_level_values("instance"))[0]


def _columns(name: str, interval: Interval) -> dict[str, Any]:
    return {name: interval.mean, f"{name}_low": interval.low, f"{name}_high": interval.high}


def _records(cases: pd.DataFrame) -> dict[str, dict[str, Any]]:
    """How each entrant's runs went, apart from their scores."""
    failure = cases["failure"]
    counts = {
        "failed": failure != "",
        "crashes": failure.isin(["crash", "error", "memory"]),
        "timeouts": failure == "timeout",
        "unreadable": failure == "unreadable",
        "flagged": cases["flagged"],
        "late": cases["late"],
    }
    records = pd.DataFrame(counts).groupby(cases["label"]).sum()
    claimed = cases["guarantee"].where(cases["value"].notna())
    strength = claimed.map({kind: place for place, kind in enumerate(_GUARANTEES)})
    weakest = strength.groupby(cases["label"]).min().map(dict(enumerate(_GUARANTEES)))
    runs = cases.groupby("label")
    return records.assign(
        guarantee=weakest.astype(object).fillna(""),
        mean_seconds=runs["seconds"].mean(),
        limit_seconds=runs["limit_seconds"].max(),
    ).to_dict("index")
