"""The probability of evidence is at most 1, whichever method bounds it."""

import math

import numpy as np
import pytest
from oracles import brute_log_z, random_model

import wishbench
from wishbench import Factor, FactorGraph, LogZ, Method


class Loose(Method):
    def run(self, model, limits, seed):
        self.report(LogZ(upper=90.0, guarantee="deterministic"))
        return LogZ(40.0, -900.0, 50.0, "deterministic")


def network(seed, n=6, concentration=0.3):
    """Variables come in any order, and a child anywhere in its table's scope."""
    rng = np.random.default_rng(seed)
    sizes, order, factors = rng.integers(2, 4, n), rng.permutation(n), []
    for at, child in enumerate(order):
        scope = np.append(rng.permutation(order[:at])[:3], child)
        rows = rng.dirichlet([concentration] * sizes[child], sizes[scope[:-1]])
        axes = rng.permutation(len(scope))
        with np.errstate(divide="ignore"):
            factors.append(Factor(scope[axes], np.log(rows).transpose(axes)))
    return FactorGraph(sizes, factors)


@pytest.mark.parametrize("seed", range(30))
def test_no_reported_upper_bound_of_a_network_is_above_0(seed):
    model, seen = network(seed), []
    evidence = dict.fromkeys(range(seed % 4), 1)
    answer = wishbench.log_z(model, Loose, evidence=evidence, callback=seen.append)
    assert (answer.estimate, answer.lower, answer.upper) == (0, -900, 0)
    assert [point.upper for point in (*seen, *answer.history)] == [0] * 4
    assert wishbench.log_z(model.condition(evidence), Loose).upper == 0


def test_trw_keeps_to_it_on_a_dense_network():
    model = network(1, n=9, concentration=1)
    likely = {v: [1.0] + [0.9] * (size - 1) for v, size in enumerate(model.cardinalities)}
    tables = [Factor((v,), np.log(weights)) for v, weights in likely.items()]
    model = FactorGraph(model.cardinalities, (*model.factors, *tables))
    answer = wishbench.log_z(model, "trw", work_limit=1000)
    assert brute_log_z(model) <= answer.upper <= 0


def test_an_exact_answer_is_not_rounded_above_0():
    answers = [wishbench.log_z(network(seed), "exact") for seed in range(20)]
    assert all(-1e-12 < found.lower == found.estimate == found.upper <= 0 for found in answers)


@pytest.mark.parametrize("seed", range(60))
def test_the_cap_never_cuts_into_the_true_value(seed):
    """Rows that sum to more than 1, cycles and large likelihoods all allow a Z above 1."""
    rng, model = np.random.default_rng(seed), network(seed, n=4)
    factors = [Factor(f.scope, f.log_table + rng.uniform(0, 0.022)) for f in model.factors]
    others = random_model(seed, 4, factors=6, max_arity=2, scale=0.3).factors
    copies = [Factor(pair, np.log(np.eye(2) * 0.98 + 0.01)) for pair in ((0, 1), (1, 2), (2, 0))]
    for given in (
        FactorGraph(model.cardinalities, factors),
        model.condition({0: rng.uniform(0, 5, model.cardinalities[0])}),
        FactorGraph((2,) * 4, [Factor(f.scope, f.log_table - 0.8) for f in others]),
        FactorGraph((2,) * 3, copies),
    ):
        assert wishbench.log_z(given, Loose).upper >= brute_log_z(given) - 1e-13


def test_a_claim_that_the_cap_disproves_is_not_hidden():
    class Wrong(Method):
        def run(self, model, limits, seed):
            return LogZ(math.pi, math.pi, math.pi, "exact")

    assert wishbench.log_z(network(0), Wrong).estimate == math.pi
