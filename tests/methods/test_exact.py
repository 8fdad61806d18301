import itertools
import math
import tracemalloc

import numpy as np
import pytest
from oracles import brute_log_z, finished, random_model

from wishbench.core.errors import InputError
from wishbench.core.limits import Limits
from wishbench.methods.elimination import three_groups
from wishbench.methods.elimination.exact import Exact
from wishbench.methods.elimination.exact.dense import ThreeGroups
from wishbench.methods.problem import Problem
from wishbench.models.graph import Factor, FactorGraph
from wishbench.models.spin_glass import complete, grid


def test_elimination_equals_brute_force():
    for seed in range(60):
        model = random_model(seed, 8, max_arity=4, domains=(1, 2, 3, 4), zeros=0.1 * (seed % 3))
        assert Exact().run(model, Limits(), 0).estimate == pytest.approx(brute_log_z(model))


def test_cliques_of_several_blocks_equal_brute_force():
    rng, sizes = np.random.default_rng(0), (3, 300, 7, 5, 11)
    pairs = itertools.permutations(range(5), 2)
    factors = (Factor((u, v), rng.normal(size=(sizes[u], sizes[v]))) for u, v in pairs)
    model = FactorGraph(sizes, tuple(factors))
    assert Exact().run(model, Limits(), 0).estimate == pytest.approx(brute_log_z(model))


@pytest.mark.parametrize("coupling", [0.5, 30.0, 2000.0])
@pytest.mark.parametrize("size", [3, 7, 14])
def test_the_trace_equals_brute_force_at_any_scale(monkeypatch, size, coupling):
    monkeypatch.setattr(three_groups, "_TILE_ROWS", 12)
    monkeypatch.setattr(three_groups, "_TILE_COLUMNS", 5)
    rng = np.random.default_rng(size)
    pairs = [tuple(rng.permutation(p).tolist()) for p in itertools.combinations(range(size), 2)]
    factors = (Factor(pair, coupling * rng.normal(size=(2, 2))) for pair in pairs)
    model = FactorGraph((2,) * size, tuple(factors))
    found = finished(ThreeGroups(Problem(model).flat).log_partition())
    assert found == pytest.approx(brute_log_z(model), abs=1e-8)


def test_a_complete_graph_too_wide_to_eliminate_matches_the_curie_weiss_sum():
    size, coupling = 30, 0.04
    table = coupling * np.array([[1.0, -1.0], [-1.0, 1.0]])
    pairs = itertools.combinations(range(size), 2)
    model = FactorGraph((2,) * size, tuple(Factor(pair, table) for pair in pairs))
    z = sum(
        math.comb(size, up) * math.exp(coupling * ((2 * up - size) ** 2 - size) / 2)
        for up in range(size + 1)
    )
    answer = Exact({"memory_gb": 0.5}).run(model, Limits(), 0)
    assert answer.details["algorithm"] == "three-group trace"
    assert answer.estimate == pytest.approx(math.log(z), abs=1e-9)


@pytest.mark.parametrize(
    ("model", "options", "limits", "cause"),
    [
        (grid(40, 1.0, 1.0), {}, Limits(), "width 40, .* GB"),
        (complete(100, 1.0, 1.0), {}, Limits(), "width over 40, .* no memory"),
        (grid(15, 1.0, 1.0), {"memory_gb": 1e-5}, Limits(), "width 15, .* GB"),
        (grid(15, 1.0, 1.0), {}, Limits(work=1), "width 15, .* work limit"),
        (complete(48, 1.0, 1.0), {}, Limits(seconds=100), "width over 40, .* s are left"),
        (complete(48, 1.0, 1.0), {}, Limits(), "width over 40, .* explicit budget"),
    ],
)
def test_a_refusal_names_the_width_the_cause_and_other_methods(model, options, limits, cause):
    with pytest.raises(InputError, match=f"{cause}.*wmb or wish"):
        Exact(options).run(model, limits, 0)


def test_the_predicted_memory_is_what_is_allocated():
    rng, sizes = np.random.default_rng(0), (4,) * 12
    pairs = itertools.combinations(range(12), 2)
    model = FactorGraph(sizes, tuple(Factor(pair, rng.normal(size=(4, 4))) for pair in pairs))
    Exact().warm_up()
    tracemalloc.start()
    predicted = Exact().run(model, Limits(), 0).details["predicted_bytes"]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak == pytest.approx(predicted, rel=0.1)


def test_it_gives_up_once_its_pace_rules_out_the_budget(monkeypatch):
    Exact().warm_up()
    monkeypatch.setattr(three_groups, "_TILE_ROWS", 1)
    monkeypatch.setattr(three_groups, "_TILE_COLUMNS", 8)
    ticks = itertools.count()
    monkeypatch.setattr("time.perf_counter", lambda: next(ticks) / 10)
    answer = Exact().run(complete(30, 1.0, 1.0), Limits(1000), 0)
    assert (answer.estimate, answer.details["algorithm"]) == (None, "three-group trace")
    assert next(ticks) / 10 < 900


def test_a_model_that_cannot_avoid_a_faint_entry_is_still_exact():
    table = np.array([[-1e18, 0.0], [0.0, -1e18]])
    model = FactorGraph((2,) * 3, tuple(Factor((v, (v + 1) % 3), table) for v in range(3)))
    answer = Exact().run(model, Limits(), 0)
    assert (answer.estimate, answer.guarantee) == (-1e18, "exact")


def test_huge_entries_that_cancel_leave_an_interval_and_no_exact_value():
    rows = [[1e18, 1e18], [0.0, 5.0], [-1e18, -1e18], [30.0, 30.0]]
    answer = Exact().run(FactorGraph((2,), tuple(Factor((0,), row) for row in rows)), Limits(), 0)
    assert answer.guarantee == "deterministic"
    assert answer.lower < 30 + np.logaddexp(0, 5) < answer.upper


def test_the_workflows_memory_cap_is_kept(monkeypatch):
    monkeypatch.setenv("WISHBENCH_MEMORY_MB", "1")
    with pytest.raises(InputError, match="where 0 GB may be used"):
        Exact().run(grid(4, 1.0, 1.0), Limits(), 0)
