"""The computed passages, on invented results whose right summary is known."""

import math

import pytest
from report.invented import Run, rows_of

from wishbench.core.errors import InputError
from wishbench.report.replication import accuracy, costs, soundness
from wishbench.report.replication.markdown import fill, table

PAGE = (
    "Before\n<!-- archive: a -->\nold\n<!-- end -->\nBetween\n<!-- archive: b -->\n<!-- end -->\n"
)


def test_filling_replaces_the_passages_and_nothing_else():
    passages = {"a": r"new \1", "b": "other"}
    filled = fill(PAGE, passages)
    assert filled == (
        "Before\n<!-- archive: a -->\n\nnew \\1\n\n<!-- end -->\n"
        "Between\n<!-- archive: b -->\n\nother\n\n<!-- end -->\n"
    )
    assert fill(filled, passages) == filled


def test_an_unclosed_passage_is_refused_before_it_swallows_the_text_after_it():
    with pytest.raises(InputError, match="'a' has no line"):
        fill(PAGE.replace("<!-- end -->\n", "", 1), {"a": "", "b": ""})


def test_an_unknown_passage_is_named():
    with pytest.raises(InputError, match="unknown passage 'b'"):
        fill(PAGE, {"a": ""})


def test_a_bar_in_a_cell_stays_text():
    assert table(["x"], [["a|b"]]).splitlines()[-1] == r"| a\|b |"


def test_errors_are_summarised_by_size_and_missing_values_are_counted():
    run = Run()
    for size, coupling, upper in [(10, 1.0, 102.0), (10, 3.0, 108.0), (15, 1.0, 101.0)]:
        run.instance("fig4", exact=100.0, size=size, coupling=coupling)
        run.answer("TRW", "trw", upper=upper)
    run.instance("fig4", exact=100.0, size=15, coupling=3.0).answer("TRW", "trw")
    assert rows_of(accuracy.grid_errors(run.tables())) == [
        ["TRW", "`upper`", "+5.0 (+2.0 to +8.0)", "+1.0 (+1.0 to +1.0); none on 1 of 2"]
    ]


def test_widths_pair_each_instances_own_bounds():
    run = Run()
    for coupling, shift in [(0.5, 0.0), (1.0, 100.0)]:
        run.instance("complete", family="complete", size=60, coupling=coupling)
        run.answer("Coset", "wish", lower=shift + 10, upper=shift + 20 + 4 * coupling, delta=0.05)
        run.answer("Mean field", "mf", lower=shift + 5)
        run.answer("WMB", "wmb", upper=shift + 35 + 10 * coupling)
        run.answer("AIS", "ais", lower=shift + 12)
        run.answer("Log-det", "logdet", upper=shift + 30 + 2 * coupling)
    widths = [row[-3:] for row in rows_of(accuracy.complete_widths(run.tables()))]
    assert widths == [["12.0", "19.0", "35.0"], ["14.0", "20.0", "40.0"]]
    sentence = accuracy.headline_widths(run.tables())
    assert "95% interval is 12 to 14 nats" in sentence
    assert "bound span 19 to 20" in sentence
    assert "mini-buckets 35 to 40" in sentence


def test_the_audit_finds_each_kind_of_wrong_bound():
    run = Run().instance("fig4", exact=100.0)
    run.answer("Sound", "trw", upper=100.0, guarantee="deterministic")
    run.answer("Too low", "trw", upper=99.0, guarantee="deterministic")
    run.answer("Too high", "wish", lower=101.0, upper=105.0, guarantee="probabilistic")
    run.query("Finds", 5, 0, value=50.0, bound=60.0, system_checksum="a")
    run.query("Denies", 5, 0, bound=-math.inf, system_checksum="a")
    run.query("Silent", 5, 0, system_checksum="a")
    run.query("Alone", 6, 0, value=1.0, bound=2.0, system_checksum="b")
    assert [row[2:] for row in rows_of(soundness.audit({"": run.tables()}))] == [["2", "1"]] * 3


def test_a_sweeps_time_is_counted_once():
    run = Run().instance("fig4")
    for level in range(3):
        run.query("SCIP", level, 0, seconds=60.0)
    run.sweep("SCIP", 0.0, 1.0, seconds=180.0)
    run.answer("TRW", "trw", seconds=30.0)
    assert rows_of(costs.cost(run.tables()))[-1] == ["All", "1", "3", "1", "0", "3.5"]
