"""The interval for one probability."""

import math
import re

import numpy as np
import pytest
from oracles import brute_distribution, brute_log_z, random_model
from scipy.stats import binom

import wishbench
from wishbench import Factor, FactorGraph, InputError, LogZ, Method, Options
from wishbench.models.spin_glass import complete


def brute_probability(model, query, evidence=None):
    rows, chances = brute_distribution(model, evidence)
    return chances[(rows[:, list(query)] == list(query.values())).all(axis=1)].sum()


class Careless(Method):
    """Its interval fails exactly as often as it may, and by enough to spoil any ratio."""

    class Options(Options):
        delta: float = 0.05

    def run(self, model, limits, seed):
        fails = np.random.default_rng(seed).random() < self.options.delta
        value = brute_log_z(model) + 5 * fails
        return LogZ(value, value - 0.01, value + 0.01, "probabilistic")


class Unstated(Method):
    def run(self, model, limits, seed):
        return LogZ(value := brute_log_z(model), value, value, "probabilistic")


@pytest.mark.parametrize("seed", range(40))
def test_an_exact_probability_equals_brute_force(seed):
    model, rng = random_model(seed, 6, 9, 3, (1, 2, 3), 0.1), np.random.default_rng(seed)
    query, evidence = (
        {v: rng.integers(model.cardinalities[v]) for v in rng.permutation(6)[:count]}
        for count in (1 + seed % 5, seed % 3)
    )
    if brute_distribution(model, evidence) is None:
        with pytest.raises(InputError, match="Z = 0"):
            wishbench.probability(model, query, "exact", evidence=evidence)
        return
    answer = wishbench.probability(model, query, "exact", evidence=evidence)
    assert answer.guarantee == "exact"
    expected = pytest.approx(brute_probability(model, query, evidence), rel=1e-9, abs=0)
    assert answer.lower == answer.estimate == answer.upper == expected


@pytest.mark.parametrize("size", [3, 4])
def test_all_parts_together_fail_no_more_often_than_delta(size):
    model, query, runs = complete(5, 0.3, 0.3), dict.fromkeys(range(size), 1), 100
    truth, misses = brute_probability(model, query), 0
    for seed in range(runs):
        answer = wishbench.probability(model, query, Careless, delta=0.3, seed=seed)
        misses += not answer.lower <= truth <= answer.upper
    assert binom.ppf(0.001, runs, 0.25) <= misses <= binom.ppf(0.999, runs, 0.3)


def test_every_reported_interval_of_a_sampler_keeps_its_coverage():
    model, runs, misses, widths = complete(9, 1.0, 0.5), 40, 0, []
    truth, options = brute_probability(model, {0: 1}, {1: 0}), {"i_bound": 2, "search": False}
    for seed in range(runs):
        told = []
        given = {"evidence": {1: 0}, "delta": 0.2, "options": options, "callback": told.append}
        answer = wishbench.probability(model, {0: 1}, "wmb_is", work_limit=4000, seed=seed, **given)
        assert (answer.guarantee, answer.details["delta"]) == ("probabilistic", 0.2)
        misses += not all(own.lower <= truth <= own.upper for own in told)
        widths.append(answer.upper - answer.lower)
    assert misses <= 0.2 * runs
    assert np.mean(widths) < 0.3


@pytest.mark.parametrize("method", ["bp", Unstated])
def test_bounds_of_no_stated_delta_certify_nothing(method):
    answer = wishbench.probability(model := complete(4, 0.1, 0.5), {0: 1}, method)
    assert (answer.lower, answer.upper) == (0, 1)
    assert answer.estimate == pytest.approx(brute_probability(model, {0: 1}), abs=0.01)


def test_a_probability_below_any_double_is_not_called_0():
    answer = wishbench.probability(FactorGraph((2,), [Factor((0,), [0, -2000])]), {0: 1}, "exact")
    assert answer.lower == 0 < answer.upper
    assert answer.details["log_estimate"] == pytest.approx(-2000)


@pytest.mark.parametrize("entry", [-1e13, 1e18, -1e308])
def test_evidence_on_a_huge_entry_costs_the_interval_nothing(entry):
    model = FactorGraph((2, 2), [Factor((1,), [0, entry]), Factor((0,), np.log([1, 3]))])
    answer = wishbench.probability(model, {0: 1}, evidence={1: 1})
    assert answer.guarantee == "exact"
    assert (answer.lower, answer.upper) == pytest.approx((0.75, 0.75))


def test_rounding_that_would_show_widens_the_interval():
    forced = [Factor((1,), [-np.inf, 0]), *[Factor((1,), [0, -5e11])] * 20]
    model = FactorGraph((2, 2), [*forced, Factor((0,), [0, 1e-3])])
    answer = wishbench.probability(model, {0: 1}, "exact")
    assert answer.guarantee == "deterministic"
    assert answer.lower < 1 / (1 + math.exp(-1e-3)) < answer.upper


@pytest.mark.parametrize(
    ("query", "given", "message"),
    [
        ({}, {}, "the query is empty"),
        ({7: 0}, {}, "the query names variable 7"),
        ("0=5", {}, "the query 0=5"),
        ({0: 1}, {"delta": 1}, "delta must lie between 0 and 1"),
        ({0: 1}, {"options": {"delta": 0.1}}, "delta is an argument of its own"),
    ],
)
def test_a_misuse_is_named(query, given, message):
    with pytest.raises(InputError, match=re.escape(message)):
        wishbench.probability(complete(3, 1.0, 1.0), query, "exact", **given)
