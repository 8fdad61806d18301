"""`wishbench compare` and `leaderboard`, from the command to their files."""

import re

import pandas as pd
import pytest
from comparisons import AWKWARD_NAME, EXAMPLES, NEWCOMERS, VERSION_1, wishbench

RESULTS_1 = VERSION_1.with_name("results-v1") / "results/mine"
METHOD = ["--method", f"{EXAMPLES}/my_method.py:UniformSampling"]


def test_one_command_ranks_several_newcomers_and_writes_the_table_and_the_figure(tmp_path):
    assert len((EXAMPLES / "my_method.py").read_text().splitlines()) <= 15
    (tmp_path / "figures").mkdir()
    for earlier in ("fig1.png", "fig2.png"):
        (tmp_path / "figures" / earlier).touch()
    (tmp_path / "figures/.drawn").write_text("fig2\n")
    program = """echo '{"lower": -5, "upper": 500, "guarantee": "deterministic"}'"""
    newcomers = [*METHOD, "--name", AWKWARD_NAME, "--command", program, "--name", "Outside"]
    for name in ("Retracting", "Idle"):
        newcomers += ["--method", f"{NEWCOMERS}:{name}", "--name", name]
    arguments = ["--against", VERSION_1, "--experiment", "fig4", "--repeats", 2, "--quick"]
    choice = ["--track", "lower", "--rivals", "Mean field"]
    printed = wishbench("compare", *newcomers, *arguments, *choice, "-o", tmp_path)
    times = re.search(r"8 of 8 tasks to run; about 0:(.*) on 1 core .* and 0:(.*) if each", printed)
    most, least = (pd.Timedelta(f"0:{time}").seconds for time in times.groups())
    assert most - least == 8 * 5
    assert "traps: 12 of 12 tasks to run" in printed
    assert "Retracting is out of the tracks for bounds: a wrong certain bound in 8 of 8" in printed
    assert re.search(r"warning: Starved: .*Idle in 2 of 2 runs", printed)
    assert "The archive has no calibration" in printed
    assert AWKWARD_NAME in printed
    table = (tmp_path / "standings.tex").read_text()
    assert r"a\textless{}b\textgreater{}\&\texttt{\char34}x" in table
    assert "& Mean field &" in table
    assert "& Exact &" not in table
    assert (tmp_path / "standings.pdf").read_bytes().startswith(b"%PDF")
    drawn = {file.stem for file in (tmp_path / "figures").glob("*.p*")}
    assert drawn == {"fig4", "fig4_companion", "profile_fig4", "fig1"}
    cases = pd.read_csv(tmp_path / "cases.csv").query("measure == 'estimate error'")
    assert cases.query("label == 'Idle'")["value"].nunique() == 2
    board = pd.read_csv(tmp_path / "leaderboard.csv").query("seconds == 5 and family == 'fig4'")
    board = board.set_index("label")
    assert board.loc[["Outside", "Retracting"], "coverage"].tolist() == [1, 0]
    assert board.loc["Outside", "median_width"] == 505
    rows = pd.read_csv(tmp_path / "comparison.csv")
    # An upper bound of 500 holds on this grid, and not on the pairwise traps.
    assert set(rows["label"][rows["unsound"]]) == {"Outside", "Retracting"}


@pytest.mark.usefixtures("without_snakemake")
def test_a_flag_comes_first_and_a_name_is_neither_formula_nor_markup(tmp_path):
    name = r"=[/b] $\no$ :x:"
    newcomer = ["--command", "echo PR 100", "--set", "bound=lower", "--name", name]
    printed = wishbench("compare", *newcomer, "--against", VERSION_1 / "files", "-o", tmp_path)
    flag = "is out of the tracks for bounds: a wrong certain bound in 2 of 2 runs"
    assert printed.splitlines()[1].startswith(f"FLAGGED: {name} {flag}")
    for file in ("index.html", "comparison.tex"):
        assert flag in (tmp_path / file).read_text()


@pytest.mark.usefixtures("without_snakemake")
def test_a_solver_is_ranked_in_its_own_tracks(tmp_path):
    solver = ["--solver", f"{EXAMPLES}/my_solver.py:HillClimbing", "--set", "steps=20"]
    printed = wishbench(
        "compare", *solver, "--name", "New", "--against", VERSION_1 / "fig1", "-o", tmp_path
    )
    assert "FLAGGED" not in printed
    rows = pd.read_csv(tmp_path / "tracks.csv").query("label == 'New' and family == 'fig1'")
    assert rows.set_index("track")["answered"].to_dict() == {"incumbent": 1, "bound": 1}
    assert "Typical gap of the solution" in (tmp_path / "standings.tex").read_text()


@pytest.mark.usefixtures("without_figures")
def test_the_leaderboard_ranks_an_archive_of_the_first_format(tmp_path):
    arguments = ["-o", tmp_path, "--at", 7, "--track", "upper", "--rivals", "TRW"]
    printed = wishbench("leaderboard", VERSION_1 / "fig4", *arguments)
    assert "3 instances of fig4, at 7 s" in printed
    # A rival that is not shown still counts in the ranks, so its old revision is named.
    before, note, after = printed.partition("than the archived runs of Mean field.")
    assert note
    assert "Mean field" not in before + after
    assert "2 & TRW &" in (tmp_path / "standings.tex").read_text()
    rows = pd.read_csv(tmp_path / "leaderboard.csv").query("seconds == 7 and family == 'fig4'")
    assert rows.set_index("label")["width_score"][["Exact", "TRW"]].tolist() == [1, 0]
    assert "has no methods" in wishbench("leaderboard", VERSION_1 / "fig1", status=2)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "give exactly one of --method"),
        ([*METHOD, "--solver", "scip"], "give exactly one of --method"),
        (["--method", "absent.py:X"], "absent.py: no such file"),
        (["--command", "./absent {model}"], "./absent: no such program"),
        (["--method", "mf", "--set", "strats=2"], "did you mean 'starts'?"),
        ([*METHOD, "--name", "two\nlines"], "--name must be one line"),
        ([*METHOD, "--against", "absent"], "absent is neither a folder nor a shipped archive"),
        ([*METHOD, "--experiment", "fig44"], "did you mean 'fig4'?"),
        ([*METHOD, "--experiment", "fig1"], "fig1 has no estimates of log Z"),
        ([*METHOD, "--instances", "ring*"], "matches no instance; they have names like grid_"),
        ([*METHOD, "--rerun", "Mean-field"], "did you mean 'Mean field'?"),
        ([*METHOD, "--rivals", "Mean-field"], "has no 'Mean-field': did you mean 'Mean field'?"),
        ([*METHOD, "--track", "bound"], "--track bound is for solvers"),
        (
            [*METHOD, "--trials", "3"],
            "--levels and --trials are for --solver, --hash and --sparsify",
        ),
        (["--sparsify", "diag", "--track", "lower"], "tracks are incumbent and bound"),
        (["--sparsify", "diag", "--experiment", "files"], "files has no queries"),
        ([*METHOD, "--fresh", "1", "--experiment", "files"], "no seed changes log Z in files"),
        ([*METHOD, "--fresh", "1", "--rivals", "TWR"], "has no 'TWR'"),
        ([*METHOD, "--fresh", "1", "--rerun", "TRW"], "name it with --rivals, not --rerun"),
        (["--solver", "mp", "--fresh", "1"], "--fresh with a solver needs --rivals"),
        ([*METHOD, "--against", EXAMPLES], "is not an archive, and has no model"),
        ([*METHOD, "--against", RESULTS_1], "`wishbench archive write` archives them"),
        (["--solver", "mp", "--experiment", "fig1", "--levels", "5"], "only the levels 0, 4, 9"),
        (["--solver", "mp", "--experiment", "fig1", "--trials", "4"], "has only 3 trials"),
        (["--hash", "dense", "--experiment", "files", "--levels", "1"], "has no sweep of queries"),
        ([*METHOD, "--budget", "0"], "needs a positive, finite number"),
        ([*METHOD, "-o", VERSION_1 / "out"], "is inside the archive"),
        (["--results", "results/mine", "--budget", "1"], "--results runs nothing"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(tmp_path, arguments, cause):
    usual = ["--name", "New", "--against", VERSION_1, "-o", tmp_path / "out"]
    assert cause in wishbench("compare", *usual, *arguments, status=2)
    assert not (tmp_path / "out").exists()
