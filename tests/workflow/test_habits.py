"""What a user of Snakemake expects of any workflow."""

import os
import shutil
import time
from pathlib import Path

from sweeps import SNAKEMAKE, WISHBENCH, calls, finish, method, sweep, values, write_config

from wishbench.experiments.config import OwnFigure
from wishbench.report.figures import make_figure
from wishbench.report.tables import read_tables

CONFIG = values([sweep(), sweep(label="diag", sparsify="diag")], [method()])
RELEASED = Path(__file__).parents[1] / "data" / "results-v1"


def snakemake(folder, *arguments, **options):
    return finish(
        [*SNAKEMAKE, *arguments, "--cores", "2", "--configfile", "mine.yaml"], folder, **options
    )


def set_aside(folder):
    files = folder.glob("results/mine/journal/*/*.set-aside")
    return sum(len(file.read_text().splitlines()) for file in files)


def test_each_stage_is_a_target_and_forcing_solves_again(tmp_path):
    write_config(tmp_path, CONFIG)
    results = tmp_path / "results/mine"
    snakemake(tmp_path, "instances", "hashes", "sparsify", "kernels", "baselines")
    assert (results / "systems/e.npz").exists()
    assert not calls(tmp_path)
    snakemake(tmp_path, "queries")
    assert (len(calls(tmp_path)), (results / "tables").exists()) == (10, False)
    assert "solve_queries" in snakemake(tmp_path, "tables", "--forcerun", "queries", "--dry-run")
    assert "tables: results" not in snakemake(tmp_path, "--touch", "--forceall")
    assert set_aside(tmp_path) == 0

    snakemake(tmp_path, "tables", "--forcerun", "queries")
    assert (len(calls(tmp_path)), set_aside(tmp_path)) == (20, 10)
    redo = ["reproduce", "--configfile", "mine.yaml", "--redo", "diag", "--", "tables"]
    finish([*WISHBENCH, *redo], tmp_path)
    assert (len(calls(tmp_path)), set_aside(tmp_path)) == (25, 15)
    snakemake(tmp_path, "--forceall", "--report", "r.html", "--report-after-run")
    assert (len(calls(tmp_path)), set_aside(tmp_path)) == (35, 26)
    assert "summary.png" in (tmp_path / "r.html").read_text()
    assert "Nothing to be done" in snakemake(tmp_path)


def test_a_name_stays_text_and_a_file_from_the_future_does_no_harm(tmp_path):
    write_config(tmp_path, values([sweep()]))
    arguments = ["tables", "--config", "name=2026_12"]
    snakemake(tmp_path, *arguments)
    (part,) = tmp_path.glob("results/2026_12/queries/*/*/*.jsonl")
    os.utime(part, (time.time() + 120,) * 2)
    snakemake(tmp_path, *arguments)
    assert (
        len(read_tables(tmp_path / "results/2026_12/tables").queries) == len(calls(tmp_path)) == 5
    )


def test_results_that_were_copied_without_snakemakes_records_follow_a_config_edit(tmp_path):
    write_config(tmp_path, values([sweep()]))
    snakemake(tmp_path, "tables")
    shutil.rmtree(tmp_path / ".snakemake")
    write_config(tmp_path, values([sweep(trials=2)]))
    snakemake(tmp_path, "tables")
    assert len(read_tables(tmp_path / "results/mine/tables").queries) == len(calls(tmp_path)) == 10


def test_a_config_edit_that_needs_other_kernels_still_solves_what_is_new(tmp_path):
    write_config(tmp_path, values([sweep()], [{"method": "bp"}]))
    snakemake(tmp_path, "tables")
    write_config(tmp_path, values([sweep()], [{"method": "bp"}, {"method": "mf"}]))
    snakemake(tmp_path, "tables")
    assert set(read_tables(tmp_path / "results/mine/tables").estimates["label"]) == {"bp", "mf"}


def test_a_released_results_folder_opens_and_nothing_in_it_is_solved_again(tmp_path):
    folder = shutil.copytree(RELEASED, tmp_path / "run")
    journal = {path: path.read_bytes() for path in folder.glob("results/mine/journal/*/*")}
    before = read_tables(folder / "results/mine/tables")
    status = finish([*WISHBENCH, "status", "--preset", "mine"], folder)
    assert ["e", str(before.planned), "0", "0"] in [line.split() for line in status.splitlines()]
    finish([*WISHBENCH, "archive", "write", "results/mine", "kept"], folder)
    assert "rule tables" in snakemake(folder, "tables")
    assert {path: path.read_bytes() for path in folder.glob("results/mine/journal/*/*")} == journal
    after = read_tables(folder / "results/mine/tables")
    # The released tables lack these columns, and the journal has what fills them.
    added = ["revision", "commit"]
    assert after.queries.drop(columns=added).equals(before.queries.drop(columns=added))
    assert set(after.queries["commit"].str[:7]) == {"ed232a5"}
    added += ["repeat"]
    assert after.estimates.drop(columns=added).equals(before.estimates.drop(columns=added))
    assert "already had" in finish([*WISHBENCH, "archive", "add", "results/mine", "kept"], folder)


def test_a_sweep_of_ones_own_is_drawn_under_its_own_title(tmp_path):
    instances = [{"family": "planar", "size": [3, 4], "seeds": [0, 1, 2]}]
    figure = {"x": "size", "title": "Mine, by $size$", "caption": "No word of the paper."}
    own = {"instances": instances, "methods": [{"method": "mf"}], "figure": figure}
    write_config(tmp_path, {"experiments": {"sizes": own}})
    snakemake(tmp_path)
    assert {file.name for file in tmp_path.glob("figures/mine/*")} == {
        "sizes.png",
        "sizes.pdf",
        "sizes.tex",
    }
    (tmp_path / "figures/mine/sizes.tex").unlink()
    assert "Missing output files: figures/mine/sizes.tex" in snakemake(tmp_path, "--dry-run")
    tables = read_tables(tmp_path / "results/mine/tables")
    drawn = make_figure("sizes", tables, {"sizes": ("sizes", OwnFigure(**figure))})
    title, caption = (text.get_text() for text in drawn.texts)
    assert (title, "CPLEX" in caption) == (figure["title"], False)
    errors = tables.estimates["lower"] - tables.instances["log_z"]
    lines = [line.get_xydata().tolist() for line in drawn.axes[0].lines]
    assert [[3, errors[:3].median()], [4, errors[3:].median()]] in lines
