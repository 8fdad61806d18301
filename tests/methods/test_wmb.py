import itertools
import math

import numpy as np
import pytest
from oracles import brute_log_z, random_model

from wishbench.core.errors import InputError
from wishbench.core.limits import Limits
from wishbench.methods.elimination import passes
from wishbench.methods.elimination.wmb import WeightedMiniBuckets
from wishbench.models.families.family import FAMILIES
from wishbench.models.graph import Factor, FactorGraph
from wishbench.models.spin_glass import complete, grid


def run(model, seconds=None, **options):
    return WeightedMiniBuckets(options).run(model, Limits(seconds), 0)


def test_the_bound_is_exact_once_i_reaches_the_width():
    model = complete(8, 1.0, 1.0)
    below, at = run(model, i_bound=6), run(model, i_bound=7)
    assert below.lower is None
    assert below.upper > brute_log_z(model) + 1e-3
    assert (at.lower, at.upper) == pytest.approx((brute_log_z(model),) * 2)


def test_one_pass_on_a_triangle_is_holders_inequality():
    table = 0.7 * np.array([[1.0, -1.0], [-1.0, 1.0]])
    model = FactorGraph((2,) * 3, tuple(Factor((v, (v + 1) % 3), table) for v in range(3)))
    holder = math.log(2 * math.cosh(1.4)) + math.log(4 * math.cosh(0.7))
    assert run(model, i_bound=1, iterations=1).upper == pytest.approx(holder)


def test_more_passes_and_more_orders_tighten_the_bound():
    model = grid(8, 2.0, 1.0)
    plain = run(model, i_bound=3, iterations=1, orders=1).upper
    assert run(model, i_bound=3, orders=1).upper < plain - 0.1
    model = random_model(0, 30, 200, max_arity=2)
    plain = run(model, i_bound=2, iterations=1, orders=1).upper
    assert run(model, i_bound=2, iterations=1).upper < plain - 0.1


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_matching_on_several_variables_keeps_the_bound():
    for seed in range(30):
        model = random_model(seed, 10, factors=40, zeros=0.02 * (seed % 2), scale=1 + seed % 3 * 40)
        assert run(model, i_bound=3 + seed % 3, iterations=5, orders=1).upper >= brute_log_z(model)


def test_the_size_of_a_step_does_not_change_the_bound(monkeypatch):
    model = complete(16, 1.0, 1.0)
    whole = run(model, i_bound=12, iterations=4, orders=1).upper
    monkeypatch.setattr(passes, "STEP_SECONDS", 1e-7)
    assert run(model, i_bound=12, iterations=4, orders=1).upper == pytest.approx(whole)


@pytest.mark.parametrize("seconds", [None, 1000.0])
def test_the_default_i_bound_follows_from_memory(seconds):
    model = complete(16, 1.0, 1.0)
    tight, roomy = run(model, seconds, memory_gb=5e-5, orders=1), run(model, seconds)
    assert 1 < tight.details["i_bound"] < roomy.details["i_bound"] == 15
    assert tight.upper > roomy.upper == pytest.approx(brute_log_z(model))


def test_an_i_bound_that_cannot_fit_is_refused():
    with pytest.raises(InputError, match=r"i_bound 35 needs .* GB"):
        run(complete(60, 1.0, 1.0), i_bound=35)


def test_a_table_whose_strides_would_overflow_is_never_planned():
    pairs = itertools.combinations(range(18), 2)
    model = FactorGraph((18,) * 18, tuple(Factor(pair, np.eye(18) * 1e-3) for pair in pairs))
    method = WeightedMiniBuckets({"iterations": 1, "orders": 1, "memory_gb": 0.01})
    assert method.run(model, Limits(), 0).upper == pytest.approx(18 * math.log(18) + 0.08, abs=0.08)


def test_the_order_of_a_dense_models_factors_does_not_change_its_bound():
    model = FAMILIES.load("rbm")({"size": 16}).draw(0)
    places = np.random.default_rng(0).permutation(len(model.factors))
    mixed = FactorGraph(model.cardinalities, tuple(model.factors[place] for place in places))
    plain, other = (run(own, i_bound=4, orders=1, iterations=5).upper for own in (model, mixed))
    assert other == pytest.approx(plain, abs=1e-6)
