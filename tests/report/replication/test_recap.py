"""What `wishbench verdicts` prints."""

import pytest
from report.invented import Run
from typer.testing import CliRunner

from wishbench.cli.app import app
from wishbench.report.claims import score_claims
from wishbench.report.replication.evidence import Evidence
from wishbench.report.replication.recap import recap
from wishbench.report.tables import write_tables


def greedy_is_worse(seconds, draws):
    """Both of its bounds are, which refutes claim 4 once there are six draws."""
    run, cells = Run().instance("fig2"), {"warm_start": True, "time_limit_seconds": seconds}
    for trial in range(draws):
        run.query("Diag", 40, trial, 50.0, 230.0, **cells)
        run.query("DiagGreedy", 40, trial, 40.0, 235.0, sparsify="diaggreedy", **cells)
    return run


def lines(own, shipped):
    return " ".join(recap(score_claims(own.tables()), score_claims(shipped.tables())).split())


def test_a_verdict_that_contradicts_the_shipped_one_is_explained():
    printed = lines(greedy_is_worse(3.5, 7), greedy_is_worse(600, 3))
    assert "not reproduced (3.5 s) inconclusive (600 s)" in printed
    assert "Claim 4 compares two sweeps" in printed
    assert "Claim 4 compares" not in lines(greedy_is_worse(3.5, 3), greedy_is_worse(600, 7))


def test_a_verdict_from_few_levels_says_so_and_additions_stand_in_for_the_papers_ilp():
    own, shipped = (Run().instance("fig4", exact=200.0, size=15) for _ in range(2))
    own.sweep("SCIP tuned", 190.0, 300.0, "xor", num_levels=23, time_limit_seconds=0.7)
    shipped.sweep("SCIP paper ILP", 190.0, 300.0, num_levels=2)
    printed = lines(own, shipped)
    assert "not run inconclusive (600 s) on tuned SCIP inconclusive (0.7 s) not run" in printed
    assert "For claim 7, the shipped runs have only 2 of 226 levels on the ILP." in printed
    assert "For claim 7, this run has only 23 of 226 levels on the ILP." in printed


@pytest.fixture
def verdicts(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: CliRunner().invoke(app, ["verdicts", *arguments])


def test_the_command_names_the_figures_and_sets_both_verdicts_side_by_side(
    verdicts, tmp_path, monkeypatch
):
    shipped = Evidence([], Run().tables(), greedy_is_worse(600, 3).tables())
    monkeypatch.setattr(Evidence, "shipped", lambda: shipped)
    write_tables(greedy_is_worse(3.5, 7).tables(), tmp_path / "results/quick/tables")
    (tmp_path / "figures/quick").mkdir(parents=True)
    printed = " ".join(verdicts().output.split())
    assert "not reproduced (3.5 s) inconclusive (600 s)" in printed
    assert "Figures: figures/quick" in printed


def test_the_finding_is_a_few_lines_that_end_on_where_to_look(verdicts, tmp_path):
    run = Run().instance("fig4", exact=100.0)
    run.answer("TRW", "trw", upper=140.0)
    run.adaptive("SCIP cuts", 99.0, 115.0, "scip")
    write_tables(run.tables(), tmp_path / "results/quick/tables")
    (tmp_path / "figures/quick").mkdir(parents=True)
    printed = verdicts("--finding").output
    assert "parity cuts -1.0 / +15.0 5 s an instance" in " ".join(printed.split())
    assert printed.splitlines()[-2].startswith("Figures: figures/quick")
    assert len(printed.splitlines()) < 15


def test_a_run_that_does_not_exist_is_bad_input(verdicts):
    result = verdicts("mine")
    assert result.exit_code == 2
    assert "results/mine/tables does not exist" in result.output
