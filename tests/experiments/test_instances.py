"""Users' files in a config: how they are read, and which evidence goes with them."""

import math
from pathlib import Path

import pytest
from sweeps import plan_of, run, values

from wishbench import InputError
from wishbench.experiments.archive import open_archive
from wishbench.experiments.archive.finished_run import read_finished_run
from wishbench.experiments.archive.writing import write_archive
from wishbench.experiments.instances import Instance

# In pgmpy's layout the tables sum to 1, and in the standard one Z = 0.3 * 1.5 + 0.7 * 0.5.
BY_PGMPY = "BAYES\n2\n2 2\n2\n1 0\n2 0 1\n\n2\n0.3 0.7\n4\n0.9 0.6 0.1 0.4"
EXACT = [{"method": "exact"}]


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a.uai").write_text(BY_PGMPY)
    Path("a.uai.evid").write_text("1 1 1")
    Path("b.uai").write_text("MARKOV 1 2 1 1 0 2 3 5")
    Path("b.evid").write_text("1 0 0")
    Path("c.LG").write_text("MARKOV 1 2 1 1 0 2 0 0")


def weights(tables):
    return dict(
        zip(tables.estimates.instance, tables.estimates.estimate.map(math.exp), strict=True)
    )


def test_the_tables_and_the_archive_remember_how_each_file_was_read():
    standard = {"file": "a.uai", "layout": "standard", "name": "forced"}
    _, tables = run(values(methods=EXACT, instances=[{"file": ["a.uai", "c.LG"]}, standard]))
    assert weights(tables) == pytest.approx({"a": 1, "c.LG": 2, "forced": 0.8})
    assert tables.instances.layout.tolist() == ["pgmpy", "standard", "standard"]
    write_archive(read_finished_run(Path("results/mine")), Path("kept"))
    rebuilt = [i.build().checksum for i in open_archive(Path("kept")).experiments["e"].instances()]
    assert rebuilt == tables.instances.checksum.tolist()


def test_evidence_beside_gives_each_file_its_own(caplog):
    entry = {"file": ["*.uai"], "evidence": "beside"}
    _, tables = run(values(methods=EXACT, instances=[entry]))
    assert weights(tables) == pytest.approx({"a+evid": 0.31, "b+evid": 3})
    assert "not used" not in caplog.text


def test_evidence_that_lies_beside_files_unused_is_mentioned(caplog):
    plan_of(values(methods=EXACT, instances=[{"file": "*.uai"}]))
    assert "2 file(s) have evidence beside them, which is not used" in caplog.text


def test_evidence_beside_files_that_have_none_is_refused():
    with pytest.raises(InputError, match=r"no file of c\.LG has a MODEL\.evid"):
        plan_of(values(methods=EXACT, instances=[{"file": "c.LG", "evidence": "beside"}]))


def test_beta_and_observations_reach_the_tables_and_the_archive():
    Path("pair.txt").write_text("3 1\n1 2 1\n")
    Path("third.evid").write_text("3=-1\n")
    entries = [
        {"file": "pair.txt", "beta": [0, 2], "evidence": {1: 1, 2: -1}},
        {"file": "pair.txt", "evidence": ["third.evid", "1=1"]},
        {"file": "pair.txt", "evidence": {3: [0.5, 2]}},
    ]
    _, tables = run(values(methods=EXACT, instances=entries))
    assert weights(tables) == pytest.approx(
        {
            "pair.txt_beta0.0+1=1+2=-1": 2,
            "pair.txt_beta2.0+1=1+2=-1": 2 * math.exp(-2),
            "pair.txt+third.evid+1=1": 2 * math.cosh(1),
            "pair.txt+3~[0.5,2]": 10 * math.cosh(1),
        }
    )
    write_archive(read_finished_run(Path("results/mine")), Path("kept"))
    entries = [i.config_entry() for i in open_archive(Path("kept")).experiments["e"].instances()]
    again = plan_of(values(methods=EXACT, instances=entries)).instances.values()
    assert [instance.checksum for instance in again] == tables.instances.checksum.tolist()


def test_a_stored_ergo_instance_keeps_its_parents_from_0():
    Path("m.erg").write_text("3\n2 2 2\n0\n0\n1 1\n2 0.6 0.4\n2 0.3 0.7\n4 1 0 0 1\n")
    stored = Instance("m", "file", file="m.erg", file_format="ergo")
    assert stored.build().factors[2].scope == (1, 2)
