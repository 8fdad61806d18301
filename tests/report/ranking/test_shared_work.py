"""Entrants are compared only on work that both did, at a budget that both had."""

import itertools
import math
import re

import numpy as np
import pandas as pd
import pytest
from report.invented import Run
from report.invented_boards import answer, column, comparison_of, instance, lineup

from wishbench.report.ranking.outputs.choice import Choice
from wishbench.report.ranking.outputs.drawing import looks_of
from wishbench.report.ranking.outputs.latex import standings_table
from wishbench.report.ranking.outputs.model_table import model_tables
from wishbench.report.ranking.outputs.standings_figure import standings_figure
from wishbench.report.ranking.outputs.terminal import print_standings
from wishbench.report.ranking.scores import score_table


def ask(run, label, trials, gap, level=10, limit=1.0, **cells):
    """The bound is `gap` above the optimum of 40, and the solution as far below it."""
    cells = {"solver": "x", "time_limit_seconds": limit, "seconds": limit} | cells
    for trial in trials:
        system = {"system_checksum": f"{level} {trial}"}
        run.query(label, level, trial, 40 - gap, 40 + gap, **system | cells)


def test_a_solver_runs_once_on_all_of_figure_3_and_slower_rivals_run_again_at_its_budget():
    archived, found = lineup("fig3", "solver", "cpsat", budget_seconds=0.5)
    [entry] = found.newcomers
    assert (entry.title, entry.trials, entry.time_limit_seconds) == ("New", 21, 0.5)
    queries = archived.frames["queries"]
    slower = queries[(queries["seconds"] > 1) & (queries["solver"] == "scip")]
    assert set(slower["label"]) <= {rerun.title for rerun in found.reruns}
    assert {rerun.time_limit_seconds for rerun in found.reruns} == {0.5}


def test_rivals_with_21_and_with_7_trials_make_one_family_and_one_row_for_the_newcomer():
    instance(run := Run(), "fig3", "a")
    ask(run, "BP", range(21), 0)
    ask(run, "SCIP", range(7), 2)
    ask(run, "S", range(7), 10)
    ask(run, "S", range(7, 21), 1)
    comparison = comparison_of(run, "S")
    assert comparison.board.families("incumbent") == ["fig3"]
    assert column(comparison.board, "incumbent") == pytest.approx({"BP": 0, "SCIP": 2, "S": 10})
    rows = comparison.rankings[0].standings.set_index("label")
    assert rows["losses"].dropna().to_dict() == {"BP": 21, "SCIP": 7}


def test_a_hash_meets_toeplitz_at_its_budget_and_neither_has_staircase_hashes():
    archived, found = lineup("fig4", "hash", "dense", budget_seconds=8)
    [ours] = found.newcomers
    [twin] = [r for r in found.reruns if r.options.get("solver") == ours.options["solver"]]
    assert ours.options == twin.options | {"hash": "dense"}
    assert (twin.options["hash"], twin.options["staircase"]) == ("toeplitz", False)
    assert (ours.budget_seconds, twin.budget_seconds) == (8, 8)
    rows = archived.frames["estimates"]
    with_staircase = set(rows["label"][rows["options"].str.contains('"staircase":true')])
    assert with_staircase - {twin.title} == set(found.left_out)


def test_a_missing_trace_is_no_failure_and_a_shorter_budget_no_defeat():
    instance(run := Run(), "f", "a")
    answer(run, "untraced", 49.0, 51.0, budget_seconds=60.0, seconds=60.0)
    answer(run, "hurried", 41.0, 59.0, budget_seconds=2.0, seconds=2.0)
    answer(run, "converged", 42.0, 58.0, budget_seconds=2.0, seconds=0.1)
    answer(run, "New", 45.0, 55.0, budget_seconds=8.0, seconds=8.0)
    comparison = comparison_of(run, "New")
    ranks = {"New": 1, "converged": 2, "hurried": None, "untraced": None}
    assert column(comparison.board, "interval", "rank") == ranks
    assert math.isnan(column(comparison.board, "interval")["untraced"])
    assert comparison.rankings[-1].standings.set_index("label")["rank"].to_dict() == ranks
    assert "left no trace: untraced." in standings_table(comparison.board, Choice())


def test_every_output_has_each_rows_budget_and_no_figure_a_late_answer(capsys):
    instance(run := Run(), "fig2", "a")
    ask(run, "slow", range(2), 0, limit=8.0)
    ask(run, "traced", range(2), 1, limit=8.0, trace=[(0.1, 47.0), (5.0, 41.0)])
    ask(run, "S", [0], 3, limit=0.3)
    ask(run, "S", [1], 3, limit=0.3, seconds=2.0)
    comparison = comparison_of(run, "S")
    board, choice = comparison.board, Choice("bound")
    assert column(board, "bound")["traced"] == pytest.approx(7)
    assert column(board, "bound", "rank") == {"traced": 1, "S": 2, "slow": None}
    print_standings(board, choice)
    for text in (capsys.readouterr().out, standings_table(board, choice)):
        assert "with 0.3 to 8 s a query" in text
        assert re.search(r"slow .* 8 s", text)
        assert re.search(r"traced .* 0.3 s", text)
    notes = standings_figure(board, choice, looks_of(board)).texts[-1].get_text()
    assert "traced; S: 0.3 s. slow: 8 s." in " ".join(notes.split())
    drawn = comparison.tables.queries.groupby("label")["bound"].agg(list).to_dict()
    assert drawn == {"slow": [40, 40], "traced": [47, 47], "S": [43, math.inf]}


def ranked_tables(comparison):
    """The ranks by label of every table from which an output is made."""
    board = comparison.board
    for _, rows in board.standings.groupby(["track", "family", "seconds"]):
        yield rows.set_index("label")["rank"]
    for ranking in comparison.rankings:
        yield ranking.standings.set_index("label")["rank"]
    headings, *_, last = re.findall(r"^(.*) \\\\$", model_tables(board, Choice()), re.MULTILINE)
    cells = zip(headings.split(" & "), last.split(" & "), strict=True)
    places = {label: re.search(r"\(=?(\d+)\)", cell) for label, cell in cells}
    yield pd.Series(
        {label: int(place[1]) for label, place in places.items() if place}, dtype="Int64"
    )
    if len(board.answers):
        for _, rows in score_table(board).groupby(["family", "seconds"]):
            yield from (rows.set_index("label")[name] for name in ("rank", "estimate_rank"))
    for track in board.tracks:
        cells = re.findall(
            r"^\D*?(\d+)}? & (?:\\textbf{)?(\w+)",
            standings_table(board, Choice(track)),
            re.MULTILINE,
        )
        yield pd.Series({label: int(rank) for rank, label in cells}, dtype="Int64")


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("kind", ["method", "solver", "hash", "sparsifier"])
def test_an_entrant_that_is_no_better_on_any_shared_work_never_ranks_above(kind, seed, monkeypatch):
    """Each entrant is worse than the one before it on every case, whatever each was asked.

    A sparsifier's rival may have had another solver, with which its gaps are anything.
    """
    monkeypatch.setattr("wishbench.report.ranking.board._TIMES_A_DECADE", 1)
    monkeypatch.setattr("wishbench.report.ranking.board._DECADES", 1)
    random, run, setups = np.random.default_rng(seed), Run(), {}
    order = list(random.permutation(["New", "A", "B", "C", "D"]))
    for family in "fg":
        present = [k for k in order if k in ("New", "A") or random.random() < 0.7]
        trials = {label: range(random.integers(1, 4)) for label in present}
        limits = {k: 8.0 if k in ("New", "A") else random.choice([2.0, 8.0, 60.0]) for k in present}
        others = [k for k in present if k not in ("New", "A") and random.random() < 0.4]
        if kind == "sparsifier":
            setups[family] = {label: 0 for label in present if label not in others}
        for name in range(2):
            instance(run, family, f"{family}{name}")
            hardness = random.uniform(0.1, 3, 3)
            for label in present:
                gaps, limit = hardness * (1 + order.index(label)), limits[label]
                if kind == "sparsifier" and label in others:
                    gaps = random.uniform(0, 15, 3)
                if kind in ("solver", "sparsifier"):
                    for trial in trials[label]:
                        ask(run, label, [trial], gaps[trial], limit=limit)
                    continue
                cells = {"budget_seconds": limit, "seconds": limit}
                cells |= {"method": "wish", "hash": label} if kind == "hash" else {}
                answer(run, label, 50 - gaps[0], 50 + gaps[0], 50 + gaps[0] / 2, **cells)
    compared = 0
    for ranks in ranked_tables(comparison_of(run, "New", setups=setups)):
        places = [ranks[label] for label in order if label in ranks.dropna()]
        assert all(first <= second for first, second in itertools.pairwise(places))
        compared += len(places) > 1
    assert compared
