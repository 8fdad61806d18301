"""What holds for every solver built on `EngineSolver`."""

import signal
import threading
from importlib.util import find_spec
from math import inf

import numpy as np
import pytest
from oracles import brute_map, random_model, random_system

from wishbench.core.errors import UnsoundAnswerError
from wishbench.core.limits import Limits
from wishbench.models.graph import Factor, FactorGraph
from wishbench.models.spin_glass import complete, grid
from wishbench.parity.sparsify import sparsify
from wishbench.parity.system import ParitySystem
from wishbench.solvers.base import SOLVERS
from wishbench.solvers.engine import EngineSolver
from wishbench.solvers.query import run_query


def case(name, **options):
    packages = {"cpsat": "ortools", "cplex": "cplex", "sat": "pycryptosat"}
    missing = not find_spec(packages.get(name, "wishbench"))
    label = "-".join([name, *(f"{key}={value}" for key, value in options.items())])
    marks = pytest.mark.skipif(missing, reason=f"{name} is not installed")
    return pytest.param(lambda model: SOLVERS.load(name)(model, options), id=label, marks=marks)


CUTS = case("scip", encoding="cuts")
ENGINES = [case("scip"), case("scip", encoding="paper"), CUTS, case("toulbar2"), case("cpsat")]
EXACT = [
    *ENGINES,
    case("scip", warm_start=False),
    case("scip", encoding="cuts", warm_start=False),
    case("scip", encoding="cuts", settings="default"),
    case("scip", encoding="jeroslow", warm_start=True),
    case("scip", encoding="feldman"),
    case("scip", encoding="yannakakis"),
    case("toulbar2", table_length=3),
    case("cplex"),
    case("cplex", encoding="paper"),
    case("cplex", encoding="yannakakis", warm_start=True),
]
DECODERS = [case("bp"), case("mp"), case("mplp")]
ALL = [
    *EXACT,
    *DECODERS,
    case("sat"),
    case("scip", relaxation_only=True),
    case("scip", encoding="cuts", relaxation_only=True),
    case("cplex", relaxation_only=True),
]

SMALL = [
    grid(3, 3.0, 1.0, seed=1),
    complete(7, 1.0, 0.1, seed=2),
    random_model(3, 8, max_arity=4),
    random_model(4, 8, zeros=0.1),
    random_model(5, 7, max_arity=4, zeros=0.25, scale=30),
    random_model(6, 8, factors=4, scale=1e-3),
]
DEGENERATE = [
    FactorGraph((), ()),
    FactorGraph((), (Factor((), np.array(2.5)),)),
    FactorGraph((2, 2, 2), ()),
    FactorGraph((2,), (Factor((), np.array(-inf)),)),
    FactorGraph((2, 2), (Factor((1, 0), np.full((2, 2), -inf)),)),
    FactorGraph((2, 2), (Factor((0,), np.array([-inf, 900.0])),)),
    FactorGraph(
        (2, 2),
        (Factor((0,), np.array([-inf, 0.0])), Factor((0, 1), np.array([[0, 1], [-inf, -inf]]))),
    ),
]


def assert_sound(result, optimum):
    assert result.value <= optimum + 1e-9
    for point in (*result.trace, result):
        assert point.value <= optimum + 1e-9
        assert optimum - 1e-9 <= point.bound < 1e19


def assert_exact(result, optimum):
    assert_sound(result, optimum)
    assert result.status == ("infeasible" if optimum == -inf else "optimal")
    assert result.value == pytest.approx(optimum, abs=2e-6)


@pytest.mark.parametrize("how", ["nopre", "diag", "diaggreedy"])
@pytest.mark.parametrize("make", EXACT)
def test_every_encoding_with_every_sparsification_equals_brute_force(make, how):
    optima = []
    for seed, model in enumerate(SMALL):
        solver, n = make(model), model.num_variables
        for m in (0, 2, 4, n + 1):
            system = random_system(10 * seed + m, n, m)
            optima.append(brute_map(model, system))
            assert_exact(run_query(solver, sparsify(system, how), Limits(), seed), optima[-1])
    assert 0 < optima.count(-inf) < len(optima) / 2


@pytest.mark.parametrize("make", ALL)
def test_degenerate_models_and_systems_are_ordinary(make):
    for model in DEGENERATE:
        solver, n = make(model), model.num_variables
        for matrix in (np.zeros((0, n)), np.zeros((1, n)), np.eye(n), np.ones((2, n))):
            for parity in (0, 1):
                system = ParitySystem.from_dense(matrix, np.full(len(matrix), parity))
                result = run_query(solver, system, Limits(work=200))
                optimum = brute_map(model, system)
                assert_sound(result, optimum)
                if not getattr(solver.options, "relaxation_only", False):
                    assert result.value == pytest.approx(optimum)


@pytest.mark.parametrize("make", ALL)
def test_bounds_hold_wherever_the_search_stops(make):
    open_gaps = 0
    for seed, model in enumerate([complete(11, 1.0, 0.1), random_model(1, 11, zeros=0.05)]):
        solver, system = make(model), sparsify(random_system(seed, 11, 4), "diag")
        optimum = brute_map(model, system)
        for limits in (*(Limits(work=w) for w in (0, 1, 2, 7)), Limits(0), Limits(0.01)):
            result = run_query(solver, system, limits, seed)
            assert_sound(result, optimum)
            open_gaps += result.status != "optimal"
    assert open_gaps


@pytest.mark.parametrize(
    "make", [case("scip"), CUTS, case("toulbar2"), case("cpsat"), case("mplp")]
)
def test_a_time_limit_stops_a_hard_query_with_a_bound_above_a_planted_solution(make):
    model = grid(10, 3.0, 1.0, kind="attractive")
    matrix, planted = random_system(0, 100, 50).matrix, np.ones(100, np.int64)
    planted[::33] = 0
    system = sparsify(ParitySystem.from_dense(matrix, matrix @ planted % 2), "diag")
    result = run_query(make(model), system, Limits(0.3))
    assert model.log_weight(planted) - 1e-9 <= result.bound < 1e19


@pytest.mark.parametrize("make", [*ENGINES, *DECODERS])
def test_a_work_limited_answer_does_not_depend_on_earlier_queries(make):
    solver = make(grid(4, 3.0, 1.0))

    def answer(seed):
        result = run_query(solver, random_system(seed, 16, 4, 0.3), Limits(work=8), 5)
        return result.value, result.bound, result.details, [point[1:] for point in result.trace]

    first, other, again = answer(1), answer(2), answer(1)
    assert first == again != other


@pytest.mark.parametrize("make", ENGINES)
def test_the_trace_only_tightens_and_ends_at_the_answer(make, capfd):
    solver = make(grid(4, 3.0, 1.0))
    result = run_query(solver, random_system(1, 16, 4, 0.3), Limits())
    seconds, work, values, bounds = map(list, zip(*result.trace, strict=True))
    assert all(series == sorted(series) for series in (seconds, work, values, bounds[::-1]))
    assert (values[-1], bounds[-1]) == pytest.approx((result.value, result.bound))
    assert len(set(bounds)) > 2
    assert any(character.isdigit() for character in solver.version())
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("make", [case("scip"), CUTS, case("toulbar2"), case("cpsat")])
def test_ctrl_c_stops_the_program_and_not_just_the_query(make):
    solver, system = make(grid(10, 3.0, 1.0)), sparsify(random_system(0, 100, 50), "diag")
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    press = threading.Timer(0.3, signal.pthread_kill, (threading.get_ident(), signal.SIGINT))
    try:
        press.start()
        with pytest.raises(KeyboardInterrupt):
            run_query(solver, system, Limits(60))
    finally:
        press.cancel()
        signal.signal(signal.SIGINT, previous)


def test_an_engine_may_not_call_a_bucket_without_zeros_empty():
    class GivesUp(EngineSolver):
        def initial_details(self):
            return {}

        def search(self, system, echelon, progress, limits, seed):
            progress.prove(-inf)
            return {}

    with pytest.raises(UnsoundAnswerError, match="solvable"):
        run_query(GivesUp(grid(2, 1.0, 1.0)), ParitySystem.unconstrained(4), Limits())


def test_sat_is_exact_where_all_solutions_weigh_the_same():
    for seed in range(60):
        model, system = random_model(seed, 8, zeros=0.15, scale=0), random_system(seed, 8, seed % 8)
        result = run_query(SOLVERS.load("sat")(model), system, Limits())
        assert_exact(result, brute_map(model, system))
