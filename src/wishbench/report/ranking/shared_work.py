"""The one rule: entrants are compared only on work that both did, at a budget that both had.

An entrant for which that fails is `unranked`, with one of the reasons below. It has not lost.
"""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import pandas as pd

from wishbench.report.ranking.answers import is_late

NOT_ASKED, MORE_TIME, LESS_TIME = "not asked", "more time", "less time"
CASE = ["instance", "level", "trial"]
_USED_SHARE = 0.5
"""A run that ends within this share of its limit was not stopped by it."""


class QuerySet(NamedTuple):
    """Newcomers and rivals, and the `cases` that every one of them was asked."""

    newcomers: list[str]
    rivals: list[str]
    cases: set[tuple[object, ...]]

    def rows_of(self, queries: pd.DataFrame) -> pd.DataFrame:
        is_common = pd.MultiIndex.from_frame(queries[CASE]).isin(self.cases)
        return queries[is_common & queries["label"].isin([*self.newcomers, *self.rivals])]


def query_sets(queries: pd.DataFrame, newcomers: Collection[str]) -> Iterator[QuerySet]:
    """From one experiment's queries. Rivals with no query in common go into different sets.

    Only entrants of one `setup` share a query: for sparsifiers, those with one solver.
    """
    queries = queries.assign(task=queries["system_checksum"] + queries["setup"])
    asked = {
        label: dict(zip(map(tuple, rows[CASE].to_numpy()), rows["task"], strict=True))
        for label, rows in queries.groupby("label", sort=False)
    }
    alike: dict[frozenset[object], list[str]] = {}
    for label in (label for label in asked if label in newcomers):
        alike.setdefault(frozenset(asked[label].items()), []).append(label)
    for labels in alike.values():
        ours, sets = asked[labels[0]], list[QuerySet]()
        for rival in (label for label in asked if label not in newcomers):
            shared = ours.keys() & asked[rival].keys()
            # Two hash families agree at level 0, and yet they share no query.
            if not shared or any(ours[case] != asked[rival][case] for case in shared):
                continue
            if joined := next((found for found in sets if found.cases & shared), None):
                joined.rivals.append(rival)
                joined.cases.intersection_update(shared)
            else:
                sets.append(QuerySet(labels, [rival], shared))
        yield from sets or [QuerySet(labels, [], set(ours))] * (len(labels) > 1)


def unlike_queries(queries: pd.DataFrame, newcomers: Collection[str]) -> pd.Series:
    """For each query, why it cannot stand beside the newcomers' answers to it; or else nothing."""
    ours = queries[["limit_seconds", "seconds"]].where(queries["label"].isin(newcomers), axis=0)
    ours = ours.groupby([queries[key] for key in ("experiment", *CASE)]).transform("max")
    budget = ours["limit_seconds"]
    took_longer = (queries["seconds"] > budget) & ~(queries["limit_seconds"] <= budget)
    return _reasons(took_longer, _had_less(queries, budget, ours["seconds"]))


def unlike_runs(answers: pd.DataFrame, newcomers: Collection[str]) -> pd.Series:
    """For each run at its `time`, why it cannot be ranked then; or else nothing."""
    time = answers["time"]
    ended = answers[["seconds", "limit_seconds"]].min(axis=1)
    unrecorded = ~answers["is_traced"] & (answers["failure"] == "") & (ended > time)
    ours = ended.where(answers["label"].isin(newcomers) & (answers["source"] == "method"))
    used = ours.groupby([answers["experiment"], answers["instance"]]).transform("max")
    had_less = _had_less(answers, time, used.clip(upper=time)) & (answers["method"] != "exact")
    return _reasons(unrecorded, had_less)


def _had_less(rows: pd.DataFrame, budget: pd.Series, newcomers_seconds: pd.Series) -> pd.Series:
    """Where a shorter limit stopped a run, and a newcomer went on beyond that limit."""
    limit = rows["limit_seconds"]
    was_stopped = rows["seconds"] > _USED_SHARE * limit
    return (limit < budget) & was_stopped & is_late(newcomers_seconds, limit)


def _reasons(had_more: pd.Series, had_less: pd.Series) -> pd.Series:
    return pd.Series("", had_more.index).mask(had_less, LESS_TIME).mask(had_more, MORE_TIME)
