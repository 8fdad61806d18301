"""Each step of docs/explanations/guarantee.md, so that breaking any one of them fails a test."""

import itertools
import math
import re
from pathlib import Path

import numpy as np
import pytest
from oracles import brute_log_z, configurations, random_model
from wish_oracles import BRUTE, Brute, interval_of, slack_of, true_optima

from wishbench.core.limits import Limits
from wishbench.core.randomness import RandomBits
from wishbench.methods.wish import Wish
from wishbench.methods.wish.bounds import (
    failure_probability,
    lower_medians,
    upper_medians,
    wish_bounds,
)
from wishbench.methods.wish.queries import Oracle
from wishbench.methods.wish.staircase import staircase as staircase_hash
from wishbench.models.graph import Factor, FactorGraph
from wishbench.models.spin_glass import grid
from wishbench.parity.hashes import HASH_FAMILIES, Dense, HashFamily, Toeplitz


class Reduced(HashFamily):
    """A dense hash's buckets, with reduced rows. Those are pairwise; its first rows are not."""

    independence = "pairwise"

    def draw(self, num_variables, num_rows, random):
        system = Dense().draw(num_variables, num_rows, random)
        echelon = system.echelon()
        return echelon.system if echelon and len(echelon.pivots) == num_rows else system


class Sorted(Dense):
    """A dense hash with its even parities first, so its first rows favour the zero vector."""

    independence = "pairwise"

    def draw(self, num_variables, num_rows, random):
        system = super().draw(num_variables, num_rows, random)
        order = np.argsort(system.parities, kind="stable")
        return type(system)(num_variables, system.rows[order], system.parities[order])


@pytest.mark.parametrize("trials", range(1, 9))
def test_the_chance_that_a_median_fails_is_that_of_the_medians_in_use(trials):
    failed = np.array(list(itertools.product((0.0, 1.0), repeat=trials)))

    def chances(p):
        return np.prod(np.where(failed == 1, p, 1 - p), axis=1)

    too_high = chances(1 / 4)[lower_medians(failed) > 0].sum()
    too_low = chances(1 / 5)[upper_medians(-failed) < 0].sum()
    assert failure_probability(9, trials, 2, 1, False) == pytest.approx(7 * too_high)
    assert failure_probability(9, trials, 2, 3, True) == pytest.approx(7 * (3 * too_high + too_low))


@pytest.mark.parametrize("pairwise", [True, False])
@pytest.mark.parametrize("trials", [1, 2, 4, 7])
def test_tables_of_optima_give_the_pages_interval(trials, pairwise):
    rng = np.random.default_rng(trials)
    for n, delta in itertools.product((0, 1, 6, 17), (0.01, 0.05, 0.2, 0.5)):
        table = rng.normal(size=(n + 1, trials)) - 0.5 * np.arange(n + 1)[:, None]
        table[0] = table.max()
        bounds = wish_bounds(table, table, pairwise, delta)
        assert bounds.slack == slack_of(n, trials, delta, 1, pairwise)
        lower, upper = interval_of([table], table, bounds.slack)
        assert bounds.lower == pytest.approx(lower)
        assert bounds.upper == (pytest.approx(upper) if pairwise else None)


@pytest.mark.parametrize("work", [None, 5, 150])
@pytest.mark.parametrize(
    ("options", "draws"),
    [
        ({"staircase": False}, ["nested"]),
        ({}, ["nested", "staircase"]),
        ({"hash": f"{__file__}:Reduced"}, ["independent", "staircase"]),
        ({"schedule": "fixed"}, ["independent"]),
    ],
    ids=["nested", "staircase", "not nested", "fixed"],
)
def test_a_run_is_never_tighter_than_its_true_optima_allow(options, draws, work):
    family = HASH_FAMILIES.load(options.get("hash", "toeplitz"))()
    for seed, (trials, delta) in enumerate([(3, 0.9), (4, 0.6), (5, 0.8), (6, 0.3)]):
        model = random_model(seed, 9, zeros=0.03 * (seed % 2), scale=0.5)
        chosen = {"solver": BRUTE, "trials": trials, "delta": delta, **options}
        result = Wish(chosen).run(model, Limits(work=work), seed)
        oracle = Oracle(Brute(model), family, "diag", seed)
        tables = [true_optima(oracle, draw, trials) for draw in draws]
        lower, upper = interval_of(tables, tables[0], slack_of(9, trials, delta, len(draws)))
        assert result.lower is None or result.lower <= lower + 1e-9
        assert result.upper >= upper - 1e-9
        if work is None:
            assert result.upper < upper + 0.1


def test_a_run_without_a_proven_bound_still_covers_the_heaviest_configuration():
    model = FactorGraph((2,) * 4, tuple(Factor((v,), np.array([0.0, -40.0])) for v in range(4)))
    result = Wish({"solver": BRUTE}).run(model, Limits(work=1), 0)
    assert result.upper >= 4 * math.log(2) - 1e-9


@pytest.mark.parametrize(("staircase", "slack"), [(True, 5), (False, 4)])
def test_a_run_with_staircase_hashes_pays_for_two_families(staircase, slack):
    chain = FactorGraph((2,) * 60, tuple(Factor((v, v + 1), np.eye(2)) for v in range(59)))
    details = Wish({"staircase": staircase}).run(chain, Limits(work=1), 0).details
    assert (details["staircase"], details["slack"]) == (staircase, slack)
    assert slack == slack_of(60, 7, 0.05, 1 + staircase)


@pytest.mark.parametrize("draw", ["independent", "nested", "staircase"])
def test_every_trial_and_seed_has_a_hash_of_its_own(draw):
    solver = Brute(grid(3, 1.0, 1.0))
    systems = [
        Oracle(solver, Toeplitz(), "diag", seed).system(draw, 7, trial)
        for seed, trial in itertools.product(range(3), range(4))
    ]
    assert len({(s.rows.tobytes(), s.parities.tobytes()) for s in systems}) == len(systems)


def test_a_staircase_hash_keeps_each_configuration_with_the_chance_of_a_uniform_one():
    rows, draws = configurations((2,) * 4), 4000
    systems = [staircase_hash(np.array([2, 0, 3, 1]), 2, RandomBits(s)) for s in range(draws)]
    kept = sum((rows @ s.matrix.T % 2 == s.parities).all(axis=1) for s in systems)
    assert np.abs(kept / draws - 1 / 4).max() < 4 * math.sqrt(3 / 16 / draws)


@pytest.mark.parametrize(("family", "pinned"), [("Reduced", 3), ("Sorted", 14)])
def test_a_family_that_does_not_promise_nesting_keeps_the_guarantee(family, pinned):
    fields = tuple(Factor((v,), np.array([0.0, -20.0])) for v in range(pinned))
    model, runs = FactorGraph((2,) * 14, fields), 6
    wish = Wish({"hash": f"{__file__}:{family}", "staircase": False})
    results = [wish.run(model, Limits(), seed) for seed in range(runs)]
    log_z = brute_log_z(model)
    assert sum(r.lower - 1e-6 <= log_z <= r.upper + 1e-6 for r in results) == runs


def test_the_pages_table_of_slacks_is_right():
    page = (Path(__file__).parents[3] / "docs/explanations/guarantee.md").read_text()
    rows = re.findall(
        r"^\| ([\d or]+) \| (\d+) \| ([\d or]+) \| (\d+) \| (\S+) \| (\S+) \|$", page, re.M
    )
    assert ("60", "7", "2") in [row[:3] for row in rows]
    for sizes, trials, families, slack, below, above in rows:
        for n, count in itertools.product(sizes.split(" or "), families.split(" or ")):
            assert slack_of(int(n), int(trials), 0.05, int(count)) == int(slack)
        assert [below, above] == [f"{(int(slack) + k) * math.log(2):.1f}" for k in (0, 1)]
