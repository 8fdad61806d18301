"""Ranking the entrants of `PairedScores`: the rows of comparison.csv."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from wishbench.core.arrays import Ints
from wishbench.report.ranking.pairwise.paired_scores import PairedScores
from wishbench.report.ranking.pairwise.statistics import (
    BootstrapInterval,
    bootstrap_mean,
    head_to_head,
    mean_ranks,
    repeat_noise,
)

_GUARANTEES = ("none", "probabilistic", "deterministic", "exact")


def rank(
    paired: PairedScores, unsound: Collection[str], newcomers: Collection[str]
) -> pd.DataFrame:
    """Entrants by mean rank over the cases. The `unsound` come last, but for estimates."""
    scores = paired.scores
    clusters = _clusters(paired)
    ranked = scores.drop(columns=list(paired.unranked))
    places = dict(zip(ranked, mean_ranks(ranked.to_numpy()), strict=True))
    repeats = paired.repeats()
    noise = {
        label: repeat_noise(of_label, seed)
        for seed, (label, of_label) in enumerate(repeats.items())
    }
    rows = []
    records = _records(paired.cases)
    for label in map(str, scores):
        theirs = scores[label].to_numpy()
        answered = np.isfinite(theirs)
        answered_noise = noise[label][:, answered] if label in noise else None
        both = [noise[one] for one in (paired.newcomer, label) if one in noise]
        row = {
            "experiment": paired.experiment,
            "measure": paired.measure,
            "label": label,
            "newcomer": label in newcomers,
            "unsound": label in unsound,
            "mean_rank": places.get(label, np.nan),
            **_columns(
                "mean", bootstrap_mean(theirs[answered], clusters[answered], answered_noise)
            ),
            "worst": theirs[answered].max() if answered.any() else np.nan,
            "cases": len(theirs),
            "answered": int(answered.sum()),
            **records[label],
            "versus": paired.newcomer,
            "resampled": paired.resampled,
        }
        pair = paired if label == paired.newcomer else paired.against(label)
        first, second = (pair.scores[one].to_numpy() for one in (paired.newcomer, label))
        result = head_to_head(
            first, second, _clusters(pair), np.sum(both, axis=0) if both else None
        )
        record = {"wins": result.wins, "ties": result.ties, "losses": result.losses}
        record |= _columns("win_rate", result.win_rate) | _columns("difference", result.difference)
        rows.append(row | (dict.fromkeys(record, np.nan) if label == paired.newcomer else record))
    table = pd.DataFrame(rows).astype(dict.fromkeys(("wins", "ties", "losses"), "Int64"))
    demoted = table["unsound"] & (paired.measure != "estimate error")
    place = table["mean_rank"].round(9) + len(table) * demoted
    table.insert(2, "rank", place.rank(method="min").astype("Int64"))
    if paired.unranked and len(places) == 1:
        table["rank"] = pd.Series(pd.NA, table.index, "Int64")
    table["tied_with"] = table.groupby("rank")["rank"].transform("size").astype("Int64") - 1
    table["unranked"] = [paired.unranked.get(label, "") for label in table["label"]]
    return table.sort_values("rank", kind="stable", ignore_index=True)


def _clusters(paired: PairedScores) -> Ints:
    """Each case's cluster. The bootstrap draws whole clusters."""
    if paired.resampled == "queries":
        return np.arange(len(paired.scores))
    return pd.factorize(paired.scores.index.get_level_values("instance"))[0]


def _columns(name: str, interval: BootstrapInterval) -> dict[str, Any]:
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
