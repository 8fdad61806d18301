"""Scoring like against like: one measure, on one set of cases, for all who offer that value."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from wishbench.report.ranking.queries import less, query_gaps
from wishbench.report.ranking.shared_work import CASE, query_sets
from wishbench.report.ranking.standings import ENOUGH_TERMS

_MEASURES = {"estimate": "estimate error", "lower": "lower gap", "upper": "upper gap"}
NO_VALUE = 1e15
"""Programs write "no bound" as 1e20 or the largest float. Such a number would swamp any mean."""
_KEPT = [
    "experiment",
    *CASE,
    "label",
    "guarantee",
    "failure",
    "cause",
    "seconds",
    "limit_seconds",
    "late",
    "unranked",
]


@dataclass(frozen=True, eq=False)
class PairedScores:
    """`cases` has a row for each entrant and case. A `score` is in nats, and less is better.

    It is `inf` where the entrant failed, gave no such value, or gave one that is `flagged`.
    `further` has the cases that the newcomer shares with only some of these rivals.
    """

    experiment: str
    measure: str
    newcomer: str
    cases: pd.DataFrame
    further: pd.DataFrame | None = None

    @property
    def all_cases(self) -> pd.DataFrame:
        return self.cases if self.further is None else pd.concat([self.cases, self.further])

    @cached_property
    def unranked(self) -> dict[str, str]:
        """By label, why an entrant's budget was not the newcomer's."""
        rows = self.cases[self.cases["unranked"] != ""]
        return dict(zip(rows["label"], rows["unranked"], strict=True))

    def like_for_like(self) -> "PairedScores":
        """Without the unranked."""
        return replace(self, cases=self.cases[~self.cases["label"].isin(self.unranked)])

    def against(self, rival: str) -> "PairedScores":
        """The newcomer and one rival, on all the cases that these two share."""
        if self.further is None or rival not in set(self.further["label"]):
            return self
        pair = self.all_cases[self.all_cases["label"].isin([self.newcomer, rival])]
        return replace(self, cases=pair[pair.duplicated(CASE, keep=False)], further=None)

    @cached_property
    def scores(self) -> pd.DataFrame:
        """One row a case, one column an entrant. A method's repeats count as their mean."""
        cases = self.cases.assign(trial=0) if self.unit == "instances" else self.cases
        scores = cases["score"].clip(upper=1e200)
        table = scores.groupby([cases[key] for key in (*CASE, "label")]).mean().unstack()
        table = table.mask(table > NO_VALUE)
        return table[self.cases["label"].unique()].fillna(np.inf)

    def repeats(self) -> dict[str, list[np.ndarray]]:
        """For each method that has repeats, their scores in each row of `scores`."""
        if self.unit == "queries":
            return {}
        runs: dict[tuple[str, str], list[float]] = {}
        for label, instance, score in self.cases[["label", "instance", "score"]].to_numpy():
            runs.setdefault((label, instance), []).append(score)
        repeated = set(self.cases["label"][self.cases["trial"] > 0])
        instances = self.scores.index.get_level_values(0)
        return {
            label: [np.array(runs.get((label, name), [0.0])) for name in instances]
            for label in self.scores
            if label in repeated
        }

    @property
    def unit(self) -> str:
        return "queries" if self.measure in ("incumbent gap", "bound gap") else "instances"

    @property
    def resampled(self) -> str:
        """What the bootstrap draws. Over a handful of instances it would be far too confident."""
        return "instances" if self.cases["instance"].nunique() >= ENOUGH_TERMS else self.unit


def pair_estimates(rows: pd.DataFrame, newcomer: str) -> Iterator[PairedScores]:
    """From one experiment's judged runs.

    Where log Z is unknown there is no estimate error, and gaps are from the best bound on that
    side.
    """
    if "exact" not in set(rows.loc[rows["label"] == newcomer, "method"]):
        rows = rows[rows["method"] != "exact"]
    rows, refuted = rows.assign(level=0), rows["refuted"]
    silent = rows[list(_MEASURES)].isna().all(axis=1).groupby(rows["label"]).all()
    for column, measure in _MEASURES.items():
        value, reference, flagged = rows[column], rows["log_z"], refuted
        if column == "estimate":
            gap, flagged = less(value, reference).abs(), refuted & (rows["guarantee"] == "exact")
        else:
            sound = value.mask(refuted).groupby(rows["instance"])
            reference = reference.fillna(sound.transform("max" if column == "lower" else "min"))
            gap = less(reference, value) if column == "lower" else less(value, reference)
        enters = value.notna().groupby(rows["label"]).any() | silent
        kept = rows["label"].map(enters) & (reference.notna() | (column != "estimate"))
        cases = rows[_KEPT].assign(value=value, reference=reference, gap=gap, flagged=flagged)
        yield from _scored(cases[kept], measure, newcomer)
    width = less(rows["upper"], rows["lower"])
    cases = rows[_KEPT].assign(value=width, reference=width * 0, gap=width, flagged=refuted)
    kept = rows["label"].isin(rows["label"][width.notna()])
    yield from _scored(cases[kept], "interval width", newcomer)


def pair_queries(rows: pd.DataFrame, newcomer: str) -> Iterator[PairedScores]:
    """From one experiment's `judged_queries`: against those that share queries with it."""
    asked = pd.MultiIndex.from_frame(rows[CASE])
    rows = rows[asked.isin(asked[rows["label"] == newcomer])].assign(guarantee="")
    for shared in query_sets(rows, [newcomer]):
        entrants = rows[rows["label"].isin([newcomer, *shared.rivals])]
        for paired in _by_track(entrants, newcomer):
            common = shared.rows_of(paired.cases)
            yield replace(paired, cases=common, further=paired.cases.drop(common.index))


def _by_track(rows: pd.DataFrame, newcomer: str) -> Iterator[PairedScores]:
    finds = (rows["value"] > -np.inf).groupby(rows["label"]).any()
    proves = (rows["bound"] < np.inf).groupby(rows["label"]).any()
    enters = {"incumbent": finds | ~proves | (finds.index == newcomer), "bound": proves | ~finds}
    flagged = {"incumbent": rows["failure"] == "unsound", "bound": rows["refuted"]}
    for track, gaps in query_gaps(rows).items():
        cases = rows[_KEPT].assign(**gaps, flagged=flagged[track])
        yield from _scored(cases[rows["label"].map(enters[track])], f"{track} gap", newcomer)


def _scored(cases: pd.DataFrame, measure: str, newcomer: str) -> Iterator[PairedScores]:
    if newcomer in set(cases["label"]):
        void = cases["flagged"] | (cases["failure"] != "") | ~(cases["gap"] < NO_VALUE)
        cases = cases.assign(score=cases["gap"].clip(lower=0).mask(void, np.inf))
        yield PairedScores(cases["experiment"].iloc[0], measure, newcomer, cases)
