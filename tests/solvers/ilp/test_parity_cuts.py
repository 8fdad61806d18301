from math import inf

import numpy as np
import pytest
from oracles import brute_map, random_model, random_system

from wishbench.core.limits import Limits
from wishbench.models.spin_glass import complete, grid
from wishbench.solvers.ilp.scip import Scip
from wishbench.solvers.lifted_code import separation
from wishbench.solvers.query import run_query

CUTS = {"encoding": "cuts"}


def small_model(seed):
    n = 6 + seed % 7
    if seed % 3 == 0:
        return complete(n, 10.0 ** (seed % 5 - 2), 0.1, seed=seed)
    return random_model(seed, n, max_arity=2 + seed % 3, zeros=0.08 * (seed % 2))


@pytest.mark.parametrize("warm_start", [True, False])
def test_optima_match_brute_force_on_hundreds_of_queries(warm_start):
    nodes = []
    for seed in range(warm_start, 80, 2):
        model = small_model(seed + seed // 2)
        solver, n = Scip(model, CUTS | {"warm_start": warm_start}), model.num_variables
        # Rising levels of one draw, so that each starts from the cuts of the one before.
        solver.plan_for(60)
        whole = random_system(seed, n, n)
        for level in (1, n // 3, n // 2, n - 2):
            optimum = brute_map(model, whole.first(level))
            result = run_query(solver, whole.first(level), Limits(), seed)
            assert result.status == ("infeasible" if optimum == -inf else "optimal")
            assert result.value == pytest.approx(optimum, abs=2e-6)
            assert all(point.bound >= optimum - 1e-9 for point in result.trace)
            nodes.append(result.details["nodes"])
    assert max(nodes) > 1


def test_the_relaxation_with_cuts_closes_most_of_the_gap_that_the_one_without_leaves():
    model = grid(4, 3.0, 0.1, seed=1).renumber(np.random.default_rng(0).permutation(16))
    plain, cut = (Scip(model, {"encoding": e, "relaxation_only": True}) for e in ("xor", "cuts"))
    for seed in range(4):
        system = random_system(seed, 16, 7)
        optimum, loose = brute_map(model, system), run_query(plain, system, Limits()).bound
        result = run_query(cut, system, Limits())
        assert optimum - 1e-9 <= result.bound < (optimum + loose) / 2
        assert result.details["nodes"] == 1
        assert result.details["lp_bound"] == pytest.approx(result.bound, abs=1e-5)


def test_a_work_limited_search_of_a_hard_query_repeats():
    model, system = grid(7, 3.0, 1.0), random_system(0, 49, 28)
    first, second = (run_query(Scip(model, CUTS), system, Limits(work=5), 3) for _ in range(2))
    assert first.status == "feasible"
    assert [point[1:] for point in first.trace] == [point[1:] for point in second.trace]
    assert first.details == second.details


def test_a_model_too_large_for_its_code_is_solved_from_the_given_checks(monkeypatch):
    monkeypatch.setattr(separation, "_MAX_CODE_ENTRIES", 0)
    model, system = grid(3, 3.0, 1.0), random_system(0, 9, 4)
    result = run_query(Scip(model, CUTS), system, Limits())
    assert (result.status, result.value) == ("optimal", pytest.approx(brute_map(model, system)))


def test_an_error_in_a_plug_in_is_raised(monkeypatch):
    solver = Scip(grid(3, 3.0, 1.0), CUTS)
    monkeypatch.setattr(separation.Separation, "advance", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        run_query(solver, random_system(0, 9, 4), Limits())
