"""Weighted samples, and the accuracy that is stated for them."""

import itertools

import numpy as np
import pytest
from contract_models import layers, matching_model
from oracles import brute_log_z, brute_marginals, fit, random_model
from scipy.special import comb

import wishbench
from wishbench import Factor, FactorGraph, InputError, RandomBits
from wishbench.methods.inference.accumulator import MarginalAccumulator
from wishbench.methods.inference.reservoir import Reservoir
from wishbench.models.families.hidden import all_different
from wishbench.models.spin_glass import complete, grid

UNLIKELY = 1e-3
WITH_ZEROS = random_model(3, 9, 16, 3, (2, 3), 0.05)


@pytest.fixture
def split_buckets(monkeypatch):
    """Mini-buckets of two variables, where the model's size would let them be exact."""
    monkeypatch.setattr("wishbench.methods.elimination.ladder.WIDEST", 2)
    monkeypatch.setattr("wishbench.methods.elimination.ladder._SMALL_CELLS", 4)


@pytest.mark.parametrize("entry", [-1e18, 1e18, -1e308])
@pytest.mark.parametrize("method", ["wmb_is", "tn", "cholesky", "smc", "ais"])
def test_evidence_on_a_huge_entry_changes_no_weight(method, entry, split_buckets):
    plain = grid(4, 1.5, 1.0)
    model = FactorGraph((2,) * 17, (*plain.factors, Factor((16,), np.array([0, entry]))))
    asked = {"method": method, "evidence": {16: 1}, "work_limit": 60}
    expected, answer = brute_marginals(plain), wishbench.marginals(model, **asked)
    found = np.concatenate(answer.probabilities[:16])
    assert found == pytest.approx(expected, abs=2.5 / answer.effective_samples**0.5)
    assert answer.details["log_z_estimate"] == pytest.approx(entry)
    samples = wishbench.sample(model, 2000, **asked)
    means = np.average(samples.values[:, :16], axis=0, weights=np.exp(samples.log_weights))
    assert means == pytest.approx(expected[1::2], abs=2.5 / samples.effective_samples**0.5)


def test_forced_penalties_that_would_round_the_weights_are_refused_by_samplers_alone():
    plain, forced = grid(4, 1.5, 1.0), Factor((16,), np.array([-np.inf, 0]))
    penalties = (Factor((16,), np.array([0, -9e11])),) * 5000
    model = FactorGraph((2,) * 17, (*plain.factors, forced, *penalties))
    with pytest.raises(InputError, match="rounding spoils"):
        wishbench.marginals(model, "smc", work_limit=60)
    found = np.concatenate(wishbench.marginals(model).probabilities[:16])
    assert found == pytest.approx(brute_marginals(plain))


@pytest.mark.parametrize(
    ("method", "model", "poor_share"),
    [
        ("smc", grid(3, 1.0, 0.5), 0),
        ("smc", layers(np.random.default_rng(1)), 0),
        ("smc", WITH_ZEROS, 0),
        ("ais", WITH_ZEROS, 0),
        ("wmb_is", WITH_ZEROS, 0),
        ("wmb_is", complete(8, 1.0, 0.5), 2),
        ("tn", grid(4, 1.5, 0.5), 0),
        ("tn", grid(4, 1.5, 0.5), 2),
        ("cholesky", complete(8, 1.0, 0.5), 0),
        ("cholesky", complete(8, 1.0, 0.0), 0),
        ("matching", matching_model(15), 0),
        ("matching", matching_model(18), 0),
    ],
)
def test_weighted_samples_fit_the_distribution(
    method, model, poor_share, split_buckets, monkeypatch
):
    """A `poor_share` of 2 makes the sampler draw populations."""
    monkeypatch.setattr("wishbench.methods.proposals.mini_buckets.POOR_SHARE", poor_share)
    monkeypatch.setattr("wishbench.methods.proposals.boundary_states._POOR_SHARE", poor_share)
    if poor_share:
        monkeypatch.setattr("wishbench.methods.inference.row_search._GOOD_SHARE", poor_share)
    samples = wishbench.sample(model, 5000, method, work_limit=150)
    assert (samples.method, samples.is_exact) == (method, False)
    assert samples.values.shape == (5000, model.num_variables)
    assert np.exp(samples.log_weights).mean() == pytest.approx(1)
    assert 300 < samples.effective_samples <= 5000
    assert fit(model, samples.values, samples.log_weights, samples.effective_samples) > UNLIKELY
    assert samples.details["log_z_estimate"] == pytest.approx(brute_log_z(model), abs=0.1)


def test_the_stated_accuracy_of_marginals_is_their_real_one():
    model, errors, stated = grid(4, 2.0, 0.3), 0.0, 0.0
    expected = brute_marginals(model)
    for seed in range(15):
        answer = wishbench.marginals(model, "smc", work_limit=30, seed=seed)
        errors += ((np.concatenate(answer.probabilities) - expected) ** 2).sum()
        stated += expected @ (1 - expected) / answer.effective_samples
    assert 0.4 < errors / stated < 1.6


def test_copies_of_a_row_are_worth_one_sample_whatever_their_weights_show():
    tally, rng = MarginalAccumulator(np.full(200, 2)), np.random.default_rng(0)
    for _ in range(64):
        rows = np.tile(rng.integers(2, size=200), (50, 1))
        tally.add(rows, np.zeros((1, 50)))
    assert tally.effective_rows == pytest.approx(64 * 50)
    assert tally.accuracy.effective_samples == pytest.approx(64, rel=0.1)


def test_a_reservoir_keeps_each_rows_expected_weight():
    weights, sums = np.array([8.0, 1.0, 0.5, 2.0, 0.1, 1.0]), np.zeros(6)
    for seed in range(1500):
        reservoir = Reservoir(3, RandomBits(seed))
        for rows in np.split(np.tile(np.arange(6), 2), 3):
            reservoir.add(rows[:, None], np.log(weights[rows]))
        rows, log_weights = reservoir.kept()
        sums += np.bincount(rows[:, 0], np.exp(log_weights), 6)
    assert sums / 1500 == pytest.approx(2 * weights, abs=0.5)


def test_a_wide_model_gets_a_sampler_and_ever_better_answers():
    # Curie and Weiss: the weight depends only on the number of spins that are up.
    n, coupling, field, told = 60, 0.02, 0.02, []
    totals = 2 * np.arange(n + 1) - n
    weights = comb(n, np.arange(n + 1)) * np.exp(coupling * totals**2 / 2 + field * totals)
    model = wishbench.from_ising(coupling * (1 - np.eye(n)), field)
    answer = wishbench.marginals(model, work_limit=300, callback=told.append)
    assert answer.details["tried"] == ["cholesky", "smc"]
    expected, error = (
        weights @ np.arange(n + 1) / n / weights.sum(),
        answer.details["largest_standard_error"],
    )
    assert np.array(answer.probabilities)[:, 1] == pytest.approx(expected, abs=4 * error)
    assert error < 0.01
    assert told[-1] is answer
    assert told[0].effective_samples < told[-2].effective_samples
    again = wishbench.marginals(model, work_limit=300)
    assert np.array_equal(again.probabilities, answer.probabilities)


def test_a_wide_network_without_evidence_gets_marginals_from_exact_samples():
    """Each pair of 50 coins has a child that is 1 if both are."""
    with np.errstate(divide="ignore"):
        both = np.log([[[1, 0], [1, 0]], [[1, 0], [0, 1]]])
    pairs = list(itertools.combinations(range(50), 2))
    factors = [Factor((*pair, 50 + k), both) for k, pair in enumerate(pairs)]
    answer = wishbench.marginals(FactorGraph((2,) * (50 + len(pairs)), factors), work_limit=300)
    assert (answer.method, answer.is_exact) == ("exact_samples", False)
    expected = [0.5] * 50 + [0.25] * len(pairs)
    limit = 5 * 0.5 / np.sqrt(answer.effective_samples)
    assert np.array(answer.probabilities)[:, 1] == pytest.approx(expected, abs=limit)
    assert limit < 0.15


def test_bp_is_exact_on_a_tree_and_never_says_so():
    rng = np.random.default_rng(0)
    tree = FactorGraph(
        (3,) * 6, [Factor((v // 2, v), rng.normal(size=(3, 3))) for v in range(1, 6)]
    )
    answer = wishbench.marginals(tree, "bp", evidence={4: 1})
    assert np.concatenate(answer.probabilities) == pytest.approx(brute_marginals(tree, {4: 1}))
    assert (answer.method, answer.is_exact, answer.effective_samples) == ("bp", False, None)


def test_with_no_time_for_a_sample_bp_answers_and_sampling_refuses():
    model = complete(60, 0.01, 0.5)
    assert wishbench.marginals(model, work_limit=0).method == "bp"
    with pytest.raises(InputError, match=r"no sample .* within the limits"):
        wishbench.sample(model, 5, work_limit=0)


@pytest.mark.parametrize("method", ["best", "smc", "wmb_is", "matching", "bp"])
def test_no_method_gives_marginals_where_only_search_shows_that_z_is_0(method):
    pigeons = FactorGraph((4,) * 5, all_different(4, [list(range(5))]))
    with pytest.raises(InputError, match="Z = 0"):
        wishbench.marginals(pigeons, method, work_limit=1000)
