"""Every function takes a seed or a limit in the same way, and from any process."""

import multiprocessing
from functools import partial

import numpy as np
import pytest
from oracles import brute_log_z, random_model

import wishbench
from wishbench import InputError, ParitySystem

MODEL = random_model(0, 4)


def _map(budget_seconds=None, **keywords):
    free = ParitySystem.unconstrained(4)
    return wishbench.constrained_map(
        MODEL, free, "toulbar2", time_limit_seconds=budget_seconds, **keywords
    )


each_function = pytest.mark.parametrize(
    "ask",
    [
        partial(wishbench.log_z, MODEL, "exact"),
        partial(wishbench.marginals, MODEL),
        partial(wishbench.sample, MODEL, 5),
        partial(wishbench.probability, MODEL, {0: 1}, "exact"),
        _map,
    ],
    ids=["log_z", "marginals", "sample", "probability", "constrained_map"],
)


@each_function
def test_a_seed_that_is_drawn_is_recorded(ask):
    one, other = (ask(seed=np.random.default_rng(1)).details["seed"] for _ in range(2))
    assert one == other != ask(seed=None).details["seed"]
    for seed in (np.int64(3), 3.0, -1, 2**70):
        assert "seed" not in ask(seed=seed, budget_seconds=np.float32(9), work_limit=1e6).details


def test_the_recorded_seed_repeats_the_answer():
    first = wishbench.sample(MODEL, 50, seed=None)
    assert (wishbench.sample(MODEL, 50, seed=first.details["seed"]).values == first.values).all()


@each_function
@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"budget_seconds": "5"}, "must be a number, not the str '5'"),
        ({"work_limit": "5"}, "work_limit must be a number"),
        ({"work_limit": np.nan}, "work_limit must be finite"),
        ({"seed": object()}, "seed must be a whole number"),
    ],
)
def test_an_argument_of_the_wrong_kind_is_an_input_error(ask, given, message):
    with pytest.raises(InputError, match=message):
        ask(**given)


def test_options_that_are_no_mapping_are_an_input_error():
    for ask in (
        partial(wishbench.log_z, MODEL),
        partial(wishbench.probability, MODEL, "0=1"),
        _map,
    ):
        with pytest.raises(InputError, match="options is a mapping"):
            ask(options="trials=3")


def test_wish_answers_with_two_cores_in_a_pools_worker():
    given = {"cores": 2, "work_limit": 10_000, "options": {"solver": "toulbar2"}}
    with multiprocessing.get_context("fork").Pool(1) as pool:
        answer = pool.apply(wishbench.log_z, (MODEL, "wish"), given)
    assert answer.lower - 1e-9 <= brute_log_z(MODEL) <= answer.upper + 1e-9
