import numpy as np
import pytest
from contract_models import spins
from oracles import brute_map, random_system

from wishbench import Factor, FactorGraph, InputError, constrained_map
from wishbench.solvers.base import SOLVERS


@pytest.mark.parametrize(
    ("name", "options"), [*((name, {}) for name in SOLVERS.names()), ("scip", {"encoding": "cuts"})]
)
def test_very_negative_entries_leave_a_solvers_bound_true(name, options, monkeypatch):
    try:
        SOLVERS.load(name)
    except InputError as missing:
        pytest.skip(str(missing))
    for seed in range(30):
        if seed == 4:
            # On half of these models the cuts never stall, and take 2 s to run all their rounds.
            monkeypatch.setattr("wishbench.solvers.lifted_code.separation._MOST_ROUNDS", 256)
        rng, depths = np.random.default_rng(seed), [-1e7, -1e13, -1e18, -1e30, -1e300]
        model, share, factors = spins(rng), (0.06, 0.3)[seed % 2], []
        for factor in model.factors[:14]:
            deep = rng.choice(depths, (2, 2)) if seed % 3 else depths[seed % 5]
            table = np.where(rng.random((2, 2)) < share, deep, factor.log_table)
            factors.append(Factor(factor.scope, table))
        model = FactorGraph(model.cardinalities, tuple(factors))
        system = random_system(seed, model.num_variables, seed % 3)
        optimum, result = (
            brute_map(model, system),
            constrained_map(model, system, name, options=options, work_limit=200),
        )
        assert result.bound is None or result.bound >= optimum - 1e-6 - 1e-8 * abs(optimum)
