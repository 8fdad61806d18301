"""The scores of leaderboard.csv for invented answers, worked out by hand."""

import math

import pytest
from report.invented import Run
from report.invented_boards import answer, board_of, instance

from wishbench.report.ranking.scores import score_table

TRIVIAL_WIDTH = 100 * math.log(2)


def worth(width):
    return 1 - math.log1p(width) / math.log1p(TRIVIAL_WIDTH)


def standings(run, family="", until=None):
    rows = score_table(board_of(run, until))
    return rows[(rows["family"] == family) & (rows["seconds"] == rows["seconds"].max())].set_index(
        "label"
    )


def test_each_kind_of_answer_gets_its_score():
    instance(run := Run(), "f", "a")
    answer(run, "exact", None, None, 50.0, "exact")
    answer(run, "interval", 48.0, 53.0, 55.0)
    answer(run, "open", None, 51.0, 90.0)
    answer(run, "unclaimed", 49.9, 50.1, 50.0, "none")
    answer(run, "unlucky", 50.5, 50.6, guarantee="probabilistic", delta=0.05)
    answer(run, "wrong", 50.5, 50.6)
    answer(run, "late", 50.0, 50.0, 50.0, seconds=30.0)
    answer(run, "just in time", 50.0, 50.0, 50.0, seconds=20.3)
    table = standings(run)
    scored = {"exact": 1, "just in time": 1, "interval": worth(5)}
    assert table["width_score"][lambda s: s > 0].to_dict() == pytest.approx(scored)
    scored = {"exact": 1, "just in time": 1, "unclaimed": 1, "interval": 0.75}
    assert table["estimate_score"][lambda s: s > 0].to_dict() == scored
    assert set(table.index[table["coverage"] == 0]) == {"unlucky", "wrong"}
    assert set(table.index[table["claims"] == 0]) == {"unclaimed", "late"}
    assert list(table.index[table["wrong"] > 0]) == ["wrong"]
    assert table.loc[list(scored), ["rank", "tied_with"]].values.tolist() == [
        *([1, 1], [1, 1], [4, 4], [3, 0])
    ]


def test_a_published_value_is_trusted_only_to_its_digits():
    instance(run := Run(), "f", "a", log_z_tolerance=0.01)
    answer(run, "near", 50.005, 50.005)
    answer(run, "far", 50.02, 50.02)
    assert standings(run)["coverage"].to_dict() == {"near": 1, "far": 0}


def test_every_family_counts_the_same_and_no_model_counts_for_more_than_one():
    run = Run()
    for name in "abc":
        instance(run, "many", name)
        answer(run, "A", 50.0, 50.0)
        answer(run, "B", 49.0, 50.0)
    instance(run, "huge", "d", log_z=None)
    answer(run, "A", -1e9, 1e9)
    answer(run, "C", 3.0, 4.0)
    expected = {"A": 0.5, "B": worth(1) / 2, "C": worth(1) / 2}
    assert standings(run)["width_score"].to_dict() == pytest.approx(expected)
    assert standings(run, "huge")["estimate_score"].isna().all()


def test_the_ranking_changes_with_time():
    instance(run := Run(), "f", "a")
    answer(run, "quick", 45.0, 55.0, seconds=0.5)
    trace = [(1.0, -math.inf, 70.0), (4.0, 30.0, 60.0), (9.0, 49.0, 51.0)]
    answer(run, "anytime", 49.0, 51.0, seconds=9.0, trace=trace)
    widths = [standings(run, until=t)["median_width"]["anytime"] for t in (2, 4, 8.9, 9)]
    assert widths == [math.inf, 30, 30, 2]
    assert [standings(run, until=t).index[0] for t in (5, None)] == ["quick", "anytime"]


def test_an_interval_counts_the_spread_of_instances_and_of_repeats():
    run = Run()
    for name in range(20):
        instance(run, "f", str(name))
        for repeat in range(2):
            answer(run, "steady", None, None, 58.0, "none", repeat=repeat)
            answer(run, "by instance", None, None, 56.0 + 4 * (name % 2), "none", repeat=repeat)
            answer(run, "by repeat", None, None, 56.0 + 4 * repeat, "none", repeat=repeat)
    table = standings(run)
    t_19 = 2.093024
    expected = {"steady": 0, "by instance": t_19 * 0.1 / 19**0.5, "by repeat": t_19 * 0.1 / 20**0.5}
    assert (table["estimate_score_high"] - 0.6).to_dict() == pytest.approx(expected, abs=1e-6)
