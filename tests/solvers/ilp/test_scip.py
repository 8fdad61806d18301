import itertools
from math import inf

import numpy as np
import pytest
from oracles import brute_map, random_model, random_system
from scipy.optimize import linprog

from wishbench.core.errors import InputError
from wishbench.core.limits import Limits
from wishbench.models.spin_glass import grid
from wishbench.parity.system import ParitySystem
from wishbench.solvers.ilp import encodings
from wishbench.solvers.ilp.scip import Scip
from wishbench.solvers.progress import Progress
from wishbench.solvers.query import run_query

POLYTOPES = ["paper", "jeroslow", "feldman", "yannakakis"]


def local_polytope_optimum(model, system):
    """By HiGHS: a distribution on each factor and each XOR, all with the same marginals."""
    blocks = [(factor.scope, dict(np.ndenumerate(factor.log_table))) for factor in model.factors]
    for support, parity in zip(system.supports(), system.parities, strict=True):
        entries = itertools.product((0, 1), repeat=len(support))
        blocks.append((support, {entry: 0.0 for entry in entries if sum(entry) % 2 == parity}))
    columns = [(b, entry, gain) for b, (_, t) in enumerate(blocks) for entry, gain in t.items()]
    n, rows, sides = model.num_variables, [], []
    for block, (scope, _) in enumerate(blocks):
        rows.append([0] * n + [b == block for b, _, _ in columns])
        sides.append(1)
        for i, v in enumerate(scope):
            rows.append([*-np.eye(n)[v], *(b == block and e[i] for b, e, _ in columns)])
            sides.append(0)
    costs = [0] * n + [-gain for _, _, gain in columns]
    return -linprog(costs, A_eq=np.array(rows, float), b_eq=sides, bounds=(0, 1)).fun


@pytest.mark.parametrize("encoding", POLYTOPES)
@pytest.mark.parametrize("model", [grid(3, 3.0, 1.0), random_model(1, 9)], ids=["grid", "random"])
def test_every_encoding_relaxes_to_the_same_polytope(model, encoding):
    solver = Scip(model, {"encoding": encoding, "relaxation_only": True})
    gaps = []
    for m in (0, 3, 4, 5, 6):
        system = random_system(m, 9, m, 0.4)
        result, expected = (
            run_query(solver, system, Limits()),
            local_polytope_optimum(model, system),
        )
        assert result.bound == pytest.approx(expected, abs=1e-6)
        assert result.details["lp_bound"] == pytest.approx(expected, abs=1e-6)
        gaps.append(result.bound - brute_map(model, system))
    assert max(gaps) > 0.01


def test_cycles_tighten_the_relaxation_whatever_the_numbering():
    model = grid(4, 3.0, 0.1, seed=1).renumber(np.random.default_rng(0).permutation(16))
    system = ParitySystem.unconstrained(16)
    tuned = run_query(Scip(model, {"relaxation_only": True}), system, Limits())
    assert brute_map(model, system) <= tuned.bound < local_polytope_optimum(model, system) - 1


@pytest.mark.parametrize("encoding", ["paper", "xor"])
def test_the_trace_shows_the_root_lp(encoding):
    solver = Scip(grid(4, 3.0, 1.0), {"encoding": encoding})
    result = run_query(solver, random_system(1, 16, 4, 0.3), Limits(work=5))
    assert pytest.approx(result.details["lp_bound"]) in [point.bound for point in result.trace]
    assert 1 <= result.details["nodes"] <= 5


@pytest.mark.parametrize("encoding", [*POLYTOPES, "xor"])
def test_scip_accepts_the_warm_start_as_feasible(encoding):
    solver = Scip(random_model(2, 8, max_arity=3), {"encoding": encoding, "warm_start": True})
    system = random_system(3, 8, 4)
    problem, _ = solver._build(system, system.echelon(), Progress(solver.model, None))
    assert problem.checkSol(problem.getSols()[0], printreason=False, original=True)


@pytest.mark.parametrize(
    ("options", "warm"),
    [
        ({}, True),
        ({"warm_start": False}, False),
        ({"encoding": "paper"}, False),
        ({"encoding": "paper", "warm_start": True}, True),
        ({"relaxation_only": True}, False),
    ],
)
def test_the_warm_start_is_recorded_and_is_an_incumbent_at_once(options, warm):
    result = run_query(Scip(grid(3, 1.0, 1.0), options), random_system(0, 9, 3), Limits(0))
    assert result.details["warm_start"] is warm
    assert (result.value > -inf) == warm


def test_the_paper_s_mix_changes_encoding_past_length_ten():
    assert encodings.encoders("paper", [10, 11]) == [encodings.jeroslow, encodings.yannakakis]
    model = random_model(0, 11)
    system = ParitySystem.from_dense([[1] * 11, [1, 0] * 5 + [0]], [1, 0])
    result = run_query(Scip(model, {"encoding": "paper"}), system, Limits())
    assert result.value == pytest.approx(brute_map(model, system))


@pytest.mark.parametrize("encoding", ["jeroslow", "feldman"])
def test_an_exponential_encoding_refuses_a_long_row(encoding):
    system = ParitySystem.from_dense([[1] + [0] * 24, [1] * 25], [0, 0])
    with pytest.raises(InputError, match=f"XOR 2 has length 25, but the {encoding}"):
        run_query(Scip(grid(5, 1.0, 1.0), {"encoding": encoding}), system, Limits(0))


def test_a_program_too_large_to_build_is_refused():
    with pytest.raises(InputError, match="limit is 2,000,000"):
        encodings.encoders("yannakakis", [500] * 100)


def test_a_search_that_nears_its_memory_limit_keeps_its_incumbent_and_its_bound():
    model, system = grid(10, 3.0, 1.0), random_system(0, 100, 50)
    result = run_query(Scip(model), system, Limits(seconds=60, memory_mb=50))
    assert result.details["stopped"] == "memory"
    assert result.status == "feasible"
    assert result.value <= result.bound < inf


@pytest.mark.parametrize("encoding", ["xor", "cuts"])
def test_scips_own_settings_keep_the_solutions_of_many_native_xors(encoding):
    for seed in range(12):
        model = random_model(seed, 8, max_arity=2)
        solver = Scip(model, {"encoding": encoding, "settings": "default"})
        for rows in (6, 7, 8):
            system = random_system(seed + rows, 8, rows)
            result, optimum = run_query(solver, system, Limits()), brute_map(model, system)
            assert (result.value, result.bound) == pytest.approx((optimum, optimum), abs=1e-5)
