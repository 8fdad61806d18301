"""The rows of comparison.csv, on fresh rows that are made by changing archived ones."""

import math
from dataclasses import replace

import numpy as np
import pytest
from comparisons import VERSION_1, standings

from wishbench import InputError
from wishbench.experiments.archive import open_archive
from wishbench.experiments.newcomers.new_results import Fresh
from wishbench.report.ranking.comparison import compare

ARCHIVE = open_archive(VERSION_1)
FIG4 = ARCHIVE.experiments["fig4"]
EXACT = FIG4.frames["estimates"].query("label == 'Exact'")["estimate"].to_numpy()
OPTIMA = ARCHIVE.experiments["fig1"].frames["queries"].query("solver == 'scip'")["value"].to_numpy()


def entered(experiment, table, like, archive=ARCHIVE, **columns):
    frames = {name: f.iloc[:0] for name, f in ARCHIVE.experiments[experiment].frames.items()}
    rows = ARCHIVE.experiments[experiment].frames[table].query("label == @like")
    frames[table] = rows.assign(label="New", **columns)
    return compare(archive, Fresh("New", "test", {}, frames, {experiment: {"New": "New"}}, "Z80"))


def method(archive=ARCHIVE, **columns):
    blank = dict.fromkeys(("estimate", "lower", "upper"), math.nan)
    return entered("fig4", "estimates", "TRW", archive, **blank | columns)


def solver(**columns):
    return entered("fig1", "queries", "SCIP tuned", **columns)


def test_each_measure_ranks_those_who_offer_its_value():
    table = standings(method(estimate=EXACT + np.array([0.01, -0.01, 0.04]), lower=EXACT - 50))
    assert set(table.loc["estimate error"].index) == {"New", "TRW", "Mean field", "SCIP tuned"}
    assert list(table.loc["lower gap"].index)[-1] == "New"
    assert set(table.loc["lower gap"].index) == {"New", "Mean field", "SCIP tuned"}
    assert "upper gap" not in table.index
    ours, trw = table.loc["estimate error", "New"], table.loc["estimate error", "TRW"]
    assert (ours["rank"], ours["mean"], ours["worst"]) == pytest.approx((1, 0.02, 0.04))
    archived = FIG4.frames["estimates"].query("label == 'TRW'")["estimate"].to_numpy()
    assert trw["difference"] == pytest.approx(0.02 - np.mean(archived - EXACT))
    assert (trw["wins"], trw["times_from"], ours["cpu"]) == (3, "archive", "Z80")


def test_a_failure_is_counted_and_loses_its_case():
    comparison = method(estimate=[EXACT[0], np.nan, np.nan], failure=["", "timeout", "crash"])
    table = standings(comparison).loc["estimate error"]
    counts = table.loc["New", ["cases", "answered", "failed", "timeouts", "crashes"]]
    assert list(counts) == [3, 1, 2, 1, 1]
    assert table.loc["New", "mean_rank"] == (1 + 4 + 4) / 3
    assert list(table.loc["TRW", ["wins", "ties", "losses"]]) == [1, 0, 2]
    assert [f.reason for f in comparison.board.failures] == [
        "timeout in 1 of 3 runs",
        "crash in 1 of 3 runs",
    ]


def test_a_huge_number_for_no_bound_is_no_answer():
    row = standings(method(upper=[EXACT[0] + 1, 1e20, 1.7e308])).loc["upper gap", "New"]
    assert (row["answered"], row["mean"]) == pytest.approx((1, 1))


def test_a_newcomer_that_never_answers_is_last_on_every_measure():
    table = standings(method(status="refused"))
    for measure in ("estimate error", "lower gap", "upper gap"):
        assert table.loc[measure].index[-1] == "New"
        assert table.loc[(measure, "New"), "failed"] == 3


@pytest.mark.parametrize(("side", "sign"), [("lower", 1), ("upper", -1)])
def test_one_bound_on_the_wrong_side_is_flagged_and_ranks_last(side, sign):
    comparison = method(**{side: EXACT + sign * np.array([0, 1e-9, 1e-3])})
    [flag] = comparison.board.faults
    assert (flag.label, flag.is_out, len(flag.cases)) == ("New", True, 1)
    assert flag.cases[0].endswith(f"{EXACT[2]:.6f}")
    assert standings(comparison).loc[f"{side} gap"].index[-1] == "New"


def test_a_miss_of_a_probabilistic_bound_is_flagged_as_such():
    comparison = method(lower=EXACT + np.array([0, 0, 1]), guarantee="probabilistic", delta=0.1)
    [flag] = comparison.board.faults
    assert flag.reason == "missed in 1 of 3 runs, which chance explains"
    assert standings(comparison).loc[("lower gap", "New"), "flagged"] == 1
    assert not standings(comparison)["unsound"].any()


def test_only_an_estimate_that_claims_to_be_exact_is_flagged():
    assert not method(estimate=EXACT + 1).board.faults
    assert len(method(estimate=EXACT + 1, guarantee="exact").board.faults[0].cases) == 3


def test_without_exact_values_bounds_are_held_against_archived_bounds():
    frames = FIG4.frames | {"estimates": FIG4.frames["estimates"].query("label != 'Exact'")}
    archive = replace(ARCHIVE, experiments={"fig4": replace(FIG4, frames=frames)})
    comparison = method(archive, estimate=EXACT, lower=EXACT + np.array([0, 0, 100]))
    assert "the archive has the certain upper bound" in comparison.board.faults[0].cases[0]
    assert [ranking.paired.measure for ranking in comparison.rankings] == ["lower gap"]
    assert list(comparison.rankings[0].paired.scores["New"]) == [0, 0, math.inf]
    assert "unknown on 3 of 3 instances" in comparison.board.unknown


def test_a_solver_is_scored_by_its_distance_from_the_best_solution():
    table = standings(solver(value=OPTIMA - 2, bound=OPTIMA + 3))
    assert 0 < (feasible := np.isfinite(OPTIMA).sum()) < 9
    # Both measures are 0 in a bucket that the newcomer proves empty.
    assert table.loc[("incumbent gap", "New"), "mean"] == pytest.approx(2 * feasible / 9)
    assert table.loc[("bound gap", "New"), "mean"] == pytest.approx(3 * feasible / 9)
    assert table.loc[("bound gap", "SCIP tuned"), "losses"] == feasible


def test_a_solver_brings_its_own_gaps_to_the_standings():
    board = solver(value=OPTIMA - 2, bound=OPTIMA + 3).board
    assert board.tracks == ["incumbent", "bound"]
    for track, gap in zip(board.tracks, (2, 3), strict=True):
        ours = board.table(track).set_index("label").loc["New"]
        assert ours["gap"] == pytest.approx((1 + gap) ** np.isfinite(OPTIMA).mean() - 1)
        assert ours["rank"] > board.table(track).set_index("label")["rank"]["SCIP tuned"]


def test_a_late_answer_does_not_count_in_any_table():
    for comparison, track, measure in (
        (
            method(estimate=EXACT, budget_seconds=1.0, seconds=[1.34, 1.36, 9]),
            "estimate",
            "estimate error",
        ),
        (solver(time_limit_seconds=1.0, seconds=[1.34] * 3 + [1.36] * 6), "bound", "bound gap"),
    ):
        row = standings(comparison).loc[measure, "New"]
        assert (3 * row["answered"], 3 * row["late"]) == (row["cases"], 2 * row["cases"])
        answered = comparison.board.table(track).set_index("label")["answered"]
        assert answered["New"] == pytest.approx(1 / 3)


def test_a_solver_that_finds_nothing_is_right_only_in_empty_buckets():
    table = standings(solver(value=-math.inf, bound=math.inf))
    assert table.loc[("incumbent gap", "New"), "answered"] == np.isinf(OPTIMA).sum()
    assert table.loc[("bound gap", "New"), "answered"] == 0


def test_calling_a_bucket_empty_is_flagged_where_the_archive_has_a_solution():
    [flag] = solver(value=-math.inf, bound=-math.inf).board.faults
    assert (flag.label, len(flag.cases)) == ("New", np.isfinite(OPTIMA).sum())


def test_other_queries_than_the_archived_ones_are_not_ranked():
    with pytest.raises(InputError, match="no archived sweep has the same queries"):
        solver(system_checksum="0" * 16)
