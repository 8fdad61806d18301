"""Which claims put an entrant out, and how seldom that happens to an honest one."""

import math

import numpy as np
import pytest
from report.invented import Run
from report.invented_boards import (
    RANDOM,
    answer,
    board_of,
    column,
    comparison_of,
    instance,
    reasons,
)
from scipy import stats

from wishbench import LogZ, UnsoundAnswerError
from wishbench.experiments.archive import find_archive, open_archive
from wishbench.experiments.archive.reading import subfolders
from wishbench.experiments.bundle import bundle_root
from wishbench.methods.run import check
from wishbench.report.ranking import chance, faults
from wishbench.report.ranking.answers import Runs
from wishbench.report.ranking.board import archived_frames
from wishbench.report.ranking.references import references_of
from wishbench.report.ranking.scores import score_table

INF = math.inf


def refusal_of(given):
    with pytest.raises(UnsoundAnswerError) as refused:
        check(given, "X")
    return str(refused.value)


@pytest.mark.parametrize("guarantee", ["deterministic", "exact"])
@pytest.mark.parametrize(
    ("lower", "upper"), [(3.5, -1e-05), (-2.0, -3.0), (1e22, 5e21), (0.0, -INF), (-1e-07, -1.0)]
)
def test_crossed_bounds_are_read_back_from_the_harness_s_own_refusal(lower, upper, guarantee):
    instance(run := Run(), "f", "a")
    cause = refusal_of(LogZ(None, lower, upper, guarantee))
    answer(run, "X", None, None, None, "none", reason=cause, status="failed", failure="unsound")
    assert set(reasons(board_of(run))) == {"X"}


def judged_rows(frames):
    runs = Runs.of(frames)
    return faults.judged(runs, references_of(frames["instances"], runs)).rows


def test_a_wrong_certain_bound_counts_even_if_retracted_late_or_followed_by_a_crash():
    instance(run := Run(), "f", "a")
    false = (0.5, 55.0, 55.0, "exact")
    answer(run, "sound", 40.0, 60.0, 50.0)
    answer(run, "retracted", 49.0, 51.0, 50.0, trace=[false, (1, 49.0, 51.0, "deterministic")])
    answer(run, "late", 55.0, None, seconds=99.0)
    answer(run, "crashed", None, None, None, "none", [false], status="failed", failure="crash")
    unsound = {"status": "failed", "failure": "unsound"}
    for label, given in {
        "crossed": LogZ(None, 3.5, -1e-05, "deterministic"),
        "no claim": LogZ(None, 3.5, -1e-05, "none"),
        "no number": LogZ(math.nan),
    }.items():
        answer(run, label, None, None, None, "none", reason=refusal_of(given), **unsound)
    instance(run, "g", "b")
    answer(run, "retracted", 50.0, 50.0)
    answer(run, "sound", 40.0, 60.0, 50.0)
    board = board_of(run)
    assert set(reasons(board)) == {"retracted", "late", "crashed", "crossed"}
    assert board.faults[0].cases == [
        "a: the lower bound 55.000000 at 0.50 s, but log Z is at most 50.000000"
    ]
    rows = board.standings.query("label == 'retracted' and seconds >= 1")
    assert list(rows["rank"].isna()) == list(rows["track"] != "estimate")
    scores = score_table(board).query("label == 'retracted' and family == '' and seconds == 20")
    assert scores[["claims", "coverage", "wrong"]].to_numpy().tolist() == [[2, 0.5, 1]]


def test_on_an_unknown_log_z_a_run_is_held_to_the_archives_certain_bounds_and_its_own():
    instance(run := Run(), "f", "a", log_z=None)
    answer(run, "old", 40.0, 60.0)
    answer(run, "within", 59.0, 60.0)
    answer(run, "outside", 61.0, None)
    answer(run, "itself", 50.0, None, trace=[(0.1, -INF, 45.0, "deterministic")])
    answer(run, "gambled", 50.0, None, trace=[(0.1, -INF, 45.0, "probabilistic")])
    board = comparison_of(run, "within", "outside", "itself", "gambled").board
    assert {f.label: f.is_out for f in board.faults} == {
        "outside": True,
        "itself": True,
        "gambled": False,
    }


def test_a_wrong_archived_bound_does_not_make_right_answers_wrong():
    instance(run := Run(), "f", "a", log_z=None)
    answer(run, "Exact", None, None, 50.0, "exact", method="exact")
    answer(run, "wrong", None, 45.0)
    answer(run, "right", 49.0, 51.0)
    assert set(reasons(board_of(run))) == {"wrong"}


@pytest.mark.parametrize(("options", "is_wrong"), [("{}", True), ('{"delta":0.05}', False)])
def test_an_earlier_report_without_a_guarantee_is_probabilistic_if_there_is_a_delta(
    options, is_wrong
):
    instance(run := Run(), "f", "a")
    trace = [(0.1, 51.0, 52.0), (1, 50.0, 50.0)]
    answer(run, "A", 50.0, 50.0, 50.0, "exact", trace, options=options)
    assert judged_rows(vars(run.tables()))[["refuted", "wrong"]].to_numpy().tolist() == [
        [True, is_wrong]
    ]


@pytest.mark.parametrize(
    ("count", "place", "risk"),
    [(1, 0, 0.05), (2, 1, 0.05**2), (5, 1, 0.0225925), (6, 2, 0.00222984375)],
)
def test_the_probable_bound_is_the_first_that_is_safe_enough(count, place, risk):
    assert chance.probable_bound(range(count), [0.05] * count) == pytest.approx((place, risk))


def test_narrow_bounds_below_the_archives_probabilistic_ones_put_an_entrant_out():
    run = Run()
    for name in "abcd":
        instance(run, "dense", name, log_z=None)
        for repeat, lower in enumerate((49.5, 49.0)):
            answer(run, "AIS", lower, None, 50.0, repeat=repeat, **RANDOM)
        answer(run, "Best", 40.0, 65.0, **RANDOM)
        answer(run, "hasty", 42.95, 43.05, 43.0, **RANDOM)
        answer(run, "between", 49.1, 49.2, 49.15, **RANDOM)
    comparison = comparison_of(run, "hasty", "between")
    board = comparison.board
    assert reasons(board) == {"hasty": "missed in 4 of 4 runs, more than chance explains"}
    assert board.faults[0].cases[0].endswith("has the probable lower bound 49.000000")
    assert column(board, "interval", "rank") == {"between": 1, "Best": 2, "hasty": None}
    assert column(board, "estimate", "rank") == {"AIS": 1, "between": 2, "hasty": 3}
    assert list(comparison.rankings[-1].standings["unsound"]) == [False, False, True]


@pytest.mark.parametrize(
    ("misses", "delta", "where"),
    [
        # With three families there are four counts, so each may have a chance of 0.0025.
        ((2, 0, 0), 0.05, None),  # 0.014 in the family
        ((2, 0, 0), 0.01, "2 of 4 runs in 0"),  # 0.0006
        ((3, 0, 0), 0.5, "3 of 4 runs in 0"),  # 0.0005, held to the suite's delta
        ((3, 0, 0), None, "3 of 4 runs in 0"),
        ((1, 1, 1), 0.05, None),  # 0.020 in all
        ((2, 1, 1), 0.05, "4 of 12 runs"),  # 0.0022
    ],
)
def test_misses_are_counted_in_each_family_and_in_all(misses, delta, where):
    run = Run()
    for family, count in enumerate(misses):
        for place in range(4):
            instance(run, str(family), f"{family}{place}")
            answer(run, "A", 49.0 + 2 * (place < count), None, **RANDOM | {"delta": delta})
    [verdict] = faults.verdicts(judged_rows(vars(run.tables())))
    assert verdict.is_out == bool(where)
    assert f"missed in {where or ''}" in verdict.reason


def test_a_run_that_misses_has_the_trivial_gaps_though_its_entrant_stays_in():
    instance(run := Run(), "f", "a")
    answer(run, "A", 50.5, 50.6, 50.5, **RANDOM)
    board = board_of(run)
    assert [column(board, t)["A"] for t in board.tracks] == pytest.approx([0.5, 20, 20, 40])
    assert not reasons(board)


def test_honest_entrants_are_put_out_no_more_often_than_promised():
    """Every probabilistic bound fails as often as its delta allows, the archive's ones too.

    Each trial is an archive of its own, on which log Z is 50 and half of the families say so. The
    entrant's repeats are exact but for their failures, so a failed probable bound refutes them all.
    """
    trials, random, run = 300, np.random.default_rng(0), Run()
    for trial, family, place in np.ndindex(trials, 2, 2):
        instance(run, str(family), f"{trial} {family} {place}", log_z=[50.0, None][family])
        answer(run, "old", 51.0 if random.random() < 0.05 else 49.0, None, **RANDOM)
        for repeat, fails in enumerate(random.random(6) < 0.05):
            answer(run, f"new {trial}", None, 50.0 - 9 * fails, repeat=repeat, **RANDOM)
    frames = vars(run.tables())
    archived = Runs.of(frames | {"estimates": frames["estimates"].query("label == 'old'")})
    rows = faults.judged(Runs.of(frames), references_of(frames["instances"], archived)).rows
    verdicts = faults.verdicts(rows.query("label != 'old'"))
    assert sum(len(verdict.cases) >= 6 for verdict in verdicts) > 15
    put_out = sum(verdict.is_out for verdict in verdicts)
    assert put_out <= stats.binom.ppf(0.9, trials, 0.01)


@pytest.mark.parametrize("name", [f.name for f in subfolders(bundle_root() / "archive")])
def test_no_certain_bound_in_a_shipped_archive_was_ever_wrong(name):
    rows = judged_rows(archived_frames(open_archive(find_archive(name))))
    assert rows["is_certain"].any()
    assert not list(rows["fault"][rows["wrong"]])
