"""What the docs say about a suite, on invented answers."""

import math

from report.invented import Run, rows_of
from report.invented_boards import answer, board_of, instance

from wishbench.report.replication import suites

RANDOM = {"guarantee": "probabilistic", "delta": 0.05}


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
    assert dict(rows_of(suites.hardness({"suite": board_of(run)}))) == {
        "Instances": "5",
        "With a known log Z": "4",
        "Of those, with no estimate within 0.5 nats": "2",
        "With no interval narrower than 1 nat": "3",
        "That `exact` finishes": "1",
    }


def test_a_bound_that_was_wrong_on_the_way_counts_as_a_miss():
    instance(run := Run(), "f", "a")
    answer(run, "A", 49.0, 51.0, trace=[(0.1, 50.5, 52.0), (1.0, 49.0, 51.0)], **RANDOM)
    answer(run, "A", 49.0, 51.0, repeat=1, **RANDOM)
    answer(run, "B", 49.0, None)
    answer(run, "C", None, 49.0)
    answer(run, "no claim", None, None, 3.0, "none")
    assert rows_of(suites.coverage({"suite": board_of(run)})) == [
        ["`suite`", "A", "1 of 2", "95%"],
        ["`suite`", "All deterministic bounds", "1 of 2", "100%"],
    ]


def test_a_run_that_ends_exact_was_held_only_to_its_bounds_before():
    instance(run := Run(), "f", "a")
    for label, early in (("sound", (-math.inf, 70.0)), ("wrong", (40.0, 49.0))):
        answer(run, label, 50.0, 50.0, 50.0, "exact", trace=[(0.1, *early), (1, 50.0, 50.0)])
    for point in run.rows["traces"]:
        point["estimate"] = point["bound"]
    assert rows_of(suites.coverage({"suite": board_of(run)})) == [
        ["`suite`", "All deterministic bounds", "1 of 2", "100%"]
    ]
    assert board_of(run, until=0.5).table()["width_score"].tolist() == [0, 0]


def test_the_winner_of_each_family_is_marked_unless_all_score_nothing():
    instance(run := Run(), "f", "a")
    answer(run, "A", 50.0, 50.0)
    answer(run, "B", None, 51.0)
    instance(run, "g", "b")
    answer(run, "B", None, 51.0)
    rows = rows_of(suites.widths_by_family(board_of(run)))
    assert rows == [["A", "**1.00**", "-"], ["B", "0.00", "0.00"]]
