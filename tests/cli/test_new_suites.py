"""`compare` on fresh draws and on a folder of models, and `leaderboard` on a finished run."""

import gzip
import json
import math
import re
import shlex

import pandas as pd
import pytest
import sweeps
from comparisons import NEWCOMERS, VERSION_1, contents, wishbench

from wishbench.experiments.archive import find_archive, open_archive
from wishbench.experiments.newcomers.request import Request
from wishbench.experiments.newcomers.scope import default_experiments
from wishbench.experiments.newcomers.suites import folder_suite, fresh_suite

pytestmark = pytest.mark.usefixtures("without_snakemake", "without_figures")
DEVELOPED = "The built-in methods were developed on these families."


@pytest.fixture(autouse=True)
def two_small_traps(monkeypatch):
    """The six real ones take seconds to build, and test_traps.py runs them."""
    traps = [{"family": "planted", "size": [120, 130]}]
    monkeypatch.setattr("wishbench.experiments.newcomers.trap_run.TRAP_INSTANCES", traps)


def overall(folder, track, column):
    rows = pd.read_csv(folder / "tracks.csv").query("track == @track and family.isna()")
    return rows[rows["seconds"] == rows["seconds"].max()].set_index("label")[column].to_dict()


def test_a_table_of_answers_ties_with_exact_on_the_archive_and_loses_on_fresh_draws(tmp_path):
    archived = open_archive(VERSION_1).experiments["fig4"]
    exact = archived.frames["estimates"].query("label == 'Exact'").set_index("instance")
    answers = [
        (float(instance.build().factors[0].log_table.max()), exact["estimate"][instance.name])
        for instance in archived.instances()
    ]
    table = ["--method", f"{NEWCOMERS}:TableOfAnswers", "--set", f"answers={json.dumps(answers)}"]
    usual = ["compare", *table, "--name", "Table", "--against", VERSION_1 / "fig4", "-o", tmp_path]
    assert DEVELOPED in wishbench(*usual)
    ranks = overall(tmp_path, "estimate", "rank")
    assert ranks["Table"] == ranks["Exact"] == 1 < ranks["Mean field"]
    printed = wishbench(*usual, "--fresh", 5, "--rivals", "Mean field")
    assert overall(tmp_path, "estimate", "rank") == {"Exact": 1, "Mean field": 2, "Table": 3}
    for text in (printed, *((tmp_path / f).read_text() for f in ("index.html", "standings.tex"))):
        assert "drawn anew from the seed 5" in text
    drawn = open_archive(tmp_path / "archive/fig4-fresh-5").experiments["fig4"].manifest.instances
    assert drawn.keys() == archived.manifest.instances.keys()
    assert not {*drawn.values()} & {*archived.manifest.instances.values()}


def test_a_rival_with_invented_bounds_is_put_out_on_fresh_draws_and_in_their_archive(tmp_path):
    rival = {"label": "Invented", "method": f"{NEWCOMERS}:ExactOrSampled", "budget_seconds": 30}
    sweeps.run(sweeps.values(methods=[rival, {"method": "exact"}]), tmp_path)
    wishbench("archive", "write", tmp_path / "results/mine", tmp_path / "mine")
    assert "untested on the traps: Invented" in wishbench(
        "leaderboard", tmp_path / "mine", "-o", tmp_path / "before"
    )
    usual = ["compare", "--command", "echo PR 1", "--name", "Ten", "--against", tmp_path / "mine"]
    printed = wishbench(*usual, "--fresh", 5, "--plugins", NEWCOMERS.parent, "-o", tmp_path / "a b")
    [folder] = shlex.split(re.search("--against (.*) reuses them", printed)[1])
    for text in (printed, wishbench("leaderboard", folder, "-o", tmp_path / "after")):
        assert "Invented is out of the tracks for bounds: missed in 2 of 2 runs on the" in text
        assert "on 1 instance" in text


def test_fresh_draws_leave_out_models_whose_log_z_no_seed_changes_and_run_no_command():
    request = Request("New", ["queens", "scrambled"], first_only=True)
    hard = open_archive(find_archive("hard"))
    suites = [fresh_suite(hard, seed, request, "method") for seed in (1, 1, 2)]
    assert list(suites[0].scope) == ["scrambled"]
    assert "no seed changes their log Z: queens." in suites[0].notes[1]
    assert suites[0].scope == suites[1].scope != suites[2].scope
    assert not any(entry.command for entry in suites[0].rivals["scrambled"])
    assert "pyGMs" in suites[0].notes[2]


def write_models(folder):
    """Z is 3 + k for `mK`. The evidence leaves 3 of the first."""
    (folder / "more").mkdir(parents=True)
    for k, name in enumerate(("m0.uai", "m1.uai", "more/m2.uai.gz"), 0):
        text = f"MARKOV 1 2 1 1 0 2 3 {k or 5}\n".encode()
        (folder / name).write_bytes(gzip.compress(text) if name.endswith("gz") else text)
    (folder / "m0.uai.evid").write_text("1 0 0\n")
    (folder / "notes.txt").touch()


def test_a_folder_of_models_gives_a_table_and_an_archive_that_needs_the_folder_no_more(tmp_path):
    write_models(models := tmp_path / "models")
    newcomer = ["compare", "--command", "echo PR 1", "--name", "Ten"]
    usual = [*newcomer, "--against", models, "--budget", 30, "-o", out := tmp_path / "out"]
    printed = wishbench(*usual, "--rivals", "BP")
    assert "The evidence beside 1 model is applied.\nNot read: notes.txt." in printed
    assert DEVELOPED not in printed
    assert overall(out, "estimate", "rank") == {"Exact": 1, "BP": 1, "Ten": 3}
    table = (out / "models.tex").read_text()
    exact = r"\textbf{0.000}"
    assert f"models & m1 & {math.log(4):.2f} & {exact} & {exact} & {math.log(10 / 4):.3f}" in table
    assert f"models & m0+evid & {math.log(3):.2f} &" in table
    assert f"more & m2 & {math.log(5):.2f} &" in table
    stored = contents(out / "archive")
    assert wishbench(*usual, "--rivals", "BP").count(": 0 of ") == 3
    assert contents(out / "archive") == stored
    wishbench(*usual, "--rivals", "Exact")
    models.rename(tmp_path / "gone")
    wishbench(*newcomer, "--against", out / "archive/models.1", "-o", tmp_path / "theirs")
    assert overall(tmp_path / "theirs", "estimate", "rank") == {"Exact": 1, "BP": 1, "Ten": 3}


def test_a_family_of_ones_own_may_have_the_name_of_the_traps(tmp_path):
    write_models(models := tmp_path / "traps")
    newcomer = ["compare", "--command", "echo PR 1", "--name", "Ten", "--rivals", "Exact"]
    printed = wishbench(*newcomer, "--against", models, "-o", tmp_path / "out")
    assert "on 3 instances" in printed
    assert overall(tmp_path / "out", "estimate", "rank") == {"Exact": 1, "Ten": 2}


def test_a_folder_gets_every_built_in_method_at_one_budget(tmp_path):
    write_models(tmp_path)
    suite = folder_suite(tmp_path, Request("New", instances=["m2*"]), "method")
    assert [(name, len(models)) for name, models in suite.scope.items()] == [("more", 1)]
    assert {"best", "exact", "wish", "ais"} <= {entry.method for entry in suite.rivals["more"]}
    assert {entry.budget_seconds for entry in suite.rivals["more"]} == {20}


def test_a_finished_run_ranks_as_its_archive_does(tmp_path):
    results = VERSION_1.with_name("results-v1") / "results/mine"
    wishbench("archive", "write", results, tmp_path / "mine")
    for name, source in (("run", results), ("archive", tmp_path / "mine")):
        assert DEVELOPED in wishbench("leaderboard", source, "--at", 9, "-o", tmp_path / name)
    for file in ("standings.tex", "models.tex"):
        assert (tmp_path / "run" / file).read_text() == (tmp_path / "archive" / file).read_text()
    assert "Typical (rank)" in (tmp_path / "run/models.tex").read_text()


def test_side_experiments_of_laptop_are_ranked_only_on_request():
    laptop = open_archive(find_archive("laptop"))
    assert default_experiments(laptop, "method") == ["complete", "fig4"]
    assert default_experiments(laptop, "sparsifier") == ["fig2"]
