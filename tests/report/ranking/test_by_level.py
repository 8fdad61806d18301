"""A hash family against the archived queries, and `--levels` and `--trials`."""

from functools import partial

import pytest
from report.invented import Run
from report.invented_boards import comparison_of, instance, lineup

from wishbench.report.ranking.outputs.choice import Choice
from wishbench.report.ranking.outputs.level_tables import level_latex
from wishbench.report.ranking.outputs.pictures import pictures
from wishbench.solvers.base import SOLVERS


@pytest.mark.parametrize("experiment", ["fig2", "fig3"])
def test_a_hash_runs_in_an_archived_sweep_which_runs_again_only_for_other_settings(
    experiment, monkeypatch
):
    run = partial(lineup, experiment, "hash", "dense")
    monkeypatch.setattr(SOLVERS.load("coset"), "revision", 1)
    _, found = run(levels=[10, 20], trials=3)
    [ours] = found.newcomers
    assert (ours.hash, ours.solver, ours.levels.only, ours.trials) == (
        "dense",
        "coset",
        (10, 20),
        3,
    )
    assert not found.reruns
    for other in ({"levels": [11]}, {"trials": 99}, {"budget_seconds": 0.123}):
        _, found = run(**other)
        [ours], [twin] = found.newcomers, found.reruns
        differing = {key for key, value in ours if value != getattr(twin, key)}
        assert {"label", "hash"} <= differing <= {"label", "hash", "hash_options"}


def test_a_rival_runs_again_once_its_solver_has_another_revision_or_engine(monkeypatch):
    def reruns():
        _, found = lineup("fig2", "hash", "dense", rivals=["Diag, cuts, cold"])
        return [entry.title for entry in found.reruns]

    scip = SOLVERS.load("scip")
    monkeypatch.setattr(scip, "version", lambda: "SCIP 10.0.2")
    monkeypatch.setattr(scip, "revision", 1)
    assert reruns() == []
    for change in (("revision", 1000), ("version", lambda: "SCIP 99")):
        with monkeypatch.context() as patch:
            patch.setattr(scip, *change)
            assert reruns() == ["Diag, cuts, cold"]
    _, found = lineup("fig4", "hash", "dense")
    assert [entry.title for entry in found.reruns] == ["Coset Toeplitz"]


def test_a_solver_and_the_rivals_that_run_again_get_only_the_chosen_queries():
    _, found = lineup("fig2", "solver", "cpsat", levels=[20], trials=2, budget_seconds=0.3)
    assert found.reruns
    assert {(e.levels.only, e.trials) for e in found.newcomers + found.reruns} == {((20,), 2)}


def test_a_hash_has_medians_on_shared_draws_no_rank_and_a_line_in_figure_3(monkeypatch, tmp_path):
    instance(run := Run(), "fig3", "a")
    for label, length, values in (("Coset", 4, [1, 2, 3, 90, 90]), ("H", 9, [9, 7, 8])):
        for level in (0, 10, *[20] * (label == "Coset")):
            for trial, value in enumerate(values):
                cells = {"solver": "coset", "length": length, "system_checksum": label * level}
                run.query(label, level, trial, value - level, value + 100, **cells)
    comparison = comparison_of(run, "H", twins={"fig3": {"H": "Coset"}})
    assert (comparison.board.tracks, comparison.rankings) == ([], [])
    columns = ["level", "label", "trials", "median_value", "median_bound"]
    assert comparison.levels[columns].to_numpy().tolist() == [
        *([0, "Coset", 3, 2, 102], [0, "H", 3, 8, 108]),
        *([10, "Coset", 3, -8, 102], [10, "H", 3, -2, 108]),
    ]
    assert "10 & Coset & $-$8.00 & 102.00 & 0 of 3 & 0 & 8 s" in level_latex(comparison)
    figures = []
    monkeypatch.setitem(pictures.__globals__, "save", lambda figure, *_: figures.append(figure))
    pictures(comparison, Choice(), {}, tmp_path)[tmp_path / "fig3.png"](tmp_path / "fig3.png")
    assert [8, -2] in [list(line.get_ydata()) for line in figures[0].axes[0].lines]
