import numpy as np
import pytest
from oracles import random_system, solutions

from wishbench.solvers.lifted_code.decoding import light_solutions


@pytest.mark.parametrize("list_bits", [4, 6, 10])
def test_the_decoder_returns_distinct_solutions_below_the_ceiling_lightest_first(list_bits):
    found = 0
    for seed in range(100):
        rng = np.random.default_rng(seed)
        n = int(rng.integers(1, 200))
        system = random_system(seed, n, int(rng.integers(n + 2)), rng.choice([0.05, 0.5]))
        weights = rng.exponential(size=n) * (rng.random(n) < 0.9)
        ceiling = rng.choice([np.inf, weights.sum() / 6])
        light = light_solutions(system, weights, rng.permutation(n), list_bits, 10, ceiling)
        assert (light @ system.matrix.T.astype(int) % 2 == system.parities).all()
        assert (np.diff(light @ weights) >= -1e-9).all()
        assert (light @ weights < ceiling).all()
        assert len(np.unique(light, axis=0)) == len(light) <= 10
        found += len(light)
    assert found > 300


def test_lists_that_hold_every_subset_find_the_lightest_solution_of_a_dense_system():
    for seed in range(60):
        weights, system = np.random.default_rng(seed).random(14), random_system(seed, 14, 9)
        every = solutions(system)
        light = light_solutions(system, weights, np.argsort(weights), 13, 1)
        assert light @ weights == pytest.approx(np.sort(every @ weights)[:1])


def test_meeting_in_the_middle_finds_a_planted_solution_with_four_ones_outside_the_pivots():
    system, planted = random_system(0, 120, 70), np.zeros(120, np.uint8)
    planted[[3, 20, 90, 95, 100, 111]] = 1
    system = type(system).from_dense(system.matrix, system.matrix @ planted % 2)
    light = light_solutions(system, np.ones(120), np.arange(120), 12, 1)
    assert light.tolist() == [planted.tolist()]
