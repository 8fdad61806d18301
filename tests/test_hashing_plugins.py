"""The hash family and the sparsifier of docs/hashing.md, from each place that takes them."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from comparisons import EXAMPLES
from oracles import brute_log_z, brute_map
from sweeps import plan_of, run, sweep, values
from typer.testing import CliRunner
from wish_oracles import BRUTE

from wishbench import Iid, InputError, Options, ParitySystem, Sparsifier, log_z, save_model
from wishbench.cli.app import app
from wishbench.experiments.store.npz import StoredSystem, load_systems, save_systems
from wishbench.models.spin_glass import grid
from wishbench.parity.hashes import HASH_FAMILIES

SPARSE = f"{EXAMPLES}/my_hash.py:SparseWithChances"
PAIR_SUMS = f"{EXAMPLES}/my_sparsifier.py:PairSums"
REPEATED = f"{__file__}:Repeated"


class Repeated(Sparsifier):
    """Every row several times over. With no copy at all, it changes the solutions."""

    class Options(Options):
        copies: int = 2

    def rewrite(self, system, seed):
        rows = np.arange(system.num_rows).repeat(self.options.copies)
        return ParitySystem.from_dense(system.matrix[rows], system.parities[rows])


@pytest.fixture(autouse=True)
def model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_model(grid(3, 2.0, 1.0), "m.uai")
    Path("h.xor").write_text("x1 2 3 4 0\nx1 2 3 -5 0\n")
    return grid(3, 2.0, 1.0)


def command(*words):
    return CliRunner().invoke(app, [*words, "m.uai", "--solver", BRUTE, "--json"])


def test_the_page_shows_the_examples_and_the_hash_declares_what_iid_does():
    page = (EXAMPLES.parent / "docs/hashing.md").read_text()
    files = [(EXAMPLES / name).read_text() for name in ("my_hash.py", "my_sparsifier.py")]
    assert re.findall(r"```python\n(.*?)```", page, re.DOTALL) == files
    declared = HASH_FAMILIES.load(SPARSE)().log_collision_chances(9, 4)
    assert declared == pytest.approx(Iid().log_collision_chances(9, 4))


@pytest.mark.parametrize("flags", [[PAIR_SUMS], [REPEATED, "--set", "sparsify_options.copies=3"]])
def test_map_and_logz_take_a_sparsifier_and_time_it(model, flags):
    found = json.loads(command("map", "--xors", "h.xor", "--sparsify", *flags).stdout)
    xors = ParitySystem.from_dense([[1, 1, 1, 1] + [0] * 5, [1, 1, 1, 0, 1] + [0] * 4], [1, 0])
    assert found["value"] == pytest.approx(brute_map(model, xors))
    assert found["sparsify_seconds"] > 0
    hashing = ["--hash", SPARSE, "--set", "hash_options.density=0.4", "--work-limit", "100"]
    found = json.loads(command("logz", *hashing, "--sparsify", *flags).stdout)
    assert found["lower"] <= brute_log_z(model) <= found["upper"]
    assert found["details"]["sparsify_seconds"] > 0


def test_a_sparsifier_that_changes_the_solutions_is_refused_everywhere(model):
    faulty = {"sparsify": REPEATED, "sparsify_options": {"copies": 0}}
    message = "the sparsifier Repeated changed the solutions"
    flags = ["--sparsify", REPEATED, "--set", "sparsify_options.copies=0"]
    assert message in command("map", "--xors", "h.xor", *flags).stderr
    with pytest.raises(InputError, match=message):
        log_z(model, "wish", options={"solver": BRUTE, **faulty})
    with pytest.raises(InputError, match=message):
        run(values([sweep(**faulty)]))


def test_a_sweep_has_the_same_optima_under_every_sparsifier():
    entries = [
        sweep(label=str(index), hash=SPARSE, hash_options={"density": 0.5}, sparsify=name)
        for index, name in enumerate(["nopre", PAIR_SUMS, REPEATED])
    ]
    queries = run(values(entries))[1].queries
    assert (queries.groupby("level")["value"].agg(["size", "nunique"]) == [3, 1]).all(axis=None)
    assert (queries["sparsify_seconds"] >= 0).all()
    density = queries.groupby("sparsify")["density_after"].mean()
    assert density[PAIR_SUMS] < density["nopre"] == density[REPEATED]
    assert queries["sparsify_options"].unique().tolist() == ["", '{"copies":2}']


def test_a_sparsifiers_code_and_options_decide_which_results_are_reused():
    def keys(name, **settings):
        chosen = {"sparsify": name, "sparsify_options": settings}
        return set(
            plan_of(values([sweep(**chosen)], [{"method": "wish", "options": chosen}])).series
        )

    shutil.copy(EXAMPLES / "my_sparsifier.py", "mine.py")
    before = keys("mine.py:PairSums")
    assert before == keys("mine.py:PairSums")
    Path("mine.py").write_text(Path("mine.py").read_text() + "# edited\n")
    assert not before & keys("mine.py:PairSums")
    assert not keys(REPEATED, copies=2) & keys(REPEATED, copies=3)
    with pytest.raises(InputError, match=r"queries\.0: unknown sparsifier.*'diaggreedy'"):
        keys("diag-greedy")


def test_systems_that_were_stored_without_times_still_open():
    system = ParitySystem.from_dense([[1, 0]], [1])
    stored = StoredSystem(system.rows, system.parities, "sum", 0.5, 0.5, 2.0)
    save_systems([("key", {(0, 1): stored})], Path("new.npz"))
    with np.load("new.npz") as arrays:
        np.savez("old.npz", **{name: arrays[name] for name in arrays if "seconds" not in name})
    assert load_systems(Path("new.npz"), "key")[0, 1][2:] == ("sum", 0.5, 0.5, 2.0)
    assert load_systems(Path("old.npz"), "key")[0, 1][2:] == ("sum", 0.5, 0.5, None)
