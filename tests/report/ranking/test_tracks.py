"""The gaps and ranks of docs/explanations/ranking-rules.md, against values worked out by hand."""

import math

import pytest
from report.invented import Run
from report.invented_boards import RANDOM, answer, board_of, column, comparison_of, instance

from wishbench.report.ranking import fairness
from wishbench.report.ranking.outputs.choice import Choice
from wishbench.report.ranking.outputs.latex import standings_table
from wishbench.report.ranking.scores import score_table

INF = math.inf


def test_each_kind_of_answer_has_its_gaps_and_a_missing_one_is_trivial():
    instance(run := Run(), "f", "a")
    answer(run, "exact", None, None, 50.0, "exact")
    answer(run, "interval", 48.0, 53.0, 55.0)
    answer(run, "above", None, 51.0)
    answer(run, "far", -900.0, 1e20, -INF)
    answer(run, "unclaimed", 49.9, 50.1, 49.0, "none")
    answer(run, "one side at a time", None, 54.0, trace=[(0.1, 49.0, INF), (1, -INF, 54.0)])
    answer(run, "silent", None, None, None, "none")
    board = board_of(run)
    assert {track: column(board, track) for track in board.tracks} == {
        "estimate": pytest.approx({"exact": 0, "unclaimed": 1, "interval": 5, "far": 20}),
        "lower": pytest.approx({"exact": 0, "interval": 2, "far": 20, "one side at a time": 20}),
        "upper": pytest.approx(
            {"exact": 0, "above": 1, "interval": 3, "one side at a time": 4, "far": 20}
        ),
        "interval": pytest.approx({"exact": 0, "interval": 5, "far": 40}),
    }
    assert list(column(board, "lower", "rank").values()) == [1, 2, 3, 3]
    assert "unclaimed gave such bounds" in board.notes[-1]


def test_the_trivial_gap_is_at_least_one_and_n_ln_2_where_no_bound_is_stored():
    for name, trivial in (("tight", 50.2), ("unstored", None)):
        instance(run := Run(), "f", name, trivial_upper=trivial)
        answer(run, "A", None, None, 1e4)
        expected = 1 if trivial else 100 * math.log(2)
        assert column(board_of(run), "estimate") == pytest.approx({"A": expected})


def test_repeats_then_instances_then_families_are_averaged():
    instance(run := Run(), "two", "a")
    answer(run, "A", None, 50.0)
    answer(run, "A", None, 65.0, repeat=1)
    answer(run, "B", None, None)
    instance(run, "two", "b")
    answer(run, "B", None, None)
    answer(run, "A", None, 50.0)
    instance(run, "one", "c")
    answer(run, "A", None, 57.0)
    answer(run, "B", None, 50.0)
    board = board_of(run)
    assert column(board, "upper", family="two") == pytest.approx({"A": 1, "B": 20})
    assert column(board, "upper") == pytest.approx({"A": (2 * 8) ** 0.5 - 1, "B": 21**0.5 - 1})
    assert column(board, "upper", "answered") == pytest.approx({"A": 1, "B": 1 / 3})


def test_the_leaderboard_gives_no_gap_to_a_method_where_it_never_ran():
    run = Run()
    for family in "fg":
        instance(run, family, family)
        answer(run, "worse", 45.0, 55.0)
        answer(run, "worst", 44.0, 56.0)
    answer(run, "specialist", 49.0, 51.0)
    board = board_of(run)
    assert column(board, "upper", "rank") == {"worse": 1, "worst": 2, "specialist": None}
    assert math.isnan(column(board, "upper")["specialist"])
    assert column(board, "upper", "rank", "g")["specialist"] == 1
    assert "ranked only by family: specialist." in standings_table(board, Choice())
    scores = score_table(board).query("label == 'specialist' and seconds == 20")
    assert scores.set_index("family")["rank"].to_dict() == {"": None, "g": 1}


def test_a_rival_that_some_family_lacks_is_ranked_only_by_family_and_named_if_it_leads():
    run = Run()
    for family in "fg":
        instance(run, family, family)
        answer(run, "New", None, 53.0)
        answer(run, "worse", None, 54.0)
    answer(run, "specialist", None, 51.0)
    answer(run, "worse specialist", None, 55.0)
    board = comparison_of(run, "New").board
    assert column(board, "upper", "rank")["New"] == 1
    assert column(board, "upper", "rank")["specialist"] is None
    assert column(board, "upper", "rank", "g")["specialist"] == 1
    assert "specialist did better than New in the" in standings_table(board, Choice())
    assert board.better_where_run("upper", "New") == ["specialist"]


def test_a_gap_has_students_interval_only_from_five_terms_on():
    run = Run()
    for family, count in (("five", 5), ("four", 4)):
        for place in range(count):
            instance(run, family, f"{family}{place}")
            answer(run, "A", None, 50 + math.expm1(1 + place / 4))
    rows = board_of(run).standings.query("seconds == 20").set_index("family")
    radius = 2.776445 * math.sqrt(2.5 / 16 / 5)
    expected = [math.expm1(1.5 - radius), math.expm1(1.5 + radius)]
    assert list(rows.loc["five", ["gap_low", "gap_high"]]) == pytest.approx(expected)
    assert rows.loc[["four", ""], "gap_low"].isna().all()


def test_the_best_estimate_ranks_first_and_only_equal_gaps_tie():
    """None of these has an interval, and so all have the width score 0."""
    instance(run := Run(), "f", "a")
    for label, error in (("AIS", 0.01), ("twin", 0.0104), ("near", 0.011), ("BP", 3)):
        answer(run, label, None, None, 50 + error, "none")
    answer(run, "silent", None, None, None, "none")
    assert column(board_of(run), "estimate", "rank") == {"AIS": 1, "twin": 1, "near": 3, "BP": 4}


def test_a_large_error_on_a_huge_model_is_a_large_gap():
    instance(run := Run(), "f", "a", trivial_upper=21_000)
    answer(run, "far", None, None, 50.0 - 749, "none")
    answer(run, "near", None, None, 50.0 - 7, "none")
    assert column(board_of(run), "estimate") == pytest.approx({"near": 7, "far": 749})


def test_a_late_answer_gives_way_to_the_last_one_on_time_and_a_failed_run_has_none():
    instance(run := Run(), "f", "a")
    answer(run, "just in time", None, 51.0, seconds=22.24)
    answer(run, "late", None, 51.0, seconds=22.26)
    answer(run, "anytime", None, 51.0, seconds=23.0, trace=[(2, -INF, 58.0), (21, -INF, 53.0)])
    crash = {"status": "failed", "failure": "crash", "trace": [(1, -INF, 51.0, "deterministic")]}
    answer(run, "crashed", None, None, None, "none", **crash)
    expected = {"just in time": 1, "anytime": 3, "late": 20, "crashed": 20}
    assert column(board_of(run), "upper") == pytest.approx(expected)
    assert column(board_of(run, 19), "upper") == pytest.approx(
        expected | {"just in time": math.nan, "late": math.nan, "anytime": 8}, nan_ok=True
    )


@pytest.mark.parametrize(
    ("archived", "reference"),
    [
        ([(None, None, 44.0, "exact"), (43.0, None, 47.0, "probabilistic")], 44),
        ([(41.0, None, 49.0, "deterministic"), (43.0, None, 45.0, "probabilistic")], 45),
        ([(41.0, None, 49.0, "deterministic"), (43.0, None, None, "probabilistic")], 43),
        ([(41.0, None, 49.0, "deterministic"), (None, 46.0, None, "deterministic")], 46),
        ([(41.0, None, 42.0, "deterministic"), (48.0, None, 48.0, "none")], 42),
    ],
)
def test_the_archive_fixes_an_unknown_reference_and_no_newcomer_moves_it(archived, reference):
    instance(run := Run(), "f", "a", log_z=None)
    for place, cells in enumerate(archived):
        answer(run, f"old {place}", *cells, seconds=15.0)
    answer(run, "New", 43.9, None, 40.0, budget_seconds=5.0)
    assert column(comparison_of(run, "New").board, "estimate")["New"] == pytest.approx(
        reference - 40
    )


def test_an_entrant_with_a_wrong_certain_bound_gives_no_reference():
    instance(run := Run(), "f", "stated")
    answer(run, "wrong", 51.0, None)
    instance(run, "g", "unknown", log_z=None)
    answer(run, "wrong", None, None, 60.0, "exact")
    answer(run, "right", 40.0, 45.0, 41.0)
    board = board_of(run)
    assert column(board, "lower", family="g")["right"] == pytest.approx(1)
    assert [fault.label for fault in board.faults] == ["wrong"]


def test_an_instance_without_a_reference_has_no_gaps_but_its_wrong_claims_count():
    instance(run := Run(), "f", "no solution", log_z=-INF)
    answer(run, "A", 0.0, 3.0)
    answer(run, "B", -INF, -INF, -INF, "exact")
    instance(run, "f", "unbounded", log_z=None)
    answer(run, "B", None, 60.0)
    assert board_of(run).tracks == []
    instance(run, "f", "usual")
    answer(run, "A", None, None)
    answer(run, "B", None, 53.0)
    board = board_of(run)
    assert column(board, "upper") == pytest.approx({"B": 3, "A": 20})
    assert column(board, "upper", "out") == {"B": "", "A": "a wrong certain bound in 1 of 1 run"}
    assert "unknown on 1 of 3 instances" in board.unknown
    assert "no gaps on 2" in board.unknown


def test_a_run_with_a_third_of_a_core_is_named_and_so_is_one_with_several():
    instance(run := Run(), "f", "a")
    for label, seconds, cpu in (
        *(("third", 18, 6), ("fair", 10, 8.1), ("brief", 0.9, 0.1)),
        *(("busy", 10, 11.9), ("parallel", 10, 20), ("unrecorded", 10, None)),
    ):
        answer(run, label, 49.0, 51.0, seconds=seconds, cpu_seconds=cpu, **RANDOM)
    board = board_of(run)
    assert [warning.partition(". ")[0] for warning in board.warnings] == [
        "Starved: third in 1 of 1 runs (33% of a core)",
        "Used several cores: parallel in 1 of 1 runs (200% of a core)",
    ]
    assert set(column(board, "interval", "rank").values()) == {1}


def test_the_speed_is_the_archives_median_calibration_over_this_machines(monkeypatch):
    run = Run()
    for family, seconds in (("f", 0.02), ("g", 0.03), ("h", 0.09)):
        instance(run, family, family)
        answer(run, "old", 49.0, 51.0, calibration_seconds=seconds)
        answer(run, "New", 49.0, 51.0, calibration_seconds=0.06)
    sentence = comparison_of(run, "New").board.speed.sentence
    assert sentence == "This machine's speed is 0.50 times the archive's (0.33 to 1.50, by family)."
    monkeypatch.setattr(fairness, "calibration_seconds", lambda: 0.02)
    assert board_of(run).speed.ratio == pytest.approx(3)
