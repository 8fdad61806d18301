import itertools

import numpy as np
import pytest
from oracles import random_model, random_system, solutions
from scipy.optimize import linprog

from wishbench.core.limits import Clock
from wishbench.models.spin_glass import grid
from wishbench.parity.system import ParitySystem
from wishbench.solvers.cycles import lift
from wishbench.solvers.lifted_code.code import with_disagreements
from wishbench.solvers.lifted_code.cuts import Checks, violated_cuts
from wishbench.solvers.lifted_code.separation import EarlierCuts, Separation
from wishbench.solvers.terms import Terms


def separation_of(model, system, seed=0):
    lifted = lift(Terms.of(model))
    fields = np.where(np.isinf(lifted.terms.fields), 0, lifted.terms.fields)
    edges = np.array(lifted.edges, np.int64).reshape(-1, 2)
    cycles = Checks.of(lifted.cycles, np.zeros(len(lifted.cycles), np.uint8))
    costs = fields[:, 0] - fields[:, 1]
    return Separation(costs, edges, cycles, system, system.echelon(), seed), edges


def sides(cuts, point):
    """Each cut's left side, which is at least 1 where it holds."""
    literals = np.stack([point, 1 - point], axis=-1).reshape(*point.shape[:-1], -1)
    return np.array([literals[..., cut].sum(axis=-1) for cut in cuts.each()])


def planted_system(rng, planted, rows, density):
    matrix = rng.random((rows, len(planted))) < density
    return ParitySystem.from_dense(matrix, matrix @ planted.astype(int) % 2)


def test_no_cut_removes_a_planted_solution_in_1000_random_queries():
    checked = 0
    for seed in range(1000):
        rng = np.random.default_rng(seed)
        n = int(rng.integers(2, 30)) if seed % 50 else 90
        model = random_model(seed, n, max_arity=2 + seed % 3, zeros=0.1 * (seed % 2))
        planted = rng.integers(2, size=n).astype(np.uint8)
        system = planted_system(rng, planted, rng.integers(n + 3), rng.choice([0.1, 0.5]))
        separation, edges = separation_of(model, system, seed)
        word = with_disagreements(planted, edges).astype(float)
        if not separation.has_stalled:
            separation.advance(Clock())
        relaxation, size = separation.relaxation, len(word)
        assert relaxation.least_cost(separation.costs) <= separation.costs @ word + 1e-9
        # Whole and half-whole points have no most fractional variable, or many.
        points = [
            rng.integers(2, size=size),
            rng.integers(3, size=size) / 2,
            rng.beta(0.2, 1, size),
        ]
        for cuts in (relaxation.cuts, *(separation.at(point.astype(float)) for point in points)):
            assert (sides(cuts, word) >= 1).all()
            checked += len(cuts.lengths)
    assert checked > 50_000


def test_a_check_gives_its_most_violated_inequality():
    rng, violated = np.random.default_rng(0), 0
    for _ in range(300):
        length, parity = int(rng.integers(1, 7)), int(rng.integers(2))
        point = rng.beta(0.3, 0.3, length)
        patterns = [p for p in itertools.product((0, 1), repeat=length) if sum(p) % 2 != parity]
        nearest = np.abs(point - patterns).sum(axis=1).min()
        cuts = violated_cuts(Checks.of([range(length)], np.array([parity], np.uint8)), point, 0.0)
        assert sides(cuts, point) == pytest.approx([nearest] * int(nearest < 1))
        violated += nearest < 1
    assert 0 < violated < 300


def test_a_whole_point_is_cut_off_exactly_if_it_is_no_solution():
    system = random_system(1, 4, 2)
    separation, edges = separation_of(grid(2, 1.0, 1.0), system)
    words = with_disagreements(solutions(system), edges).tolist()
    for point in itertools.product((0.0, 1.0), repeat=8):
        cuts = separation.at(np.array(point))
        assert (sides(cuts, np.array(point)) == 0).all()
        assert bool(len(cuts.lengths)) == (list(point) not in words)


def test_the_multipliers_come_near_the_linear_program_of_their_cuts():
    separation, _ = separation_of(grid(6, 3.0, 1.0, seed=5), random_system(0, 36, 20))
    while not separation.has_stalled:
        separation.advance(Clock())
    costs, relaxation = separation.costs, separation.relaxation
    at_zero = sides(relaxation.cuts, np.zeros(len(costs)))
    slopes = sides(relaxation.cuts, np.eye(len(costs))) - at_zero[:, None]
    optimum = linprog(costs, -slopes, at_zero - 1, bounds=(0, 1)).fun
    without_cuts = np.minimum(costs, 0).sum()
    assert 0 <= optimum - relaxation.least_cost(costs) < 0.05 * (optimum - without_cuts)


def test_cuts_are_carried_only_to_a_query_with_all_of_their_xors():
    model, whole = grid(5, 3.0, 1.0), random_system(3, 25, 16)
    separation, _ = separation_of(model, whole.first(12))
    separation.advance(Clock())
    earlier = EarlierCuts()
    earlier.add(whole.first(12).echelon(), separation.relaxation)
    flipped = ParitySystem(25, whole.rows, whole.parities ^ (np.arange(16) == 0).astype(np.uint8))

    def carries(system):
        return earlier.best_for(system.echelon(), separation.costs).rounds > 0

    assert carries(whole)
    assert carries(whole.first(12))
    assert not any(map(carries, [*map(whole.first, range(12)), flipped, random_system(4, 25, 16)]))
