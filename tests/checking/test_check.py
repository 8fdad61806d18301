"""`wishbench check` refutes false claims, passes true ones, and shows a small counterexample."""

import itertools
import math
import shlex

import numpy as np
import pytest
from comparisons import NEWCOMERS, wishbench
from oracles import brute_log_z

from wishbench import Factor, FactorGraph, Limits, load_model
from wishbench.checking.brute_force import enumerated_log_z
from wishbench.checking.cases import small_cases
from wishbench.checking.checks import Check
from wishbench.checking.runs import Case, Result
from wishbench.checking.shrinking import shrunk
from wishbench.checking.small_models import contract_model, random_model
from wishbench.experiments.traps import TRAP_INSTANCES


@pytest.fixture(autouse=True)
def _only_the_traps_that_are_quick_to_draw(monkeypatch):
    monkeypatch.setattr("wishbench.checking.cases.TRAP_INSTANCES", TRAP_INSTANCES[:1])


def check(*arguments, status, models=10):
    return wishbench("check", *arguments, "--models", models, "--budget", 30, status=status)


def test_its_brute_force_agrees_with_that_of_the_tests():
    for model in map(contract_model, range(60)):
        with np.errstate(over="ignore"):
            assert enumerated_log_z(model) == pytest.approx(brute_log_z(model), rel=1e-12)


def test_true_claims_pass():
    assert check("--method", "mf", status=0).count("every bound held") == 2


def test_a_retracted_exact_value_fails_and_its_model_is_shrunk_and_written(tmp_path):
    file = tmp_path / "m.uai"
    printed = check("--method", f"{NEWCOMERS}:Retracting", "-o", file, status=1)
    assert "a certain bound was wrong on 10" in printed
    model = load_model(file)
    assert (model.num_variables, model.num_factors) == (1, 0)
    assert f"the exact value -7, but log Z is {math.log(model.cardinalities[0]):.10g}" in printed


def test_an_invented_upper_bound_passes_brute_force_and_fails_on_the_traps():
    printed = check("--method", f"{NEWCOMERS}:ExactOrSampled", status=1, models=3)
    assert "3 of 3 models; every bound held.\nOn the traps" in printed
    assert "missed on 3, more than chance explains" in printed
    assert "has 120 variables" in printed
    assert "but log Z is at least 144." in printed


@pytest.mark.parametrize(
    ("body", "status", "sentence"),
    [
        ("echo PR -900", 1, "a certain bound was wrong"),
        ("[ $(sed -n 2p $0) -lt 99 ] && echo PR 9e9", 0, "upper bounds are untested"),
        ("exit 3", 1, "answered on no model"),
    ],
)
def test_a_program_is_checked_too(body, status, sentence):
    command = f"sh -c {shlex.quote(body)} {{model}}"
    assert sentence in check("--command", command, "--set", "bound=upper", status=status, models=2)


def test_a_claim_before_an_exception_counts_and_one_traceback_is_printed(tmp_path, capfd):
    (tmp_path / "mine.py").write_text(
        "from wishbench import LogZ, Method\n"
        "class Mine(Method):\n"
        "    def run(self, model, limits, seed):\n"
        "        self.report(LogZ(upper=1e9, guarantee='deterministic'))\n"
        "        1 / 0\n"
    )
    printed = check("--method", f"{tmp_path}/mine.py:Mine", status=0, models=3)
    assert "on 3 of 3 models; every bound held.\n  It broke on 3." in printed
    assert capfd.readouterr().err.count("Traceback") == 1


def test_a_program_gets_only_weights_that_a_double_holds():
    for case in itertools.islice(small_cases(0, 1.0, True), 60):
        logs = case.model.joined_tables()
        assert np.abs(logs[np.isfinite(logs)]).max(initial=0) < 709
        assert case.floor == pytest.approx(brute_log_z(case.model))


@pytest.mark.parametrize(
    ("delta", "misses", "fails"), [(0.05, 11, False), (0.05, 12, True), (1e-5, 1, True)]
)
def test_misses_are_held_to_the_stated_delta(delta, misses, fails):
    """Of 100 runs at 0.05, at least 11 miss with the chance 0.0115, and 12 with 0.0043."""
    case = Case(FactorGraph((2,), ()), 0.0, 0.0, Limits(), 0)
    runs = [Result(case, True, True, True, delta, "a miss" * (i < misses)) for i in range(100)]
    assert Check(runs, 0.005).has_failed == fails


def test_shrinking_keeps_only_what_a_fault_needs():
    def has_a_zero_in_a_pair(model):
        return any(len(f.scope) == 2 and f.log_table.min() == -np.inf for f in model.factors)

    large = random_model(0, 8, domains=(2, 5))
    table = np.full((large.cardinalities[6], large.cardinalities[2]), 0.3)
    table[1, 0] = -np.inf
    model = FactorGraph(large.cardinalities, (*large.factors, Factor((6, 2), table)))
    small = shrunk(model, has_a_zero_in_a_pair, lambda: False)
    assert small.cardinalities == (2, 2)
    assert [f.log_table.tolist() for f in small.factors] == [[[0, 0], [-np.inf, 0]]]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "exactly one of"),
        (["--method", "absent.py:Mine"], "no such file"),
        (["--command", "./absent {model}"], "no such program"),
        (["--method", "ais", "--set", "run=3"], "did you mean 'runs'"),
    ],
)
def test_bad_input_is_refused(arguments, cause):
    assert cause in check(*arguments, status=2)
