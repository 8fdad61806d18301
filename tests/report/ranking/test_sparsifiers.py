"""A sparsifier meets those that had its queries and its solver."""

import re

import pandas as pd
import pytest
from comparisons import EXAMPLES, VERSION_1, wishbench
from report.invented import Run
from report.invented_boards import column, comparison_of, instance, lineup

from wishbench import InputError
from wishbench.experiments.config import Sweep
from wishbench.experiments.newcomers.entries import with_plugin_files
from wishbench.report.ranking.outputs.choice import Choice
from wishbench.report.ranking.outputs.drawing import looks_of
from wishbench.report.ranking.outputs.standings_figure import standings_figure
from wishbench.solvers.base import SOLVERS

PAPERS = [f"{name}, paper ILP, cold" for name in ("NoPre", "Diag", "DiagGreedy")]


def test_it_runs_in_one_set_up_whose_sweeps_run_again_only_at_another_budget(monkeypatch):
    monkeypatch.setattr(SOLVERS.load("scip"), "version", lambda: "SCIP 10.0.2")
    monkeypatch.setattr(SOLVERS.load("scip"), "revision", 1)
    _, found = lineup("fig2", "sparsifier", "diag", levels=[20], trials=2)
    [ours] = found.newcomers
    assert (ours.options["encoding"], ours.time_limit_seconds, ours.trials) == ("paper", 8, 2)
    assert (list(found.setups), found.reruns) == (["New", *PAPERS], [])
    _, found = lineup("fig2", "sparsifier", "diag", levels=[20], budget_seconds=9)
    assert [(e.title, e.time_limit_seconds) for e in found.reruns] == [(k, 9) for k in PAPERS]
    _, found = lineup("fig2", "sparsifier", "diag", rivals=["Diag, cuts, warm", "Coset"])
    assert {entry.solver for entry in found.newcomers} == {"scip", "coset"}
    assert sorted(found.setups.values()) in ([0, 0, 1, 1, 1, 1], [0, 0, 0, 0, 1, 1])


def test_a_sparsifier_that_an_archive_names_is_not_loaded_unasked():
    with pytest.raises(InputError, match=r"needs mine\.py:Mine.*--plugins"):
        with_plugin_files(Sweep(solver="scip", sparsify="mine.py:Mine"), None)


def test_each_solver_makes_a_family_and_the_figure_has_the_times():
    instance(run := Run(), "fig2", "a")
    gaps = {"weak": 9, "strong": 1, "other": 0, "New (as weak)": 7, "New (as strong)": 3}
    for label, gap in gaps.items():
        for trial in range(2):
            cells = {"system_checksum": str(trial), "sparsify_seconds": 0.002 * trial}
            run.query(label, 10, trial, 40 - gap, 40 + gap, **cells)
    run.query("weak", 20, 0, 1.0, 2.0)
    setups = {"fig2": {"weak": 0, "New (as weak)": 0, "strong": 1, "New (as strong)": 1}}
    here = pd.DataFrame(run.rows["queries"][:2]).assign(sparsify_seconds=[0.01, 0.03])
    facts = {"setups": setups, "sparsify_times": here, "owner": "New"}
    comparison = comparison_of(run, "New (as weak)", "New (as strong)", **facts)
    board = comparison.board
    by_family = [column(board, "bound", "rank", family) for family in board.families("bound")]
    assert [{k: v for k, v in ranks.items() if v} for ranks in by_family] == [
        {"New": 1, "weak": 2},
        {"strong": 1, "New": 2},
    ]
    assert column(board, "bound")["New"] == pytest.approx((8 * 4) ** 0.5 - 1)
    assert "other" not in set(comparison.tables.queries["label"])
    assert set(comparison.tables.queries["level"]) == {10}
    notes = standings_figure(board, Choice(), looks_of(board)).texts[-1].get_text()
    assert "New: 1.00 ms. weak: 20.0 ms. strong: 1.00 ms." in " ".join(notes.split())


@pytest.mark.usefixtures("without_snakemake", "without_figures")
def test_one_command_gives_each_output_the_gap_and_the_time_to_sparsify(tmp_path):
    newcomer = ["--sparsify", f"{EXAMPLES}/my_sparsifier.py:PairSums", "--name", "Sums"]
    scope = ["--against", VERSION_1 / "fig1", "--levels", 4, "--trials", 2]
    printed = wishbench("compare", *newcomer, *scope, "-o", tmp_path)
    assert "all of them were asked: 2 in fig1" in printed
    rows = pd.read_csv(tmp_path / "tracks.csv").query("family == 'fig1' and track == 'bound'")
    # Both solve these queries, and a sparsifier keeps their optima.
    assert rows.set_index("label")["gap"].round(4).to_dict() == {"Sums": 0, "SCIP tuned": 0}
    assert (rows["sparsify_seconds"] > 0).all()
    assert "gap of the proven bound" in (tmp_path / "standings.tex").read_text()
    assert (pd.read_csv(tmp_path / "comparison.csv")["sparsify_seconds"] > 0).all()
    files = ("index.html", "standings.tex", "models.tex", "comparison.tex")
    for text in (printed, *((tmp_path / file).read_text() for file in files)):
        times = {float(time) for time in re.findall(r"([\d.]+) ms\b", text)}
        assert sorted(times) == pytest.approx(sorted(1000 * rows["sparsify_seconds"]), 0.01, 0.001)
