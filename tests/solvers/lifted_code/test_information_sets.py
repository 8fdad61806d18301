import numpy as np
import pytest
from oracles import brute_map, brute_marginals, log_weights, random_model, random_system

from wishbench import Factor, FactorGraph, ParitySystem
from wishbench.models.spin_glass import grid
from wishbench.solvers.lanes import lanes_of
from wishbench.solvers.lifted_code.gibbs import annealed_samples
from wishbench.solvers.lifted_code.information_sets import InformationSets, Rounds
from wishbench.solvers.local_costs import local_costs_of


def rounds_on(model, system, count):
    terms = local_costs_of(model)
    rounds = Rounds(InformationSets(terms, lanes_of(terms)), system, 0)
    for _ in range(count):
        rounds.run()
    return rounds, terms.top - rounds.cost


@pytest.mark.parametrize("seed", range(4))
def test_the_samples_have_the_models_marginals(seed):
    model = random_model(seed, 8, max_arity=4, scale=0.5)
    shares = annealed_samples(local_costs_of(model)).mean(axis=0)
    assert shares == pytest.approx(brute_marginals(model)[1::2], abs=0.08)


@pytest.mark.parametrize("n", [1, 7, 64, 65, 150])
def test_the_best_solution_keeps_the_xors_and_has_its_stated_weight(n):
    model = random_model(n, n, max_arity=4)
    for rows in (0, n // 3, n - 1):
        system = random_system(rows, n, rows).echelon().system
        rounds, value = rounds_on(model, system, 2)
        assert system.satisfied_by(rounds.best)
        assert log_weights(model, rounds.best[None])[0] == pytest.approx(value)


def test_a_few_rounds_find_the_optimum_of_most_small_queries():
    hits = []
    for seed in range(30):
        order = np.random.default_rng(seed).permutation(16)
        model, system = grid(4, 2.0, 0.1, seed=seed).renumber(order), random_system(seed, 16, 6)
        hits.append(rounds_on(model, system, 4)[1] == pytest.approx(brute_map(model, system)))
    # As many blind solutions would hit one optimum in eight.
    assert sum(hits) >= 28


def test_a_round_finds_a_solution_where_a_short_xor_needs_a_very_unlikely_flip():
    """The decoder's lists fill up with flips of the 60 free variables, and none repairs that."""
    tables = [[0.0, -30.0], *[[0.0, 0.0]] * 60]
    model = FactorGraph([2] * 61, [Factor((v,), np.array(t)) for v, t in enumerate(tables)])
    system = ParitySystem.from_dense([[1] + [0] * 60, [0] + [1] * 60], [1, 0])
    rounds, value = rounds_on(model, system, 1)
    assert system.satisfied_by(rounds.best)
    assert value == pytest.approx(-30)
