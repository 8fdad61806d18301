"""`tn` as a whole. `WISHBENCH_CONTRACT_MODELS=1000` checks its bounds on more lattices."""

import math
import os
from contextlib import closing
from importlib.util import find_spec

import numpy as np
import psutil
import pytest
from lattices import lattice, small_lattice
from oracles import brute_log_z, random_model

from wishbench import Factor, FactorGraph, InputError, Limits
from wishbench.methods.base import METHODS
from wishbench.methods.elimination.tn import method
from wishbench.methods.elimination.tn.method import TensorNetwork
from wishbench.methods.portfolio.best import Best
from wishbench.methods.problem import Problem
from wishbench.methods.run import run_method
from wishbench.models.families.cubic import Cubic
from wishbench.models.families.planar import Planar

MODELS = int(os.environ.get("WISHBENCH_CONTRACT_MODELS", 32))

needs_quimb = pytest.mark.skipif(not find_spec("quimb"), reason="needs the extra tn")
pytestmark = [
    pytest.mark.filterwarnings("error::RuntimeWarning"),
]


def answer_of(model, limits, seed=0, **options):
    return run_method(TensorNetwork(options), model, limits, seed, warm=True)[0]


def test_every_reported_bound_holds_on_lattices_with_holes_zeros_and_extreme_entries():
    bounded = 0
    for seed in range(MODELS):
        with np.errstate(over="ignore"):
            log_z = brute_log_z(model := small_lattice(seed))
        limits = Limits(0.03) if seed % 7 == 3 else Limits(work=(8, 30, 60)[seed % 3])
        answer = answer_of(model, limits, seed, delta=1e-6, bond=(1, 2, None, 1, 3)[seed % 5])
        for own in (*answer.history, answer):
            slack = (1e-7 if own.guarantee == "exact" else 1e-14) * (1 + abs(log_z))
            slack = slack if log_z > -math.inf else 0.0
            assert own.lower is None or own.lower <= log_z + slack, seed
            assert own.upper is None or own.upper >= log_z - slack, seed
        bounded += answer.guarantee == "probabilistic"
    assert bounded > MODELS / 2


def test_the_lower_bound_misses_no_more_often_than_promised():
    model = lattice(np.random.default_rng(5), (3, 4), scale=2.0)
    log_z, runs, delta = brute_log_z(model), 60, 0.5
    own, problem = TensorNetwork({"delta": delta, "bond": 1, "tolerance": 1e-9}), Problem(model)
    lowers = np.array([own.solve(problem, Limits(work=10), seed).lower for seed in range(runs)])
    assert (lowers > log_z).mean() <= delta
    assert np.median(lowers) > log_z - 0.3


def test_a_shuffled_spin_glass_gets_a_bound_near_its_determinant_and_the_run_repeats():
    family = Planar({"size": 20, "coupling": 3, "shuffled": True})
    log_z, answer = family.true_log_z(1).value, answer_of(family.draw(1), Limits(), delta=1e-3)
    assert log_z - 0.1 < answer.lower < log_z
    assert answer.estimate == pytest.approx(log_z, abs=0.05)
    assert answer == answer_of(family.draw(1), Limits(), delta=1e-3)


@needs_quimb
def test_quimb_reaches_log_z_of_a_model_in_two_parts():
    one, other = (random_model(seed, 9, 24, 3, (2, 3), zeros=0.02) for seed in (1, 2))
    moved = (Factor(tuple(v + 9 for v in f.scope), f.log_table) for f in other.factors)
    model = FactorGraph(one.cardinalities + other.cardinalities, (*one.factors, *moved))
    answer = answer_of(model, Limits(work=60_000), tolerance=1e-9)
    assert answer.estimate == pytest.approx(brute_log_z(one) + brute_log_z(other), abs=1e-6)
    assert (answer.lower, answer.guarantee) == (None, "none")
    assert len(answer.history) > 2


@needs_quimb
def test_quimbs_process_ends_with_its_search():
    before = set(psutil.Process().children())
    problem = Problem(Cubic({"size": 3, "coupling": 1}).draw(0))
    with closing(TensorNetwork().start(problem, Limits(60), 0)) as search:
        while not set(psutil.Process().children()) - before:
            search.advance(0.01)
            assert not search.is_done
    assert set(psutil.Process().children()) <= before


@needs_quimb
def test_it_says_when_memory_is_too_small():
    grid, cube = (
        lattice(np.random.default_rng(0), (9, 9)),
        Cubic({"size": 3, "coupling": 1}).draw(0),
    )
    for model in (grid, cube):
        answer = answer_of(model, Limits(), memory_gb=1e-5)
        assert answer.estimate is None
        assert "memory" in answer.reason


def test_it_enters_best_only_on_lattices_and_other_large_flat_models():
    rng, cube = np.random.default_rng(0), Cubic({"size": 8, "coupling": 1}).draw(0)
    assert TensorNetwork.entries(Problem(lattice(rng, (5, 5)))) == [{"engine": "lattice"}]
    assert TensorNetwork.entries(Problem(lattice(rng, (21, 21), wrap=True))) == [
        {"tolerance": 0.02}
    ]
    assert TensorNetwork.entries(Problem(cube)) == []
    with pytest.raises(InputError, match="no square lattice"):
        answer_of(cube, Limits(), engine="lattice")


def test_without_quimb_it_bounds_a_lattice_and_elsewhere_says_what_to_install(monkeypatch):
    monkeypatch.setattr(method, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=r"wishbench\[tn\]"):
        TensorNetwork({"engine": "quimb"})
    with pytest.raises(InputError, match=r"no square lattice.*wishbench\[tn\]"):
        answer_of(Cubic({"size": 3, "coupling": 1}).draw(0), Limits())
    model = lattice(np.random.default_rng(0), (3, 3))
    answer = Best({"without": [name for name in METHODS.names() if name != "tn"]}).run(
        model, Limits(work=200), 0
    )
    assert answer.details["lower_from"] == "tn"
    assert answer.lower - 1e-9 <= brute_log_z(model) <= answer.upper + 1e-9
