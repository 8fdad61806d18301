"""The leaderboard with newcomers in it, as one value from which every output is made."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from wishbench.core.errors import InputError
from wishbench.experiments.archive import Archive
from wishbench.experiments.archive.reading import Frames
from wishbench.experiments.newcomers.new_results import Fresh, cpu_models
from wishbench.report.ranking.answers import INSTANCE, VALUES, Runs, is_late
from wishbench.report.ranking.board import Board, archived_frames, with_methods, with_solvers
from wishbench.report.ranking.by_level import level_table
from wishbench.report.ranking.fairness import Speed, core_warnings, with_core_use
from wishbench.report.ranking.faults import failures, judged
from wishbench.report.ranking.pairwise.contests import Contest, estimate_contests, query_contests
from wishbench.report.ranking.pairwise.mean_ranks import rank
from wishbench.report.ranking.queries import contested, judged_queries
from wishbench.report.ranking.references import references_of
from wishbench.report.ranking.shared_work import CASE, unlike_runs
from wishbench.report.tables import Tables


@dataclass(frozen=True, eq=False)
class Ranking:
    contest: Contest
    standings: pd.DataFrame


@dataclass(frozen=True, eq=False)
class Comparison:
    """`rankings` are those of comparison.csv, and `levels` has the rows of levels.csv.

    `tables` has the chosen instances' archived and fresh rows, as the figures read them: with the
    answers that count in the rankings.
    """

    board: Board
    fresh: Fresh
    tables: Tables
    rankings: list[Ranking]
    levels: pd.DataFrame = field(default_factory=pd.DataFrame)


def compare(archive: Archive, fresh: Fresh) -> Comparison:
    archived = archived_frames(archive)
    frames = {"instances": archived["instances"]}
    for name in ("queries", "traces", "estimates"):
        ran = fresh.frames[name] if name != "traces" else _fresh_series(fresh)
        replaced = _among(archived[name], ran, [*INSTANCE, "label"])
        for experiment, labels in fresh.left_out.items():
            rows = archived[name]
            replaced |= (rows["experiment"] == experiment) & rows["label"].isin(labels)
        if fresh.setups:
            replaced |= _setups(archived[name], fresh) == ""
        frames[name] = pd.concat([archived[name][~replaced], fresh.frames[name]], ignore_index=True)
    references = references_of(archived["instances"], Runs.of(archived))
    runs = judged(Runs.of(frames), references)
    asked = frames["queries"][_among(frames["queries"], fresh.frames["queries"], INSTANCE)]
    if fresh.setups:
        asked = asked[_among(asked, fresh.frames["queries"], ["experiment", *CASE])]
    queries = judged_queries(asked, frames["traces"], archived, fresh.labels)
    queries = _with_sparsify_times(queries.assign(setup=_setups(queries, fresh)), fresh)

    in_scope = _among(runs.rows, fresh.frames["estimates"], INSTANCE)
    ours = runs.rows[in_scope & runs.rows["label"].isin(fresh.labels)]
    has_sweep = (ours["source"] == "sweep").any()
    budget = None if has_sweep or not ours["limit_seconds"].any() else ours["limit_seconds"].max()
    chosen = in_scope & ((runs.rows["source"] == "method") | has_sweep) & (not ours.empty)
    board = Board(
        archive, Speed.of(archived["estimates"], fresh.frames["estimates"]), _names(fresh)
    )
    board = replace(board, notes=list(fresh.notes))
    board = with_solvers(board, contested(queries, fresh.newcomers), bool(fresh.setups))
    board = with_methods(board, runs, chosen, budget, fresh.traps)
    if len(left_out := runs.rows["label"][in_scope & ~chosen].unique()) and not ours.empty:
        note = f"Sweeps have no budget, and so no rank: {', '.join(left_out)}."
        board = replace(board, notes=[*board.notes, note])

    estimates = _within(runs, budget, fresh.labels)[in_scope]
    rankings = list(_rankings(board, fresh, estimates, queries))
    levels = level_table(queries, fresh)
    if len(levels) and not board.tracks:
        rows = with_core_use(queries[_among(queries, levels, [*INSTANCE, "label"])])
        board = replace(board, failures=[*failures(rows)], warnings=[*core_warnings(rows)])
    if not rankings and levels.empty and len(fresh.frames["queries"]):
        raise InputError(
            f"no archived sweep has the same queries as {fresh.name}: give it the archive's seed, "
            "and the hash family, levels and trials of an archived sweep"
        )
    frames["instances"] = archived["instances"].assign(
        log_z=archived["instances"]["checksum"].map(references["log_z"])
    )
    frames |= _as_ranked(frames, estimates, queries)
    shown = _fresh_series(fresh)["instance"]
    tables = Tables(**{k: rows[rows["instance"].isin(shown)] for k, rows in frames.items()})
    return Comparison(board, fresh, tables, rankings, levels)


def _names(fresh: Fresh) -> dict[str, str]:
    """The newcomers in the order given, and then any further labels that they ran under."""
    owners = {k: owner for labels in fresh.newcomers.values() for k, owner in labels.items()}
    return {owner: owner for owner in owners.values()} | owners


def _setups(rows: pd.DataFrame, fresh: Fresh) -> pd.Series:
    """Each row's set-up in a comparison of sparsifiers. It is empty for those that have none."""
    series = zip(rows["experiment"], rows["label"], strict=True)
    numbers = [str(fresh.setups.get(name, {}).get(label, "")) for name, label in series]
    return pd.Series(numbers, rows.index, dtype=rows["label"].dtype)


def _with_sparsify_times(queries: pd.DataFrame, fresh: Fresh) -> pd.DataFrame:
    if fresh.sparsify_times is None or fresh.sparsify_times.empty:
        return queries
    key = ["experiment", "label", *CASE]
    here = fresh.sparsify_times.groupby(key)["sparsify_seconds"].first()
    times = queries[key].join(here, on=key)["sparsify_seconds"]
    return queries.assign(sparsify_seconds=times.fillna(queries["sparsify_seconds"]))


def _fresh_series(fresh: Fresh) -> pd.DataFrame:
    return pd.concat([fresh.frames[t][[*INSTANCE, "label"]] for t in ("queries", "estimates")])


def _within(runs: Runs, budget: float | None, newcomers: set[str]) -> pd.DataFrame:
    """A rival that had more time `is_cut`: it counts with what it had reported by `budget`."""
    rows = runs.at().assign(is_cut=False)
    if budget is None:
        return rows.assign(unranked="")
    longer = rows["is_traced"] & (rows["limit_seconds"] > budget)
    cut = runs.at(budget)[longer]
    cut = cut.assign(is_cut=cut["seconds"] > budget, limit_seconds=budget, late=False)
    rows = pd.concat([rows[~longer], cut.assign(seconds=cut["seconds"].clip(upper=budget))])
    rows = rows.sort_index().assign(time=budget)
    return rows.assign(unranked=unlike_runs(rows, newcomers))


def _as_ranked(frames: Frames, estimates: pd.DataFrame, queries: pd.DataFrame) -> Frames:
    """The tables with the judged answers and limits, so that no figure draws a late answer."""
    key = ["experiment", "label", *CASE]
    limits = frames["traces"][key].merge(queries[[*key, "limit_seconds"]], how="left")
    is_on_time = ~is_late(frames["traces"]["seconds"], limits["limit_seconds"])
    unfinished = np.where(queries["value"] > -np.inf, "feasible", "unknown")
    queries = queries.assign(
        time_limit_seconds=queries["limit_seconds"],
        status=queries["status"].mask(queries["late"] | queries["is_cut"], unfinished),
    )
    others = frames["queries"][~_among(frames["queries"], queries, INSTANCE)]
    runs = frames["estimates"].copy()
    changed = estimates[estimates["late"] | estimates["is_cut"]]
    runs.loc[changed.index, VALUES] = changed[VALUES]
    runs.loc[changed.index, ["paper_lower", "paper_upper"]] = np.nan
    runs.loc[estimates.index, "budget_seconds"] = estimates["limit_seconds"]
    return {
        "queries": pd.concat([queries[others.columns], others], ignore_index=True),
        "traces": frames["traces"][is_on_time],
        "estimates": runs,
    }


def _rankings(
    board: Board, fresh: Fresh, estimates: pd.DataFrame, queries: pd.DataFrame
) -> Iterator[Ranking]:
    out = {fault.label for fault in board.faults if fault.is_out}
    out |= {*estimates["label"][estimates["wrong"]]}
    ran = _fresh_series(fresh)
    for name, labels in fresh.newcomers.items():
        unsound = out | {label for label, owner in labels.items() if owner in out}
        archived_cpu = cpu_models(board.archive.experiments[name].manifest.provenance)
        seen = set()
        for label, owner in labels.items():
            others = [other for other in labels if other != label and labels[other] == owner]
            for contest in (
                *query_contests(_entrants(queries, name, others), label),
                *estimate_contests(_entrants(estimates, name, others), label),
            ):
                # Newcomers that meet the same rivals share one table.
                if (key := (contest.measure, frozenset(contest.cases["label"]))) in seen:
                    continue
                seen.add(key)
                table = rank(contest, unsound, labels)
                is_fresh = table["label"].isin(ran["label"][ran["experiment"] == name])
                table["times_from"] = is_fresh.map({True: "this run", False: "archive"})
                table["cpu"] = is_fresh.map({True: fresh.cpu, False: archived_cpu})
                table["sparsify_seconds"] = table["label"].map(
                    _mean_times(queries, contest) if fresh.setups else {}
                )
                yield Ranking(contest, table)


def _mean_times(queries: pd.DataFrame, contest: Contest) -> pd.Series:
    cases = queries[_among(queries, contest.cases, ["experiment", "label", *CASE])]
    return cases.groupby("label")["sparsify_seconds"].mean()


def _among(rows: pd.DataFrame, others: pd.DataFrame, key: list[str]) -> pd.Series:
    wanted = pd.MultiIndex.from_frame(others[key].drop_duplicates())
    return pd.Series(pd.MultiIndex.from_frame(rows[key]).isin(wanted), index=rows.index)


def _entrants(rows: pd.DataFrame, experiment: str, left_out: list[str]) -> pd.DataFrame:
    return rows[(rows["experiment"] == experiment) & ~rows["label"].isin(left_out)]
