import numpy as np
import pytest
from oracles import brute_log_z, configurations, finished, log_weights, random_model
from scipy import stats

from wishbench.core.limits import Clock
from wishbench.core.randomness import RandomBits
from wishbench.methods.problem import Problem
from wishbench.methods.problem.weighted_formula import solve_zeros
from wishbench.models.graph import Factor, FactorGraph

MODELS = [
    random_model(seed, 6, max_arity=4, domains=(1, 2, 3), zeros=0.12 * (seed % 3))
    for seed in range(150)
]


def flatten(model):
    return Problem(model).flat


def as_graph(flat):
    tables = np.split(flat.tables, flat.table_start[1:])
    unaries = np.split(flat.unary, flat.value_start[1:])[:-1]
    factors = [Factor((), np.array(flat.constant))]
    factors += [Factor((v,), table) for v, table in enumerate(unaries)]
    for scope, table in zip(flat.scopes(), tables, strict=False):
        factors.append(Factor(tuple(scope), table.reshape(flat.sizes[scope])))
    return FactorGraph(tuple(flat.sizes.tolist()), tuple(factors))


def test_flattening_keeps_z():
    for model in MODELS:
        assert brute_log_z(as_graph(flatten(model))) == pytest.approx(brute_log_z(model))


def test_samples_of_the_simplified_model_lead_back_to_samples_of_the_users():
    rng, p_values = np.random.default_rng(0), []
    for seed in range(60):
        model = random_model(seed, 7, 7, domains=(1, 2, 3), zeros=0.15 * (seed % 2), scale=0.5)
        if (log_z := brute_log_z(model)) == -np.inf:
            continue
        problem = Problem(model)
        rows = configurations(problem.flat.sizes.tolist())
        chances = np.exp(log_weights(as_graph(problem.flat), rows) - log_z)
        drawn = problem.configurations(rng.choice(rows, 5000, p=chances), RandomBits(seed))
        expected = 5000 * np.exp(log_weights(model, configurations(model.cardinalities)) - log_z)
        places = np.ravel_multi_index(drawn.T, model.cardinalities)
        counts, is_common = np.bincount(places, minlength=len(expected)), expected > 5
        assert not counts[expected == 0].any()
        excess = ((counts - expected)[is_common] ** 2 / expected[is_common]).sum()
        p_values.append(stats.chi2.sf(excess, is_common.sum()))
    assert len(p_values) > 40
    assert min(p_values) > 1e-4


def test_every_value_left_has_a_positive_cell_in_every_factor():
    for model in MODELS:
        flat = flatten(model)
        assert (flat.sizes > 1).all()
        assert (np.diff(flat.edge_start) > 1).all()
        for factor in as_graph(flat).factors:
            for axis, size in enumerate(factor.log_table.shape):
                by_value = np.moveaxis(factor.log_table, axis, 0).reshape(size, -1)
                assert np.isfinite(by_value.max(axis=1)).all()


def test_no_scope_is_left_within_another():
    for model in MODELS:
        scopes = [set(scope) for scope in flatten(model).scopes()]
        assert all(sum(one <= other for other in scopes) == 1 for one in scopes)


def test_a_bayesian_network_without_evidence_is_summed_out_whole():
    rng, factors = np.random.default_rng(0), []
    for child in range(300):
        parents = tuple(rng.permutation(child)[:4].tolist())
        table = np.log(rng.dirichlet([1, 1, 1], (3,) * len(parents)))
        factors.append(Factor((*parents, child), table))
    flat = flatten(FactorGraph((3,) * 300, tuple(factors)).renumber(rng.permutation(300)))
    assert (flat.num_factors, flat.crude_upper()) == (0, pytest.approx(0, abs=1e-9))


def test_the_sat_solver_finds_a_positive_configuration_wherever_there_is_one():
    pytest.importorskip("pycryptosat")
    for seed in range(150):
        flat = flatten(random_model(seed, 7, 14, domains=(2, 2, 3, 4), zeros=0.3))
        if flat.num_factors:
            found, model = finished(solve_zeros(flat, Clock())), as_graph(flat)
            if isinstance(found, str):
                assert (found, brute_log_z(model)) == ("impossible", -np.inf)
            else:
                assert model.log_weight(np.flatnonzero(found) - flat.value_start[:-1]) > -np.inf
