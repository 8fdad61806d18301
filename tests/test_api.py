import math
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from oracles import (
    brute_log_z,
    configurations,
    log_weights,
    random_model,
    random_system,
    solutions,
)

import wishbench
from wishbench import InputError, Limits, LogZ, Method, ParitySystem, Solution, Solver
from wishbench.api.question import Opened
from wishbench.models.formats.model_file import Loaded


class Enumeration(Solver):
    def solve(self, system, limits, seed):
        rows = solutions(system)
        if not len(rows):
            return Solution(bound=-math.inf)
        weights = log_weights(self.model, rows)
        return Solution(rows[weights.argmax()], weights.max())


class Echo(Method):
    def run(self, model, limits, seed):
        return LogZ(brute_log_z(model), details={"limits": limits})


def test_the_public_names_are_pinned_and_all_load():
    assert wishbench.__all__ == [
        *("Clock", "Dense", "Diag", "DiagGreedy", "Factor", "FactorGraph", "Family"),
        *("HashFamily", "Iid", "InputError", "Ldpc", "Limits", "LogZ"),
        *("MapResult", "Marginals", "Method", "NoPre", "Options", "ParitySystem", "Probability"),
        *("RandomBits", "Samples", "Short", "Solution", "Solver", "Sparsifier"),
        *("Toeplitz", "TracePoint", "TrueLogZ"),
        *("UnsoundAnswerError", "constrained_map", "for_each_evidence", "from_ising"),
        *("from_pgmpy", "from_rbm", "load_model", "log_z", "marginals", "probability"),
        *("read_archive", "sample", "save_model", "to_pgmpy"),
    ]
    assert [getattr(wishbench, name).__name__ for name in wishbench.__all__] == wishbench.__all__
    assert not hasattr(wishbench, "read_uai")


def test_loading_a_model_imports_no_heavy_library(tmp_path):
    (path := tmp_path / "m.uai").write_text("MARKOV 1 2 0")
    script = "import sys, wishbench; wishbench.load_model(sys.argv[1]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script, path], text=True).split()
    assert not {"numba", "scipy", "pandas", "pgmpy", "pydantic", "networkx"} & set(loaded)


def test_evidence_is_a_file_or_a_mapping(tmp_path):
    model = random_model(0, 3, domains=(3,))
    wishbench.save_model(model, path := tmp_path / "m.uai.gz")
    (evidence_file := tmp_path / "m.evid").write_text("1 1 2")
    expected = pytest.approx(brute_log_z(model.condition({1: 2})))
    for evidence in (evidence_file, str(evidence_file), {np.int64(1): 2}):
        assert brute_log_z(wishbench.load_model(path, evidence)) == expected
        assert wishbench.log_z(path, Echo, evidence=evidence).estimate == expected


@pytest.mark.parametrize(
    ("given", "reading", "warm_up", "expected"),
    [
        ({}, 0, 0, Limits(60)),
        ({"budget_seconds": 20, "cores": 2}, 3, 1, Limits(16, cores=2)),
        ({"budget_seconds": 20}, 3, 100, Limits(7)),
        ({"budget_seconds": 2}, 3, 0, Limits(0)),
        ({"work_limit": 5}, 3, 1, Limits(None, 5)),
    ],
)
def test_the_budget_pays_for_reading_and_at_most_half_for_start_up(
    monkeypatch, given, reading, warm_up, expected
):
    now = [0.0]

    def wait(seconds):
        now[0] += seconds
        return wishbench.FactorGraph((), ())

    monkeypatch.setattr("time.perf_counter", lambda: now[0])
    monkeypatch.setattr("wishbench.api.question.model_of", lambda path: (wait(reading), {}))
    monkeypatch.setattr(Echo, "warm_up", lambda self: wait(warm_up))
    details = wishbench.log_z("m.uai", Echo, **given).details
    assert details == {"limits": expected, "seconds": reading}


@pytest.mark.parametrize(("start_up", "warm_up", "left"), [(2, 1, 14), (8, 8, 7)])
def test_a_command_pays_for_its_start_up_once(monkeypatch, start_up, warm_up, left):
    now = [0.0]
    monkeypatch.setattr("time.perf_counter", lambda: now[0])
    monkeypatch.setattr(Echo, "warm_up", lambda self: now.insert(0, now[0] + warm_up))
    clock, now[0] = wishbench.Clock(), start_up + 3
    opened = Opened(Loaded(random_model(0, 2), "uai", "standard", ()), clock, read_seconds=3)
    details = wishbench.log_z(opened, Echo, budget_seconds=20).details
    assert details == {"limits": Limits(left), "seconds": 3}


@pytest.mark.parametrize("sparsify", ["nopre", "diag"])
@pytest.mark.parametrize("seed", range(20))
def test_map_with_evidence_on_any_domains_equals_brute_force(seed, sparsify):
    model = random_model(seed, 4, domains=(1, 2, 3, 5), zeros=0.03)
    evidence = {v: seed % model.cardinalities[v] for v in range(4)[: seed % 5]}
    widths = [math.ceil(math.log2(size)) for size in model.cardinalities]
    system = random_system(seed, sum(widths), seed % 3)

    def bits(row):
        return [int(x >> k & 1) for x, w in zip(row, widths, strict=True) for k in range(w)[::-1]]

    allowed = [
        row.tolist()
        for row in configurations(model.cardinalities)
        if system.satisfied_by(bits(row)) and all(row[v] == x for v, x in evidence.items())
    ]
    best = max(map(model.log_weight, allowed), default=-math.inf)
    result = wishbench.constrained_map(
        model, system, Enumeration, evidence=evidence, sparsify=sparsify
    )
    assert (result.value, result.bound) == pytest.approx((best, best))
    if best == -math.inf:
        assert (result.status, result.assignment, result.values) == ("infeasible", None, None)
    else:
        assert result.status == "optimal"
        assert result.values in allowed
        assert result.assignment == bits(result.values)
        assert model.log_weight(result.values) == pytest.approx(best)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m: wishbench.log_z({}, Echo), "not a dict"),
        (lambda m: wishbench.log_z(m, Enumeration), "subclass of wishbench.Method"),
        (lambda m: wishbench.log_z(m, Echo, evidence={"a": 0}), "no names"),
        (lambda m: wishbench.log_z(m, Echo, evidence={0: 2}), "has 2 values"),
        (lambda m: wishbench.log_z(m, Echo, evidence=[(0, 1)]), "a mapping or a file name"),
        (lambda m: wishbench.constrained_map(m, [[1, 0]], Enumeration), "ParitySystem or a file"),
        (
            lambda m: wishbench.constrained_map(m, ParitySystem.unconstrained(3), Enumeration),
            "over 3 bits, but the model has 2",
        ),
        (
            lambda m: wishbench.constrained_map(
                m, ParitySystem.unconstrained(2), Enumeration, evidence={0: 2}
            ),
            "has 2 values",
        ),
    ],
)
def test_a_misuse_is_an_input_error(call, message):
    with pytest.raises(InputError, match=message):
        call(random_model(0, 2))


@pytest.mark.parametrize("name", ["reference/python.md", "own-model.md"])
def test_the_manuals_examples_print_what_it_shows(name, tmp_path, monkeypatch, capsys):
    page = (Path(__file__).parents[1] / "docs" / name).read_text()
    examples = re.findall(r"```python\n(.*?)```\n\n```text\n(.*?)```", page, re.DOTALL)
    assert len(examples) == page.count("```python") > 0
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": __name__}
    for code, shown in examples:
        exec(code, namespace)
        assert capsys.readouterr().out == shown
