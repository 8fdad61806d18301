"""Whole WISH runs, against brute force and junction trees."""

import itertools
import math

import numpy as np
import pytest
from oracles import brute_log_z, brute_map, configurations, random_model
from scipy.special import logsumexp

from wishbench.core.errors import InputError, UnsoundAnswerError
from wishbench.core.limits import Limits
from wishbench.core.randomness import RandomBits
from wishbench.methods.elimination.exact import Exact
from wishbench.methods.wish import Wish
from wishbench.methods.wish.adaptive import AdaptiveSchedule
from wishbench.methods.wish.budget import Budget
from wishbench.methods.wish.queries import Oracle, workers_for
from wishbench.methods.wish.staircase import staircase
from wishbench.models.families.family import FAMILIES
from wishbench.models.graph import Factor, FactorGraph
from wishbench.models.spin_glass import complete, grid
from wishbench.parity.hashes import Toeplitz
from wishbench.solvers.base import Solution, Solver
from wishbench.solvers.coset import Coset

SMALL = {"solver_options": {"memory_mb": 16}}


@pytest.mark.parametrize("schedule", ["adaptive", "fixed"])
@pytest.mark.parametrize("seed", range(8))
def test_any_factor_graph_gets_an_interval_that_holds(schedule, seed):
    model = random_model(seed, seed, domains=(1, 2, 3, 5), zeros=0.1 * (seed % 3))
    result = Wish({"schedule": schedule, **SMALL}).run(model, Limits(), seed)
    assert result.guarantee == "probabilistic"
    assert result.lower - 1e-8 <= brute_log_z(model) <= result.upper + 1e-8


def test_z_of_zero_is_proven():
    model = FactorGraph(
        (2, 2), (Factor((0,), np.array([0, -np.inf])), Factor((0,), np.array([-np.inf, 0])))
    )
    result = Wish().run(model, Limits(), 0)
    assert result.lower == result.upper == -math.inf


@pytest.mark.parametrize(
    "model", [grid(6, 2.0, 0.5), complete(22, 0.5, 0.5)], ids=["grid", "complete"]
)
@pytest.mark.parametrize(
    "limits", [Limits(work=100), Limits(work=10**7), Limits(0.0), Limits(0.5, cores=2)]
)
def test_the_interval_holds_at_any_budget(model, limits):
    result = Wish(SMALL).run(model, limits, 1)
    exact = Exact().run(model, Limits(), 0).estimate
    assert result.lower <= exact <= result.upper


def test_solved_queries_give_curves_that_meet_near_the_truth():
    model = grid(6, 1.5, 0.5)
    details = Wish({"staircase": False, **SMALL}).run(model, Limits(), 0).details
    assert details["paper_upper"] - details["paper_lower"] < 0.1
    assert abs(details["paper_lower"] - Exact().run(model, Limits(), 0).estimate) < math.log(16)


class Grudging(Solver):
    """Sound, but as unhelpful as its work limit allows, so that the schedule has real choices."""

    def prepare(self):
        self.rows = configurations(self.model.cardinalities)
        self.weights = np.array([self.model.log_weight(row) for row in self.rows])

    def solve(self, system, limits, seed):
        inside = np.flatnonzero((self.rows @ system.matrix.T % 2 == system.parities).all(axis=1))
        if not len(inside):
            return Solution(None, -math.inf)
        slack = max(0.0, np.random.default_rng(seed).uniform(0, 6) - math.log(limits.work))
        best = self.weights[inside].max()
        passable = inside[self.weights[inside] >= best - slack]
        return Solution(self.rows[passable[self.weights[passable].argmin()]], best + slack)


def test_adaptive_choices_only_enclose_optima_that_were_fixed_beforehand():
    model = grid(3, 1.0, 1.0)
    solver = Grudging(model)
    for seed in range(5):
        oracle = Oracle(solver, Toeplitz(), "diag", seed)
        with workers_for(oracle, 1) as workers:
            schedule = AdaptiveSchedule(
                workers, Budget(Limits(work=300 * seed), lambda: math.inf), 3, False
            )
            list(schedule.run())
        for level, trial in itertools.product(range(10), range(3)):
            optimum = brute_map(model, oracle.system("nested", level, trial).first(level))
            assert schedule.main.values[level, trial] <= optimum + 1e-9
            assert schedule.main.bounds[level, trial] >= optimum - 1e-9


@pytest.mark.parametrize(("trials", "delta"), [(3, 0.5), (5, 0.1)])
def test_the_adaptive_interval_covers_as_often_as_it_promises(trials, delta):
    model, runs = grid(3, 1.5, 0.5), 25
    wish = Wish({"solver": f"{__file__}:Grudging", "trials": trials, "delta": delta})
    results = [wish.run(model, Limits(work=3_000), seed) for seed in range(runs)]
    exact = brute_log_z(model)
    assert sum(r.lower <= exact <= r.upper for r in results) >= (1 - delta) * runs


def test_the_interval_with_staircase_hashes_covers_as_often_as_it_promises():
    model, runs = grid(6, 1.0, 0.5), 10
    wish = Wish({"trials": 3, "delta": 0.2, **SMALL})
    results = [wish.run(model, Limits(work=300_000), seed) for seed in range(runs)]
    exact = Exact().run(model, Limits(), 0).estimate
    assert all(r.details["staircase"] for r in results)
    assert sum(r.lower <= exact <= r.upper for r in results) >= 0.8 * runs


def test_staircase_hashes_are_uniform_and_of_full_rank():
    n, m, draws = 14, 3, 2000
    order, x = RandomBits(0).permutation(n), RandomBits(1).bits(n)
    systems = [staircase(order, m, RandomBits(seed)) for seed in range(draws)]
    share = np.mean([system.satisfied_by(x) for system in systems])
    assert abs(share - 2**-m) < 4 * math.sqrt(2**-m / draws)
    for rows in range(41):
        assert len(staircase(np.arange(40), rows, RandomBits(rows)).echelon().pivots) == rows


def test_a_merely_uniform_family_gives_no_upper_bound():
    model = grid(3, 1.0, 1.0)
    result = Wish({"hash": "ldpc"}).run(model, Limits(), 0)
    assert result.upper is None
    assert result.details["paper_upper"] is None
    assert "only uniform" in result.reason
    assert result.lower <= brute_log_z(model)


def test_the_fixed_schedule_is_algorithm_1():
    model, oracle = grid(3, 1.0, 1.0), Oracle(Coset(grid(3, 1.0, 1.0)), Toeplitz(), "diag", 4)
    medians = [
        sorted(brute_map(model, oracle.system("independent", level, t)) for t in range(7))[3]
        for level in range(10)
    ]
    expected = logsumexp([medians[0], *(medians[i + 1] + i * math.log(2) for i in range(9))])
    details = Wish({"schedule": "fixed"}).run(model, Limits(), 4).details
    assert details["paper_lower"] == pytest.approx(expected)
    assert details["paper_upper"] == pytest.approx(expected)


@pytest.mark.parametrize("schedule", ["adaptive", "fixed"])
def test_a_work_limit_gives_the_same_answer_on_one_core_and_two(schedule):
    wish, model = Wish({"schedule": schedule, "trials": 3, **SMALL}), grid(7, 1.0, 0.5)
    one, two = (wish.run(model, Limits(work=10**7, cores=cores), 0) for cores in (1, 2))
    assert one == two


def test_scip_serves_as_the_solver():
    model = grid(4, 2.0, 1.0)
    result = Wish({"solver": "scip", "trials": 3}).run(model, Limits(work=20_000), 0)
    assert result.lower <= brute_log_z(model) <= result.upper


class Boastful(Grudging):
    def solve(self, system, limits, seed):
        return super().solve(system, limits, seed) if system.num_rows else Solution(None, -50.0)


def test_a_bound_below_another_querys_solution_stops_the_run():
    with pytest.raises(UnsoundAnswerError, match="below a solution"):
        Wish({"solver": f"{__file__}:Boastful"}).run(grid(3, 1.0, 1.0), Limits(work=3000), 0)


def test_too_many_bits_give_a_reason_and_no_bounds():
    result = Wish().run(FactorGraph((4,) * 3000, ()), Limits(1.0), 0)
    assert (result.lower, result.upper) == (None, None)
    assert "6,000 bits" in result.reason


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"solver": "cosett"}, "did you mean 'coset'"),
        ({"solver_options": {"memory": 1}}, "did you mean 'memory_mb'"),
        ({"stride": 2}, "schedule=fixed"),
        ({"delta": 1}, "delta"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        Wish(options)


@pytest.mark.parametrize("solver", ["coset", "sat"])
def test_a_model_whose_solutions_are_rare_still_gets_a_lower_bound(solver):
    pytest.importorskip("pycryptosat")
    model = FAMILIES.load("sudoku")({"size": 6, "shuffled": True}).draw(0)
    answer = Wish({"solver": solver, "trials": 1}).run(model, Limits(work=1), 0)
    assert 0 <= answer.lower <= math.log(28_200_960)
