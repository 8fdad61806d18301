"""Solvers' answers to queries: their faults, and the gaps that they bring to the standings."""

from collections.abc import Collection, Iterator, Mapping

import numpy as np
import pandas as pd

from wishbench.experiments.archive.reading import Frames
from wishbench.report.ranking.answers import INSTANCE, is_late
from wishbench.report.ranking.faults import Finding, place
from wishbench.report.ranking.references import above, trivial_gap
from wishbench.report.ranking.shared_work import CASE, query_sets, unlike_queries
from wishbench.report.ranking.standings import Field

SOLVER_TRACKS = ("incumbent", "bound")
_SYSTEM = ["checksum", "system_checksum"]
_QUERY = ["experiment", *CASE, "label"]


def judged_queries(
    queries: pd.DataFrame, traces: pd.DataFrame, archived: Frames, newcomers: Collection[str] = ()
) -> pd.DataFrame:
    """The rows with the answers that were on time, and `best`: the most that anyone found.

    A `refuted` query has a `fault`. A rival that had more time than the newcomers `is_cut` at their
    limit, if it has a trace. `unranked` says why a query had another budget than theirs.
    """
    facts = archived["instances"][[*INSTANCE, "checksum", "trivial_upper", "num_bits"]]
    rows = queries.merge(facts, on=INSTANCE).rename(columns={"time_limit_seconds": "limit_seconds"})
    everyone = pd.concat([rows, archived["queries"].merge(facts, on=INSTANCE)])
    rows = rows.join(everyone.groupby(_SYSTEM)["value"].max().rename("best"), on=_SYSTEM)
    ours = rows["limit_seconds"].where(rows["label"].isin(newcomers))
    budget = ours.groupby(rows["experiment"]).transform("max")
    series = [pd.MultiIndex.from_frame(table[[*INSTANCE, "label"]]) for table in (rows, traces)]
    is_cut = series[0].isin(series[1].unique()) & (rows["limit_seconds"] > budget)
    rows["limit_seconds"] = rows["limit_seconds"].mask(is_cut, budget)
    has_answer = rows["failure"] == ""
    overran = has_answer & _is_over(rows["seconds"], rows["limit_seconds"], is_cut)
    rows["late"], rows["is_cut"] = overran & ~is_cut, overran & is_cut

    points = (
        rows[[*_QUERY, "limit_seconds", "is_cut"]]
        .reset_index(names="query")
        .merge(traces, on=_QUERY)
    )
    lowest = np.fmin(rows["bound"], points.groupby("query")["bound"].min().reindex(rows.index))
    too_low, unsound = above(rows["best"], lowest), rows["failure"] == "unsound"
    rows["fault"] = rows["cause"].where(unsound, "")
    rows.loc[too_low, "fault"] = [
        f"the bound {bound:.6f}, but a solution has {best:.6f}"
        for bound, best in zip(lowest[too_low], rows["best"][too_low], strict=True)
    ]
    on_time = points[~_is_over(points["seconds"], points["limit_seconds"], points["is_cut"])]
    last = on_time.drop_duplicates("query", keep="last").set_index("query").reindex(rows.index)
    return rows.assign(
        value=rows["value"].mask(overran, last["value"].fillna(-np.inf)),
        bound=rows["bound"].mask(overran, last["bound"].fillna(np.inf)),
        seconds=rows["seconds"].mask(rows["is_cut"], budget),
        cpu_seconds=rows["cpu_seconds"].mask(rows["is_cut"]),
        unranked=unlike_queries(rows, newcomers),
        refuted=too_low | unsound,
        claims=True,
    )


def _is_over(seconds: pd.Series, limit_seconds: pd.Series, is_cut: pd.Series) -> pd.Series:
    """Only a solver that aimed at the limit gets the time to wind up."""
    return is_late(seconds, limit_seconds) | (is_cut & (seconds > limit_seconds))


def solver_verdicts(queries: pd.DataFrame) -> list[Finding]:
    """One wrong answer puts a solver out."""
    totals, findings = queries["label"].value_counts(), []
    for label, own in queries[queries["refuted"]].groupby("label", sort=False):
        reason = f"a wrong answer to {len(own):,} of {totals[label]:,} queries"
        cases = [f"{place(row)}: {row.fault}" for row in own.itertuples()]
        findings.append(Finding(label, reason, cases, is_out=True))
    return findings


def query_gaps(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """By track, each `value`, its `reference` and its `gap`, for rows of one set of queries.

    A gap is missing where there is no answer.
    """
    value, bound, best = rows["value"], rows["bound"], rows["best"]
    tightest = bound.mask(rows["refuted"]).groupby([rows[key] for key in CASE]).transform("min")
    # Finding nothing is the right answer only in a bucket that is proven empty.
    shortfall = less(best, value).mask((best == -np.inf) & (tightest > -np.inf))
    reference = best.mask(best == -np.inf, tightest)
    excess = less(bound, reference).mask(bound == np.inf)
    return {
        "incumbent": pd.DataFrame({"value": value, "reference": best, "gap": shortfall}),
        "bound": pd.DataFrame({"value": bound, "reference": reference, "gap": excess}),
    }


def less(first: pd.Series, second: pd.Series) -> pd.Series:
    """`first - second`, where two weights of zero do not differ."""
    return (first - second).mask(first == second, 0.0)


def contested(queries: pd.DataFrame, newcomers: Mapping[str, Mapping[str, str]]) -> pd.DataFrame:
    """The queries that newcomers and all their rivals share, each set as an experiment of its own.

    `newcomers` maps each experiment's new labels to their owners, who take their place here.
    """
    parts = []
    for name, rows in queries.groupby("experiment", sort=False):
        owners = newcomers[name]
        sets = list(query_sets(rows, owners))
        for shared in sets:
            title = name + f" (as {(shared.rivals or shared.newcomers)[0]})" * (len(sets) > 1)
            common = shared.rows_of(rows).replace({"label": dict(owners)})
            parts.append(common.assign(experiment=title))
    return pd.concat(parts or [queries[:0]], ignore_index=True)


def solver_fields(queries: pd.DataFrame, seconds: float) -> Iterator[Field]:
    """From `contested` queries, each of which counts at its `limit_seconds`."""
    families = [query_gaps(own) for _, own in queries.groupby("experiment", sort=False)]
    is_void = queries["refuted"] | (queries["failure"] != "")
    gives = {"incumbent": queries["value"] > -np.inf, "bound": queries["bound"] < np.inf}
    for track in SOLVER_TRACKS:
        found = pd.concat([gaps[track] for gaps in families]).sort_index()
        trivial, gap = trivial_gap(queries, found["reference"]), found["gap"].mask(is_void)
        cases = queries[["label", "instance", "unranked"]].assign(
            budget=queries["limit_seconds"],
            family=queries["experiment"],
            seconds=seconds,
            gap=np.fmin(gap, trivial).clip(lower=0),
            answered=gap < np.inf,
        )
        entrants = queries["label"][gives[track] | queries["refuted"]].unique()
        yield Field(track, list(entrants), cases)
