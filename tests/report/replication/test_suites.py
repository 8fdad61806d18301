"""What the docs say about a suite, on invented answers."""

import math

from report.invented import Run, rows_of
from report.invented_boards import RANDOM, answer, board_of, instance

from wishbench.methods.base import METHODS
from wishbench.report.replication import suites


def test_one_lucky_run_makes_an_instance_easy():
    instance(run := Run(), "f", "finished")
    answer(run, "Exact", None, None, 50.0, "exact", method="exact")
    instance(run, "f", "narrow, though it misses")
    answer(run, "Exact", None, None, None, "none", method="exact")
    answer(run, "A", 40.0, 60.0, 52.0, **RANDOM)
    answer(run, "A", 51.0, 51.9, 51.0, repeat=1, **RANDOM)
    instance(run, "f", "well estimated")
    answer(run, "A", None, 60.0, 50.4)
    instance(run, "f", "no answer")
    answer(run, "A", None, None, None, "none")
    instance(run, "f", "unknown", log_z=None)
    answer(run, "A", 40.0, 41.0, 40.5)
    assert dict(rows_of(suites.hardness({"suite": board_of(run)}))[5:]) == {
        "Instances": "5",
        "With a known log Z": "4",
        "Of those, with no estimate within 0.5 nats": "2",
        "With no interval narrower than 1 nat": "3",
        "That `exact` finishes": "1",
    }


def test_a_family_is_hard_by_its_typical_gaps_or_by_every_single_answer():
    run = Run()
    for family, errors in (("easy", (1, 4)), ("mostly", (4, 12)), ("all", (6, 7)), ("open", (6,))):
        for error in errors:
            instance(run, family, f"{family}{error}", log_z=None if family == "open" else 50.0)
            answer(run, "A", 50.0 - error, 50.0 + error, 50.0 + error)
    counts = [count for _, count in rows_of(suites.hardness({"suite": board_of(run)}))[:5]]
    assert counts == ["4", "3: all, mostly, open", "2: all, open", "2: all, mostly", "1: all"]


def test_a_bound_that_was_wrong_on_the_way_counts_as_a_miss():
    instance(run := Run(), "f", "a")
    answer(run, "A", 49.0, 51.0, trace=[(0.1, 50.5, 52.0), (1.0, 49.0, 51.0)], **RANDOM)
    answer(run, "A", 49.0, 51.0, repeat=1, **RANDOM)
    answer(run, "B", 49.0, None)
    answer(run, "C", None, 49.0)
    answer(run, "no claim", None, None, 3.0, "none")
    instance(run, "f", "b", log_z=None)
    answer(run, "A", 49.0, 51.0, **RANDOM)
    assert rows_of(suites.coverage({"suite": board_of(run)})) == [
        ["A", "95%", "1 of 2", "1 of 1"],
        ["All certain bounds", "100%", "1 of 2", ""],
    ]


def test_a_run_that_ends_exact_was_held_only_to_its_bounds_before():
    instance(run := Run(), "f", "a")
    for label, early in (("sound", (-math.inf, 70.0)), ("wrong", (40.0, 49.0))):
        answer(run, label, 50.0, 50.0, 50.0, "exact", trace=[(0.1, *early), (1, 50.0, 50.0)])
    for point in run.rows["traces"]:
        point["estimate"] = point["bound"]
    assert rows_of(suites.coverage({"suite": board_of(run)})) == [
        ["All certain bounds", "100%", "1 of 2"]
    ]


def test_the_leaders_are_marked_overall_and_in_each_family():
    instance(run := Run(), "f", "a")
    answer(run, "A", 50.0, 50.0)
    answer(run, "B", None, 51.0)
    instance(run, "g", "b")
    answer(run, "A", None, None)
    answer(run, "B", None, 51.0)
    answer(run, "specialist", None, 52.0)
    board = board_of(run)
    assert rows_of(suites.standings(board)) == [
        ["A", "**3.58 (1)**", "3.58 (2)", "**5.40 (1)**"],
        ["B", "", "**1.00 (1)**", ""],
        ["specialist", "", "(-)", ""],
    ]
    assert rows_of(suites.leaders_by_family(board)) == [
        ["f", "A: 0.000", "A: 0.000", "A: 0.000"],
        ["g", "-", "B: 1.00", "-"],
    ]
    assert rows_of(suites.intervals_by_family(board)) == [["f", "**0.000**"], ["g", "-"]]


def test_the_headline_has_the_leaders_and_the_outside_programs_with_their_ranks_among_all():
    instance(run := Run(), "f", "a")
    answer(run, "leader", None, 51.0)
    answer(run, "second", None, 52.0)
    answer(run, "outside", None, 53.0, method="command")
    assert rows_of(suites.headline(board_of(run))) == [
        ["leader", "**1.00 (1)**"],
        ["outside", "3.00 (3)"],
    ]


def test_an_outside_program_has_no_answer_where_it_gave_none_in_time_or_did_not_run():
    instance(run := Run(), "f", "both answer")
    for repeat in (0, 1):
        answer(run, "outside", None, 53.0, method="command", repeat=repeat)
    answer(run, "estimator", None, None, 49.0, "none", method="command")
    instance(run, "f", "one is silent and one is late")
    answer(run, "outside", None, None, None, "none", method="command")
    answer(run, "estimator", None, None, 49.0, "none", method="command", seconds=30.0)
    instance(run, "f", "one did not run")
    answer(run, "estimator", None, None, 49.0, "none", method="command")
    answer(run, "built in", None, None, None, "none")
    assert rows_of(suites.missing_answers({"suite": board_of(run)})) == [
        ["estimator", "1"],
        ["outside", "2"],
    ]


def test_a_ranking_names_the_runs_that_are_not_of_todays_revision():
    instance(run := Run(), "f", "a")
    today = METHODS.load("wmb").revision
    for label, revision in (("current", today), ("older", today - 1), ("unstated", None)):
        answer(run, label, None, 51.0, method="wmb", revision=revision)
    answer(run, "not installed", None, 51.0)
    notes = board_of(run).notes
    assert "Today's code may do better than the archived runs of older, unstated." in notes
