"""Real newcomers, in worker processes."""

import math
import os
import shlex
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
import sweeps
from comparisons import (
    EXAMPLES,
    NEWCOMERS,
    VERSION_1,
    compared,
    newcomer_run,
    standings,
    wishbench,
)
from report.invented_boards import column, reasons

from wishbench import InputError
from wishbench.experiments.archive import find_archive, open_archive
from wishbench.experiments.newcomers import workflow_run as running
from wishbench.experiments.newcomers.new_results import fresh_from_run
from wishbench.experiments.newcomers.request import Request
from wishbench.parity.hashes import Dense, Toeplitz
from wishbench.report.ranking.comparison import compare
from wishbench.report.ranking.outputs.drawing import looks_of

FIG4 = {"experiments": ["fig4"]}
BRUTE = f"{sweeps.PLUGINS}:Brute"


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch, without_snakemake):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """Today's built-in plug-ins, stopped early enough that seeds and limits show in the answers."""
    folder = tmp_path_factory.mktemp("home")
    config = sweeps.values(
        [
            {
                "label": "MP",
                "solver": "mp",
                "sparsify": "nopre",
                "trials": 1,
                "work_limit": 2,
                "wish": True,
            },
            sweeps.sweep(levels=[1], hash=f"{EXAMPLES}/my_hash.py:Sparse", time_limit_seconds=50),
        ],
        [
            {"label": "Exact", "method": "exact"},
            {"label": "MF", "method": "mf", "options": {"starts": 1}, "work_limit": 1},
            {"label": "Mine", "command": "echo PR 1", "budget_seconds": 30},
        ],
        [sweeps.GRID | {"size": 3, "coupling": [2.0, 3.0]}],
        seed=5,
        time_factor=2,
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        sweeps.run(config)
        wishbench("archive", "write", "results/mine", "archive")
    return folder


@pytest.mark.parametrize(
    ("kind", "plugin", "options", "twin", "measures"),
    [
        ("method", "mf", {"starts": 1}, "MF", 2),
        ("solver", "mp", {}, "MP", 6),
        ("hash", "toeplitz", {}, "MP", 6),
    ],
)
def test_a_built_in_ties_with_its_archived_self(
    home, tmp_path, kind, plugin, options, twin, measures
):
    request = {"name": twin, "archive": home / "archive", "plugins": EXAMPLES}
    comparison = compared(tmp_path, kind, plugin, options, **request)
    table = standings(comparison)
    rows = table.xs(twin, level="label")
    assert len(rows) == measures
    assert (rows["ties"] == rows["cases"]).all()
    assert rows.loc["estimate error", "mean"] > 0.01
    assert (rows[["difference", "difference_low", "difference_high"]] == 0).all(axis=None)
    assert rows["versus"].str.startswith(f"{twin} (new)").all()
    looks = looks_of(comparison.board)
    assert {looks[label].marker for label in comparison.fresh.labels} == {"*"}
    assert not any(fault.is_out for fault in comparison.board.faults)


def test_code_that_an_archive_names_runs_only_from_a_folder_that_the_user_gives(home, tmp_path):
    shutil.copy(EXAMPLES / "my_hash.py", tmp_path)
    with pytest.raises(InputError, match=r"needs my_hash\.py:Sparse.*--plugins"):
        newcomer_run(tmp_path, "solver", "mp", archive=home / "archive")
    with pytest.raises(InputError, match="a command in an archive is never run"):
        newcomer_run(tmp_path, "method", "mf", archive=home / "archive", rerun=["Mine"])


def test_a_workflow_run_is_ranked_without_running_anything(home):
    archive, results = open_archive(home / "archive"), home / "results/mine"
    fresh = fresh_from_run(archive, results, Request("Mine"))
    row = standings(compare(archive, fresh)).loc["estimate error", "Mine"]
    assert (row["versus"], row["ties"]) == ("Mine (new)", 2)
    with pytest.raises(InputError, match="has no label 'Mein'"):
        fresh_from_run(archive, results, Request("Mein"))
    with pytest.raises(InputError, match="has none of the experiments"):
        fresh_from_run(open_archive(VERSION_1), results, Request("Mine"))


def test_a_good_estimate_with_made_up_error_bars_is_caught(tmp_path):
    request = {"archive": find_archive("hard") / "scrambled", "budget_seconds": 60}
    board = compared(tmp_path, "method", f"{NEWCOMERS}:MadeUpErrorBars", **request).board
    assert reasons(board)["New"].endswith("more than chance explains")
    ranks = {track: column(board, track, "rank")["New"] for track in board.tracks}
    assert ranks.pop("estimate") < column(board, "estimate", "rank")["TRW"]
    assert ranks == {"lower": None, "upper": None, "interval": None}


def test_an_unsound_solver_is_flagged(tmp_path):
    board = compared(tmp_path, "solver", f"{NEWCOMERS}:Cheat", experiments=["fig1"]).board
    [fault] = board.faults
    assert sum("but a solution has" in case for case in fault.cases) == 3
    assert any("the assignment breaks" in case for case in fault.cases)
    for track in ("incumbent", "bound"):
        assert board.table(track).set_index("label")["out"]["New"] == fault.reason


def test_a_hanging_program_is_stopped_and_counted(tmp_path):
    options = {"command": "sleep 600"}
    comparison = compared(tmp_path, "method", "command", options, budget_seconds=0.1, **FIG4)
    table = standings(comparison).loc["estimate error"]
    assert list(table.loc["New", ["rank", "answered", "timeouts"]]) == [4, 0, 3]


def test_a_crash_or_a_hang_costs_one_instance_and_can_be_retried(tmp_path, monkeypatch):
    monkeypatch.setattr(running, "GRACE_SECONDS", 2.0)
    run = newcomer_run(tmp_path, "method", f"{NEWCOMERS}:Unreliable", budget_seconds=0.1, **FIG4)
    assert sorted(run.run().frames["estimates"]["failure"]) == ["", "crash", "timeout"]
    assert run.workload().pending == 0
    assert run.workload(retry_failed=True).pending == 2


def test_an_interrupted_comparison_resumes_and_an_edited_solver_starts_afresh(tmp_path):
    source = Path(shutil.copy(sweeps.PLUGINS, "mine.py"))
    arguments = (tmp_path, "solver", "mine.py:Brute")
    Path("gate").write_text("5")
    options = ["--solver", "mine.py:Brute", "--name", "New", "--experiment", "fig1", "-o", "."]
    command = [*sweeps.WISHBENCH, "compare", *options, "--against", VERSION_1]
    with subprocess.Popen(command, start_new_session=True) as first:
        sweeps.wait_until(lambda: len(sweeps.calls()) == 5, first)
        family = psutil.Process(first.pid).children(recursive=True)
        os.killpg(first.pid, signal.SIGKILL)
    psutil.wait_procs(family, timeout=5)
    Path("gate").unlink()
    again = newcomer_run(*arguments, experiments=["fig1"], name="Renamed")
    assert again.workload() == running.Workload(planned=9, pending=5, seconds=5.0)
    table = standings(compare(open_archive(VERSION_1), again.run(cores=2)))
    assert (len(sweeps.calls()), len(set(sweeps.calls()))) == (10, 9)
    assert list(table.xs("SCIP tuned", level="label")["ties"]) == [9, 9]
    source.write_text(source.read_text() + "\n")
    assert newcomer_run(*arguments, experiments=["fig1"]).workload().pending == 9


def test_queries_that_differ_from_the_archived_ones_are_refused_unsolved(tmp_path, monkeypatch):
    monkeypatch.setattr(Toeplitz, "draw", Dense.draw)
    with pytest.raises(InputError, match="does not draw the archived query"):
        newcomer_run(tmp_path, "solver", BRUTE).run()
    assert not sweeps.calls()


def test_the_example_program_runs_on_archived_files_and_afresh_once_edited(tmp_path):
    source = Path(shutil.copy(EXAMPLES / "my_program.py", "p.py"))
    arguments = (
        tmp_path,
        "method",
        "command",
        {"command": f"{shlex.quote(sys.executable)} p.py {{model}}"},
    )
    comparison = compared(*arguments, instances=["chain"], rerun=["Mean field"])
    estimates = comparison.fresh.frames["estimates"].set_index("label")
    # The states of the archived chain, times the mean of each of its tables.
    expected = math.log(36 * (21 / 6) * (7 / 6) * (9 / 6) * (8 / 3))
    assert estimates.loc["New", "estimate"] == pytest.approx(expected)
    assert estimates["budget_seconds"].to_dict() == {"New": 30, "Mean field": 20}
    times = standings(comparison).loc["estimate error", "times_from"].to_dict()
    assert times == {"New": "this run", "Mean field": "this run", "BP": "archive"}
    assert newcomer_run(*arguments, instances=["chain"]).workload().pending == 0
    source.write_text(source.read_text() + "\n")
    assert newcomer_run(*arguments, instances=["chain"]).workload().pending == 1


def test_the_example_hash_family_is_only_uniform_so_wish_gives_no_upper_bound(tmp_path):
    comparison = compared(tmp_path, "hash", f"{EXAMPLES}/my_hash.py:Sparse", instances=["*w3.0*"])
    assert [r.contest.measure for r in comparison.rankings] == ["estimate error", "lower gap"]
    assert set(comparison.fresh.frames["queries"]["solver"]) == {"scip"}
