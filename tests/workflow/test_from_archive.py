"""The target `from_archive`, in a folder that holds nothing."""

import shutil

import pandas as pd
from sweeps import SNAKEMAKE, finish

from wishbench.experiments.archive import find_archive, read_archive
from wishbench.report.tables import read_tables

COMMAND = [*SNAKEMAKE, "--cores", "2", "from_archive"]
FIGURES = [f"fig{number}{kind}" for number in (1, 2, 3, 4) for kind in ("", "_companion")]
FIGURES += ["fig4_formulations", "complete"]
VERDICTS = {"reproduced", "not reproduced", "inconclusive at this budget", "not run"}


def test_it_writes_the_archives_tables_claims_and_figures_and_solves_nothing(tmp_path):
    finish(COMMAND, tmp_path)
    results = tmp_path / "results" / "laptop"
    assert [path.name for path in results.iterdir()] == ["tables"]
    tables = read_tables(results / "tables")
    for name, archived in read_archive(find_archive("laptop")).items():
        pd.testing.assert_frame_equal(getattr(tables, name), archived)
    claims = pd.read_csv(results / "tables" / "claims.csv")
    assert list(claims["claim"]) == list(range(1, 13))
    assert set(claims["verdict"]) <= VERDICTS
    assert claims["statistic"].notna().all()
    drawn = {path.name for path in (tmp_path / "figures" / "laptop").iterdir()}
    pictures = {f"{name}.{kind}" for name in (*FIGURES, "density") for kind in ("png", "pdf")}
    assert drawn == {*pictures, "density.tex"}


def test_a_damaged_archive_is_named_and_nothing_is_drawn(tmp_path):
    folder = shutil.copytree(find_archive("laptop") / "fig1", tmp_path / "archive/laptop/fig1")
    (folder / "traces.csv.gz").write_bytes(b"")
    assert "traces.csv.gz: the archive is damaged" in finish(COMMAND, tmp_path, status=1)
    assert not (tmp_path / "figures").exists()
