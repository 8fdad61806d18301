import math

import pytest
from report.invented import Run

from wishbench.report.claims import score_claims
from wishbench.report.replication import full_time


def pairs(value, **cells):
    run = Run().instance("fig2")
    for trial in range(7):
        run.query("NoPre", 40, trial, 50.0, 240.0, sparsify="nopre", **cells)
        run.query("Diag", 40, trial, value, 230.0, sparsify="diag", **cells)
    return run


def test_a_verdict_comes_from_the_longer_run_if_that_ran_it():
    short = pairs(40.0).instance("claim_encodings", size=4, pending=1).tables()
    full = pairs(60.0, time_limit_seconds=600.0).tables()
    board = full_time.strongest(score_claims(full), score_claims(short)).set_index("claim")
    assert board.loc[3, ["verdict", "budget"]].tolist() == [
        "reproduced",
        "600 s a query, 7 draws a level",
    ]
    assert board.loc[10, "verdict"] == "inconclusive at this budget"


def test_a_query_and_its_curve_are_cut_where_the_trace_stood():
    run = Run().instance("fig4", size=1)
    run.query("ILP", 0, 0, 5.0, 5.0, [(1, 9.0), (2, 5.0)], seconds=2.0)
    run.query("ILP", 1, 0, 3.0, 4.0, [(1, 9.0), (7, 6.0), (500, 4.0)], seconds=600.0)
    run.sweep("ILP", 0.0, 0.0, trials=1)
    cut = full_time.stopped_at(run.tables(), 8)
    assert cut.queries[["value", "bound"]].values.tolist() == [[5, 5], [-math.inf, 6]]
    assert cut.estimates["paper_upper"][0] == pytest.approx(math.log(math.exp(5) + math.exp(6)))
