"""What every registered method promises: no answer that it reports is wrong, wherever it stops.

`WISHBENCH_CONTRACT_MODELS=1000 pytest tests/methods/test_contract.py` runs it on more models.
"""

import itertools
import json
import math
import os
import shlex
import sys
from functools import cache

import numpy as np
import pytest
from contract_models import contract_model, matching_model
from oracles import brute_log_z

from wishbench import Factor, FactorGraph, InputError, Limits
from wishbench.methods.base import METHODS
from wishbench.methods.run import run_method
from wishbench.methods.sampling.betting import Weights
from wishbench.models.families.family import FAMILIES
from wishbench.models.spin_glass import complete, grid

MODELS = int(os.environ.get("WISHBENCH_CONTRACT_MODELS", 100))
# A probabilistic bound is then as good as certain. Other tests count misses at a large one.
DELTA = 1e-4
WORK = (0, 1, 3, 40, 500, 3000, 100)
SECONDS = (0.01, 0.03, 0.05, 0.1, 0.15, 0.2, 0.4)
# The others wait for a process, by the real clock.
IN_PROCESS = sorted(set(METHODS.names()) - {"approxmc", "command", "ganak"})
PROGRAM = """
import sys
import numpy as np
from wishbench import load_model
tops = [factor.log_table.max() for factor in load_model(sys.argv[1]).factors]
sizes = load_model(sys.argv[1]).cardinalities
print("PR", (sum(tops) + np.log(sizes).sum() + 1e-6 * (1 + np.abs(tops).sum())) / np.log(10))
"""

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@cache
def case(seed):
    with np.errstate(over="ignore"):
        return (model := contract_model(seed)), brute_log_z(model)


@pytest.fixture
def without_shortcuts(monkeypatch, tmp_path):
    """Makes a method that cannot fall back on exact inference, as on a model that is too large."""

    def make(name, seed, **options):
        kind = METHODS.load(name)
        if schedule := sys.modules.get("wishbench.methods.elimination.i_bound_schedule"):
            monkeypatch.setattr(schedule, "WIDEST", 2 + seed % 2)
        (program := tmp_path / "program.py").write_text(PROGRAM)
        wanted = {
            "delta": DELTA,
            "without": ("exact", "ganak"),
            "search": seed % 3 == 0,
            "solver_options": {"memory_mb": 16},
            "command": shlex.join([sys.executable, str(program), "{model}"]),
            "bound": "upper" if name == "command" else ("markov", "betting")[seed % 2],
            **options,
        }
        return kind(
            {key: value for key, value in wanted.items() if key in kind.Options.model_fields}
        )

    return make


def faults(answer, log_z):
    found = []
    for own in (*answer.history, answer):
        if own.guarantee == "none":
            continue
        # The oracle rounds too, and an exact answer has no margin.
        share = 1e-7 if own.guarantee == "exact" else 1e-14
        slack = share * (1 + abs(log_z)) if log_z > -math.inf else 0.0
        if own.lower is not None and own.lower - slack > log_z:
            found.append(f"{own.guarantee} lower bound {own.lower}")
        if own.upper is not None and own.upper + slack < log_z:
            found.append(f"{own.guarantee} upper bound {own.upper}")
    return found


def clock_that_jumps(reading=math.inf):
    """A millisecond passes between two readings, and a second before the one given."""
    readings = itertools.count()
    return lambda: (now := next(readings)) / 1000 + (now >= reading)


@pytest.mark.parametrize(
    ("name", "is_timed"),
    [(name, True) for name in METHODS.names()] + [(name, False) for name in IN_PROCESS],
    ids=lambda value: {True: "timed", False: "untimed"}.get(value),
)
def test_every_reported_answer_holds_against_brute_force(
    name, is_timed, without_shortcuts, monkeypatch
):
    kind = METHODS.load(name)
    if not getattr(kind, "is_installed", lambda: True)():
        pytest.skip(f"{name} needs an extra")
    # A method in a process of its own is slow to start.
    count = MODELS // (10 if name == "command" else 1 if getattr(kind, "counts_work", True) else 2)
    wrong, answered = [], 0
    without_shortcuts(name, 0).warm_up()
    for seed in range(count):
        model, log_z = case(seed)
        if name not in IN_PROCESS:
            limits = Limits(10 if name == "command" else 1)
        elif is_timed:
            monkeypatch.setattr("time.perf_counter", clock_that_jumps())
            limits = Limits(SECONDS[seed % len(SECONDS)])
        else:
            limits = Limits(work=WORK[seed % len(WORK)])
        try:
            answer = run_method(without_shortcuts(name, seed), model, limits, seed, warm=True)[0]
        except InputError:
            continue
        json.dumps(dict(answer.details))
        answered += (answer.estimate, answer.lower, answer.upper) != (None, None, None)
        wrong += [
            f"model {seed} has {log_z}, against the {fault}" for fault in faults(answer, log_z)[:1]
        ]
    assert not wrong
    assert answered >= count / 12


@pytest.mark.parametrize("name", ["best", "cholesky", "matching", "wmb_is"])
def test_no_certain_answer_keeps_a_bound_from_samples(name, without_shortcuts, monkeypatch):
    """Here every upper bound from samples fails, as each may with a small probability."""
    model, log_z = FAMILIES.load("queens")({"size": 9}).draw(0), math.log(352)
    if name == "cholesky":
        log_z = brute_log_z(model := complete(14, 1.0, 1.0))
    sampled = []

    def too_low(weights, *_):
        sampled.append(weights)
        return -50.0

    method = without_shortcuts(name, 0, without=("exact", "ganak", "approxmc", "wish"))
    method.warm_up()
    # Only a larger tree than the first lets its search list all nine queens.
    monkeypatch.setattr("wishbench.methods.elimination.i_bound_schedule.WIDEST", 2**30)
    monkeypatch.setattr(Weights, "upper", too_low)
    monkeypatch.setattr(Weights, "lower", lambda *_: None)
    monkeypatch.setattr("time.perf_counter", clock_that_jumps())
    answer = run_method(method, model, Limits(1), warm=True)[0]
    assert sampled
    assert all(fault.startswith("probabilistic") for fault in faults(answer, log_z))


@pytest.mark.parametrize("name", IN_PROCESS)
def test_time_may_run_out_between_any_two_readings_of_the_clock(
    name, without_shortcuts, monkeypatch
):
    model = matching_model(0) if name == "matching" else grid(3, 2.0, 1.0)
    log_z, answered = brute_log_z(model), 0
    without_shortcuts(name, 0).warm_up()
    for reading in range(1, 60):
        monkeypatch.setattr("time.perf_counter", clock_that_jumps(reading))
        answer = run_method(without_shortcuts(name, reading), model, Limits(1), warm=True)[0]
        answered += (answer.estimate, answer.lower, answer.upper) != (None, None, None)
        assert not faults(answer, log_z), f"at reading {reading}"
    assert answered


@pytest.mark.parametrize("depth", [-1e8, -1e18, -np.finfo(float).max, -np.inf])
@pytest.mark.parametrize("name", ["logdet", "trw", "wmb", "wmb_is", "wish", "best"])
def test_a_very_negative_entry_acts_as_a_zero(name, depth, without_shortcuts):
    table = np.array([[1, 2], [3, depth]])
    model = FactorGraph((2,) * 3, tuple(Factor(pair, table) for pair in ((0, 1), (0, 2), (1, 2))))
    log_z = math.log(math.exp(3) + math.exp(5) + math.exp(6) + math.exp(7))
    answer = run_method(without_shortcuts(name, 0), model, Limits(work=2000), warm=True)[0]
    assert log_z <= answer.upper < log_z + 2.5
