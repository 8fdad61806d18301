"""Marginals and samples say how much weight they may have missed.

`WISHBENCH_CONTRACT_MODELS=500` checks that on more random models.
"""

import itertools
import json
import os
from pathlib import Path

import numpy as np
import pytest
from oracles import brute_log_z, brute_marginals
from scipy import stats
from typer.testing import CliRunner

import wishbench
from wishbench import Factor, FactorGraph
from wishbench.cli.app import app
from wishbench.methods.elimination.exact.plan import TooWideError
from wishbench.methods.inference.accumulator import Accuracy
from wishbench.methods.inference.mixture import RoundResult, mixture_of
from wishbench.models.spin_glass import complete, grid

MODELS = int(os.environ.get("WISHBENCH_CONTRACT_MODELS", 40))
TOY = Path(__file__).with_name("toy_proposal.py")


@pytest.fixture
def without_shortcuts(monkeypatch):
    def too_wide(*arguments):
        raise TooWideError

    wishbench.marginals(grid(2, 1.0, 1.0))
    monkeypatch.setattr("wishbench.methods.inference.tasks.plan_elimination", too_wide)
    monkeypatch.setattr("wishbench.methods.elimination.ladder.WIDEST", 2)
    monkeypatch.setattr("wishbench.methods.elimination.ladder._SMALL_CELLS", 4)


def two_mirrored_modes():
    """Every marginal is 0.5, since flipping all units keeps the weight."""
    weights = np.full((100, 60), 0.1)
    return wishbench.from_rbm(weights, -weights.sum(1) / 2, -weights.sum(0) / 2)


def several_modes(seed):
    """A few patterns stored in pairs, in two layers, or in parities, which hide them; or a grid."""
    rng, n = np.random.default_rng(seed), 13
    patterns, cold = rng.choice([-1, 1], (rng.integers(1, 4), n)), 10 ** rng.uniform(-0.3, 1.5)
    couplings = cold * patterns.T @ patterns / n * (1 - np.eye(n))
    match seed % 4:
        case 0:
            return wishbench.from_ising(couplings, rng.normal(0, 0.1, n))
        case 1:
            layers = np.arange(n) < 5
            return wishbench.from_ising(
                2 * couplings * (layers[:, None] != layers), rng.normal(0, 0.1, n)
            )
        case 2:
            return grid(4, 2 * cold, 0.2, seed=seed)
    signs = 1 - 2 * (np.indices((2,) * 4).sum(axis=0) % 2)
    scopes = [tuple(rng.choice(n, 4, replace=False).tolist()) for _ in range(3 * n)]
    tables = (cold / 3 * signs * patterns[0, list(scope)].prod() for scope in scopes)
    return FactorGraph((2,) * n, tuple(map(Factor, scopes, tables)))


def test_no_answer_errs_by_more_than_its_missing_share_and_its_noise(without_shortcuts):
    wrong = confirmed = 0
    for seed in range(MODELS):
        model, rng = several_modes(seed), np.random.default_rng(seed)
        others = (["cholesky"], ["cholesky"], ["tn"], [])[seed % 4]
        method = str(rng.choice(["best", "best", "smc", "ais", "wmb_is", *others]))
        answer = wishbench.marginals(
            model, method, work_limit=int(rng.integers(40, 150)), seed=seed
        )
        error = np.abs(np.concatenate(answer.probabilities) - brute_marginals(model)).max()
        wrong += error > answer.missing_share + 5 * answer.details.get("largest_standard_error", 0)
        confirmed += answer.missing_share < 0.05
    print(f"{wrong} wrong and {confirmed} confirmed, of {MODELS}")
    # The upper bound behind `missing_share` may fail once in a hundred times.
    assert stats.binomtest(int(wrong), MODELS, 0.01, "greater").pvalue > 0.01
    assert confirmed > MODELS / 5


def test_both_modes_of_a_mild_machine_are_found():
    answer = wishbench.marginals(two_mirrored_modes(), work_limit=400)
    error = answer.details["largest_standard_error"]
    assert np.concatenate(answer.probabilities) == pytest.approx(0.5, abs=min(5 * error, 0.05))
    samples = wishbench.sample(two_mirrored_modes(), 1000, work_limit=400)
    means = np.average(samples.values, axis=0, weights=np.exp(samples.log_weights))
    assert means == pytest.approx(0.5, abs=0.1)


def test_chains_that_keep_to_one_mode_are_joined_by_those_from_another_start():
    answer = wishbench.marginals(two_mirrored_modes(), "smc", work_limit=1500)
    assert np.concatenate(answer.probabilities) == pytest.approx(0.5, abs=0.1)


def test_weight_behind_a_barrier_is_owned_up_to_in_words_and_in_json(tmp_path, caplog):
    """All ones satisfies every parity, and nothing leads to it."""
    rng, signs = np.random.default_rng(0), 2 * (np.indices((2,) * 5).sum(axis=0) % 2) - 1
    scopes = (tuple(rng.choice(100, 5, replace=False).tolist()) for _ in range(800))
    model = FactorGraph((2,) * 100, tuple(Factor(scope, 0.15 * signs) for scope in scopes))
    wishbench.save_model(model, path := tmp_path / "planted.uai")
    flags = ["--method", "smc", "--work-limit", "300", "--json"]
    answer = json.loads(CliRunner().invoke(app, ["marginals", str(path), *flags]).stdout)
    assert answer["details"]["log_z_estimate"] < 800 * 0.15 - 10
    assert answer["missing_share"] > 0.99
    assert "unconfirmed: nearly all of the weight" in caplog.text


def test_annealing_reaches_the_ground_state_of_a_very_cold_model():
    model = complete(16, 1e5, 1e4)
    answer = wishbench.marginals(model, "smc", work_limit=100)
    assert answer.details["log_z_estimate"] == pytest.approx(brute_log_z(model), abs=100)


def test_it_stops_early_only_once_it_is_confirmed(monkeypatch):
    model = complete(12, 0.2, 0.2)
    confirmed = wishbench.sample(model, 10, "smc", work_limit=3000)
    monkeypatch.setattr("wishbench.methods.inference.race.missing_share", lambda *_: 0.5)
    unconfirmed = wishbench.sample(model, 10, "smc", work_limit=600)
    assert confirmed.missing_share < 0.05
    assert "unconfirmed" not in repr(confirmed)
    assert "unconfirmed: up to 50%" in repr(unconfirmed)
    assert confirmed.details["drawn"] < unconfirmed.details["drawn"]


def test_an_exact_answer_misses_nothing_and_beliefs_may_miss_everything():
    model = grid(3, 1.0, 1.0)
    assert wishbench.marginals(model).missing_share == wishbench.sample(model, 3).missing_share == 0
    assert wishbench.marginals(model, "bp").missing_share == 1


def result(chance, z, effective=1e4):
    accuracy, chances = Accuracy(effective, 0.5 / effective**0.5), np.array([1 - chance, chance])
    sizes = (int(effective),) * 2 + (effective,) * 2
    return RoundResult("any", chances, accuracy, np.log(z), np.log(z) - 0.05, *sizes, 1.0, None)


@pytest.mark.parametrize(
    ("results", "chance", "effective"),
    [
        ([result(0.3, 1.0), result(0.304, 1.0, 3e4)], 0.303, 4e4),
        ([result(0.0, 3.0), result(1.0, 1.0)], 0.25, 1.6e4),
        ([result(0.0, 1.0, 1e6), result(1.0, 1.0, 1e6), result(0.5, 2.0, 1e3)], 0.5, 1e3),
    ],
    ids=[
        "rounds that agree are pooled",
        "other modes join by weight",
        "a part yields to the whole",
    ],
)
def test_rounds_combine_in_any_order(results, chance, effective):
    for order in itertools.permutations(results):
        mixture = mixture_of(order)
        assert mixture.probabilities[1] == pytest.approx(chance)
        assert mixture.accuracy.effective_samples == pytest.approx(effective, rel=0.01)


def test_a_new_proposal_gets_bounds_marginals_and_samples():
    assert len(TOY.read_text().splitlines()) < 40
    model, toy = complete(6, 0.2, 0.3), f"{TOY}:Toy"
    found, expected = wishbench.log_z(model, toy, work_limit=50_000), brute_marginals(model)
    assert found.lower < brute_log_z(model) < found.upper < found.lower + 0.1
    answer = wishbench.marginals(model, toy, work_limit=50)
    assert np.concatenate(answer.probabilities) == pytest.approx(expected, abs=0.02)
    assert answer.missing_share < 0.05
    samples = wishbench.sample(model, 5000, toy, work_limit=50)
    means = np.average(samples.values, axis=0, weights=np.exp(samples.log_weights))
    assert means == pytest.approx(expected[1::2], abs=0.04)
