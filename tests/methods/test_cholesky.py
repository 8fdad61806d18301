"""Each step of docs/explanations/cholesky.md, against enumeration or a closed form."""

import itertools
import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from oracles import brute_log_z, brute_marginals, finished
from scipy.special import logsumexp

from wishbench import Factor, FactorGraph, Limits
from wishbench.core.randomness import RandomBits
from wishbench.methods.problem import Problem
from wishbench.methods.proposals.cholesky import LeafProposal
from wishbench.methods.variational.cholesky import relaxation
from wishbench.methods.variational.cholesky.cuts import most_violated, renamed
from wishbench.methods.variational.cholesky.leaves import renumbered, root_of
from wishbench.methods.variational.cholesky.method import Cholesky
from wishbench.methods.variational.cholesky.pivots import phi_sum
from wishbench.methods.variational.cholesky.relaxation import certified, evaluate, factored, priced
from wishbench.methods.variational.cholesky.sampler import draw, logit_coefficients
from wishbench.methods.variational.cholesky.tree import BranchingTree

AGREE = np.array([[1.0, -1.0], [-1.0, 1.0]])


def whole_model(spins):
    return renumbered(spins)[0]


def glass(seed, n, field=0.5):
    rng = np.random.default_rng(seed)
    pairs = [Factor(p, rng.uniform(-1, 1) * AGREE) for p in itertools.combinations(range(n), 2)]
    singles = [Factor((i,), rng.uniform(-field, field) * AGREE[0]) for i in range(n)]
    return FactorGraph((2,) * n, (*pairs, *singles))


def states(free):
    return np.array([(*row, 1) for row in itertools.product((1, -1), repeat=free)], float)


def forms(matrix, rows):
    return ((rows @ matrix) * rows).sum(axis=1)


def log_z_of(model):
    return logsumexp(model.constant + forms(model.matrix, states(len(model.matrix) - 1)))


def vectors(cuts, size):
    rows = np.zeros((len(cuts), size))
    np.put_along_axis(rows, cuts.astype(int) >> 1, 1 - 2 * (cuts & 1), axis=1)
    return rows


def grown(whole, evaluations, may_split):
    tree = BranchingTree(whole, True, may_split)
    for _ in tree.grow():
        if tree.evaluations >= evaluations:
            break
    return tree


@pytest.fixture(params=[0, 3], ids=["dense", "with a leading layer"])
def tight(request):
    """A model of 8 spins, and a leaf for all of it with cuts in use."""
    whole, lead = whole_model(Problem(glass(1, 8)).spins), request.param
    whole.matrix[:lead, :lead] = 0
    whole = whole._replace(lead=lead, matrix=2 * whole.matrix)
    (leaf,) = grown(whole, 150, False).leaves
    assert leaf.duals[8:].max() > 0.01
    return whole, leaf


@pytest.mark.parametrize("field", [0.0, 0.5])
def test_the_quadratic_form_has_the_models_z(field):
    whole = whole_model(Problem(model := glass(0, 7, field)).spins)
    assert len(whole.matrix) == 7 + (field > 0)
    assert log_z_of(whole) == pytest.approx(brute_log_z(model), abs=whole.rounding)


def test_prices_and_cuts_give_a_sum_of_squares_above_every_log_weight(tight):
    model, leaf = tight
    factor, rows = factored(priced(model, leaf.cuts, leaf.duals), model.lead), states(8)
    cuts, y = vectors(leaf.cuts, 9), leaf.duals[8:]
    last_price = factor[:, -1] @ factor[:, -1] + y @ cuts[:, -1] ** 2
    above = leaf.duals[:8].sum() + last_price - y.sum() - ((rows @ factor.T) ** 2).sum(axis=1)
    slack = ((rows @ cuts.T) ** 2 - 1) @ y
    assert not np.tril(factor, -1).any()
    assert slack.min() >= 0
    assert above - slack == pytest.approx(forms(model.matrix, rows))


@pytest.mark.parametrize("g", [1e-9, 0.3, 0.5, 0.5 + 1e-12, 0.501, 0.67, 1.0, 3.0, 40.0, 1e6])
def test_phi_is_just_above_the_greatest_sum_over_one_spin(g):
    m = np.linspace(0, 2, 40001)
    greatest = np.logaddexp(-g * (1 - m) ** 2, -g * (1 + m) ** 2).max()
    assert greatest - 1e-15 <= phi_sum(np.array([g]), np.empty(1))[0] <= greatest + 1e-6


def test_the_bound_holds_at_any_duals(tight):
    (model, leaf), rng = tight, np.random.default_rng(0)
    shaken = [leaf.duals * rng.lognormal(0.02, 0.05, len(leaf.duals)) for _ in range(100)]
    bounds = np.array([certified(model, leaf.cuts, duals) for duals in shaken])
    assert np.isfinite(bounds).sum() > 10
    assert log_z_of(model) <= min(bounds.min(), leaf.bound) <= log_z_of(model) + 1.5


def test_the_gradient_matches_differences(tight):
    model, leaf = tight
    slopes = [
        evaluate(model, leaf.cuts, leaf.duals + step).value
        - evaluate(model, leaf.cuts, leaf.duals - step).value
        for step in 1e-5 * np.eye(len(leaf.duals))
    ]
    gradient = evaluate(model, leaf.cuts, leaf.duals).gradient
    assert gradient == pytest.approx(np.array(slopes) / 2e-5, abs=1e-3)


def test_the_most_violated_of_all_cuts_is_found():
    points = np.random.default_rng(0).normal(size=(7, 2))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    moments = points @ points.T
    every = np.array([t for t in itertools.product((-1, 0, 1), repeat=7) if np.abs(t).sum() == 3])
    found = forms(moments, vectors(finished(most_violated(np.triu(moments), 0, 4)), 7))
    assert found.max() < 1
    assert found.min() == pytest.approx(forms(moments, every).min())


def test_renamed_cuts_pool_their_multipliers_and_never_hold_a_spin_twice():
    cuts = np.array([[0, 2, 4], [2, 4, 7], [0, 2, 6]], np.int16)
    kept, y = renamed(cuts, np.array([1.0, 2.0, 4.0]), np.array([5, 0, 2, 4]))
    assert (kept.tolist(), y.tolist()) == ([[0, 2, 5]], [3.0])


def test_leaves_hold_each_configuration_once_and_bound_their_own_weight():
    whole = whole_model(Problem(glass(2, 9)).spins)
    leaves, rows = grown(whole, 300, True).leaves, states(9)
    members = np.array([(rows * leaf.values >= 0).all(axis=1) for leaf in leaves])
    assert len(leaves) > 3
    assert (members.sum(axis=0) == 1).all()
    for leaf, own in zip(leaves, members, strict=True):
        assert logsumexp(whole.constant + forms(whole.matrix, rows[own])) <= leaf.bound


def test_weights_are_capped_and_draws_have_the_probability_that_weights_assume(tight, monkeypatch):
    monkeypatch.setattr("wishbench.methods.variational.cholesky.sampler._BLOCK", 3)
    model, leaf = tight
    spins, log_weights = draw(model, logit_coefficients(model, leaf), 50000, RandomBits(0))
    rows, first, counts = np.unique(spins.T, axis=0, return_index=True, return_counts=True)
    expected = 50000 * np.exp(model.constant + forms(model.matrix, rows) - log_weights[first])
    assert log_weights.max() <= leaf.bound
    assert (np.abs(counts - expected) < 5 * np.sqrt(expected) + 3).all()


def test_weights_from_several_leaves_have_mean_z():
    whole, variables = renumbered(Problem(model := glass(3, 10)).spins)
    proposal = LeafProposal(whole, grown(whole, 200, True).leaves, variables, True)
    log_weights, rows, _ = finished(proposal.draw(50000, RandomBits(0), True))
    assert logsumexp(log_weights) - np.log(50000) == pytest.approx(brute_log_z(model), abs=0.01)
    means = np.average(rows, axis=0, weights=np.exp(log_weights - proposal.log_cap))
    assert means == pytest.approx(brute_marginals(model)[1::2], abs=0.015)


def test_a_wrong_factor_only_loosens_the_bound(tight, monkeypatch):
    model, leaf = tight
    shrink = np.append(np.full(8, 1.5), 0.0)
    monkeypatch.setattr(relaxation, "factored", lambda *given: factored(*given) * shrink)
    assert leaf.bound < certified(model, leaf.cuts, leaf.duals) < math.inf


@pytest.mark.parametrize("field", [1e3 / 3, 1e6 / 7, 1e12 / 11])
def test_rounding_never_takes_a_tight_bound_below_the_weight_of_one_configuration(field):
    model = relaxation.Quadratic(-2 * field, np.array([[0, field], [field, 0]]), 0, 0.0)
    leaf = replace(root_of(model), duals=np.array([field]))
    heaviest = Fraction(model.constant) + 2 * Fraction(field)
    assert heaviest <= certified(model, leaf.cuts, leaf.duals) < 1e-11 * field


def test_bounds_miss_no_more_often_than_promised():
    problem, log_z = Problem(model := glass(4, 12)), brute_log_z(model)
    method, limits = Cholesky({"delta": 0.4}), Limits(work=30)
    answers = [method.solve(problem, limits, seed) for seed in range(60)]
    assert sum(not own.lower <= log_z <= own.upper for own in answers) <= 0.4 * 60
    assert all(own.upper < own.details["certain_upper"] for own in answers)
    assert method.solve(problem, limits, 0) == answers[0]


def test_without_sampling_a_small_model_is_enumerated_with_certainty():
    answer = Cholesky({"sampling": False}).run(model := glass(5, 5), Limits(), 0)
    assert answer.guarantee == "deterministic"
    assert answer.lower <= brute_log_z(model) <= answer.upper < answer.lower + 1e-6
