"""The move kernels, population annealing, and models of two layers."""

import itertools
import math

import numpy as np
import pytest
from contract_models import layers
from oracles import brute_log_z, configurations, finished, log_weights, random_model
from scipy import stats

from wishbench import Factor, FactorGraph, Limits, RandomBits
from wishbench.methods.elimination.exact import Exact
from wishbench.methods.elimination.small_layer import enumerated_log_z
from wishbench.methods.problem import Problem
from wishbench.methods.proposals.annealing import path_for
from wishbench.methods.run import run_method
from wishbench.methods.sampling.ais import Ais
from wishbench.methods.sampling.moves import LANES
from wishbench.methods.sampling.resampling import systematic
from wishbench.methods.sampling.schedules import SEGMENTS, Schedule
from wishbench.methods.sampling.smc import Smc
from wishbench.models.spin_glass import complete, grid


def rbm(visible, hidden, seed, scale=0.5):
    rng = np.random.default_rng(seed)
    weights, biases = (
        scale * rng.normal(size=(visible, hidden)),
        rng.normal(size=visible + hidden) - 1,
    )
    factors = [Factor((unit,), [0.0, bias]) for unit, bias in enumerate(biases)]
    factors += [Factor((v, visible + h), [[0, 0], [0, w]]) for (v, h), w in np.ndenumerate(weights)]
    states = configurations((2,) * hidden)
    free = np.logaddexp(0, states @ weights.T + biases[:visible]).sum(axis=1)
    log_z = np.logaddexp.reduce(free + states @ biases[visible:])
    return FactorGraph((2,) * (visible + hidden), tuple(factors)).renumber(
        rng.permutation(len(biases))
    ), log_z


TERNARY = FactorGraph(
    (3, 2, 3, 2),
    tuple(
        Factor(
            scope, np.random.default_rng(sum(scope)).normal(size=[(3, 2)[v % 2] for v in scope]) / 2
        )
        for scope in itertools.combinations(range(4), 3)
    ),
)
MODELS = {"SpinPath": complete(5, 0.6, 0.5), "TablePath": TERNARY, "LayerPath": rbm(4, 3, 0)[0]}


@pytest.mark.parametrize("kind", ["SpinPath", "TablePath"])
def test_sweeps_draw_from_the_model_and_keep_the_energy(kind):
    model, random = MODELS[kind], RandomBits(0)
    path = path_for(Problem(model))
    assert type(path).__name__ == kind
    chains = path.chains(200)
    for block in range(200):
        path.anneal(chains, block, np.ones(30), random)
    chains = chains.chosen(random.permutation(200 * LANES))
    rows = np.moveaxis(chains.values, 1, 2).reshape(-1, model.num_variables)
    rows = (rows < 0 if kind == "SpinPath" else rows).astype(int)
    offsets = log_weights(model, rows) - chains.energy.ravel()
    assert offsets == pytest.approx(path.log_base - np.log(model.cardinalities).sum())
    chances = np.exp(log_weights(model, configurations(model.cardinalities)) - brute_log_z(model))
    counts = np.bincount(np.ravel_multi_index(rows.T, model.cardinalities), minlength=len(chances))
    assert stats.chisquare(counts, chances * len(rows)).pvalue > 0.001


@pytest.mark.parametrize("kind", MODELS)
def test_short_runs_are_unbiased_on_every_path_once_it_has_been_fitted(kind):
    assert type(path_for(Problem(MODELS[kind]))).__name__ == kind
    answer = Ais({"runs": 3000}).run(MODELS[kind], Limits(work=3000 * 5), 0)
    assert answer.details["temperatures"] > 1
    assert answer.estimate == pytest.approx(brute_log_z(MODELS[kind]), abs=0.08)


def test_populations_are_unbiased_though_they_are_resampled():
    model = random_model(5, 7, 20, zeros=0.05, scale=1.5)
    answer = Smc({"populations": 300}).run(model, Limits(work=300 * LANES * 5), 0)
    assert answer.details["temperatures"] > 1
    assert answer.estimate == pytest.approx(brute_log_z(model), abs=0.12)


def test_population_annealing_misses_no_more_often_than_it_promises():
    model, method = grid(3, 3.0, 1.0), Smc({"populations": 2, "delta": 0.5})
    answers = [
        run_method(method, model, Limits(work=256), seed, warm=True)[0] for seed in range(80)
    ]
    lowers = np.array([answer.lower for answer in answers]) - brute_log_z(model)
    assert stats.binomtest(int((lowers > 0).sum()), 80, 0.5, "greater").pvalue > 0.001
    assert np.median(lowers) > -4


def test_resampling_gives_each_member_its_share_of_the_places():
    shares = np.array([0.0, 0.5, 0.07, 0.43, 0.0])
    with np.errstate(divide="ignore"):
        parents = np.array([systematic(np.log(shares), RandomBits(seed)) for seed in range(2000)])
    assert np.bincount(parents.ravel(), minlength=5) / parents.size == pytest.approx(
        shares, abs=0.01
    )
    assert not np.isin(parents, [0, 4]).any()


def test_a_schedule_moves_its_temperatures_to_where_the_weights_spread():
    spreads = np.where(np.arange(SEGMENTS) == 20, 30.0, 1.0)
    before, after = Schedule(), Schedule().refined(spreads)
    low, high = before.knots[19], before.knots[22]
    counts = [np.histogram(own.betas(0, 1000, 1000), [low, high])[0][0] for own in (before, after)]
    assert counts[1] > 3 * counts[0]
    assert after.betas(0, 1000, 1000)[[0, -1]].tolist() == [0, 1]


def test_summing_over_the_small_layer_equals_brute_force():
    for seed in range(200):
        model = layers(np.random.default_rng(seed))
        assert finished(enumerated_log_z(Problem(model).layers)) == pytest.approx(
            brute_log_z(model)
        )
    assert Problem(complete(5, 1.0, 1.0)).layers is Problem(grid(12, 1.0, 1.0)).layers is None


def test_exact_and_annealing_solve_a_machine_with_a_small_layer():
    model, log_z = rbm(1100, 11, 1, scale=0.1)
    answer = Exact().run(model, Limits(), 0)
    assert (answer.estimate, answer.details["algorithm"]) == (pytest.approx(log_z), "small layer")
    assert math.isclose(Ais().run(model, Limits(work=10_000), 0).estimate, log_z, abs_tol=0.3)


def test_annealing_finds_a_narrow_mode_that_outweighs_the_broad_one():
    """All hidden units are alike, so Z is a sum over how many are on."""
    visible, hidden, weight, biases = 120, 60, 0.5, (-6.0, -38.5)
    factors = [Factor((unit,), [0.0, biases[unit >= visible]]) for unit in range(visible + hidden)]
    pairs = itertools.product(range(visible), range(visible, visible + hidden))
    factors += [Factor(pair, [[0, 0], [0, weight]]) for pair in pairs]
    terms = [
        math.log(math.comb(hidden, on))
        + on * biases[1]
        + visible * np.logaddexp(0, biases[0] + on * weight)
        for on in range(hidden + 1)
    ]
    answer = Ais().run(FactorGraph((2,) * (visible + hidden), tuple(factors)), Limits(work=3000), 0)
    assert terms[-1] > terms[0] + 100
    assert answer.estimate == pytest.approx(np.logaddexp.reduce(terms), abs=0.5)
