"""Algorithm 1's sum and the certified interval, against closed forms and simulation."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import configurations, log_weights
from scipy.special import logsumexp
from wish_oracles import optima

from wishbench.core.randomness import RandomBits
from wishbench.methods.wish.bounds import (
    certified_lower,
    certified_upper,
    failure_probability,
    smallest_slack,
    wish_bounds,
    wish_estimate,
)
from wishbench.models.spin_glass import grid
from wishbench.parity.hashes import Dense, Short, Toeplitz


def test_the_sum_of_a_flat_model_is_its_size():
    assert wish_estimate(np.zeros(11)) == pytest.approx(10 * math.log(2))


def test_failure_probability_is_the_union_of_binomial_tails():
    def majority(p):
        return 3 * p**2 * (1 - p) + p**3

    expected = (10 - 2) * (2 * majority(1 / 4) + majority(1 / 5))
    assert failure_probability(10, 3, 2, 2, True) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("n", "trials", "slack"), [(100, 7, 5), (225, 7, 5), (100, 21, 3), (100, 3, 7)]
)
def test_slack_at_the_papers_sizes(n, trials, slack):
    assert smallest_slack(n, trials, 0.05, 1, True) == slack


@given(st.integers(0, 10**6), st.integers(0, 9), st.integers(0, 9), st.floats(0, 20))
def test_the_interval_holds_for_the_worst_medians_that_do_not_fail(seed, n, slack, spread):
    rng = np.random.default_rng(seed)
    weights = np.sort(spread * rng.normal(size=2**n))[::-1]
    weights[rng.integers(1, 2**n + 1) :] = -np.inf
    b, levels = weights[2 ** np.arange(n + 1) - 1], np.arange(n + 1)
    highest = b[np.maximum(0, levels - slack)]
    lowest = np.append(b, -np.inf)[np.minimum(n + 1, levels + slack)]
    lowest[0] = b[0]
    log_z = logsumexp(weights)
    assert certified_lower(highest, slack) <= log_z + 1e-9
    assert certified_upper(lowest, slack) >= log_z - 1e-9


@pytest.mark.parametrize("family", [Dense(), Toeplitz(), Short({"length": 2})], ids=type)
@pytest.mark.parametrize(("trials", "delta"), [(1, 0.5), (4, 0.3), (7, 0.05), (15, 0.5)])
@pytest.mark.parametrize("coupling", [0.0, 2.0])
def test_the_interval_covers_as_often_as_it_promises(family, trials, delta, coupling):
    rows = configurations((2,) * 9)
    weights = log_weights(grid(3, coupling, coupling), rows)
    log_z, random, runs = logsumexp(weights), RandomBits(trials), 100
    pairwise, covered = family.independence == "pairwise", 0
    for _ in range(runs):
        table = optima(weights, rows, family, trials, random)
        bounds = wish_bounds(table, table, pairwise, delta)
        assert (bounds.upper is not None) == pairwise == (bounds.paper_upper is not None)
        covered += bounds.lower <= log_z and (not pairwise or log_z <= bounds.upper + 1e-9)
    assert covered >= (1 - delta) * runs


def test_skipped_levels_take_their_neighbours_values():
    values, bounds = np.full((5, 1), -np.inf), np.full((5, 1), np.inf)
    values[[0, 2, 4], 0] = bounds[[0, 2, 4], 0] = np.log([8, 4, 1])
    result = wish_bounds(values, bounds, True, 0.05)
    assert math.exp(result.paper_lower) == pytest.approx(8 + 4 + 4 * 2 + 1 * 4 + 1 * 8)
    assert math.exp(result.paper_upper) == pytest.approx(8 + 8 + 4 * 2 + 4 * 4 + 1 * 8)


def test_failed_queries_give_no_bounds_and_empty_buckets_give_zero():
    nothing, unproven = np.full((4, 3), -np.inf), np.full((4, 3), np.inf)
    failed = wish_bounds(nothing, unproven, True, 0.05)
    assert (failed.paper_lower, failed.paper_upper, failed.lower, failed.upper) == (None,) * 4
    empty = wish_bounds(nothing, nothing, True, 0.05)
    assert empty.lower == empty.upper == -math.inf
