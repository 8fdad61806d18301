"""The steps of docs/explanations/guarantee.md for sparse hashes."""

import math
import re
from pathlib import Path

import numpy as np
import pytest
from oracles import configurations, log_weights, random_model
from scipy.special import logsumexp
from wish_oracles import BRUTE, Brute, interval_of, majority_fails, optima, slack_of, true_optima

from wishbench.core.limits import Limits
from wishbench.core.randomness import RandomBits
from wishbench.methods.wish import Wish
from wishbench.methods.wish.bounds import sparse_upper, wish_bounds
from wishbench.methods.wish.level_slacks import level_slacks, log_level_weights
from wishbench.methods.wish.queries import Oracle
from wishbench.models.spin_glass import grid
from wishbench.parity.hashes import HASH_FAMILIES, Iid, Ldpc, Short, Toeplitz
from wishbench.parity.system import ParitySystem


class Uneven(Iid):
    """Not nested, and it admits to more collisions at odd levels, whose slack is then large."""

    nested = False

    def log_collision_chances(self, num_variables, num_rows):
        return super().log_collision_chances(num_variables, 1 if num_rows % 2 else num_rows)


def all_slacks(family, n, trials, delta):
    return level_slacks(family, n, trials, delta, range(n + 1))


def miss_chance(family, n, level, j):
    chances = np.exp(family.log_collision_chances(n, level))
    crowding, left = 1.0, 2**j - 1
    for w in sorted(range(1, n + 1), key=lambda w: -chances[w]):
        taken = min(left, math.comb(n, w))
        crowding, left = crowding + taken * chances[w], left - taken
    return 1 - 2.0 ** (j - level) / crowding


def upper_of(table, slacks):
    medians = [sorted(row)[len(row) // 2] for row in table]
    at_most = [
        min(medians[m] for m, slack in enumerate(slacks) if slack is not None and m + slack <= j)
        for j in range(len(table))
    ]
    return logsumexp([at_most[0], *(b + j * math.log(2) for j, b in enumerate(at_most[:-1]))])


@pytest.mark.parametrize("family", [Iid({"density": 0.2}), Short({"length": 5}), Short()], ids=type)
@pytest.mark.parametrize(("n", "trials", "delta"), [(30, 7, 0.05), (21, 4, 0.3), (12, 1, 0.5)])
def test_each_level_has_the_least_slack_for_its_share_and_all_add_up_to_delta(
    family, n, trials, delta
):
    c, slacks = slack_of(n, trials, delta, 1), all_slacks(family, n, trials, delta)
    total = (n - c) * majority_fails(trials, 2.0**-c)
    share = (delta - total) / (n - c)
    for level in range(1, n + 1):
        fails = {
            slack: majority_fails(trials, miss_chance(family, n, level, level + slack))
            for slack in range(c, n - level + 1)
        }
        assert slacks[level] == next((slack for slack in fails if fails[slack] <= share), None)
        total += fails.get(slacks[level], 0)
    assert total <= delta


def test_density_one_half_has_the_pairwise_slack_and_other_families_have_none():
    assert all_slacks(Iid({"density": 0.5}), 100, 7, 0.05) == (0, *[5] * 95, *[None] * 5)
    assert all_slacks(Toeplitz(), 9, 7, 0.05) is all_slacks(Ldpc(), 9, 7, 0.05) is None


@pytest.mark.parametrize("seed", range(20))
def test_tables_give_the_pages_sum_and_the_schedule_weighs_its_terms(seed):
    rng, n, trials = np.random.default_rng(seed), seed % 10, 1 + seed % 4
    slacks = (0, *(rng.choice([None, *range(n - m + 1)]) for m in range(1, n + 1)))
    table = rng.normal(size=(n + 1, trials)) - np.arange(n + 1)[:, None]
    table[1:][rng.random(n) < 0.3] = np.inf
    table[0] = 3.0
    bounds = wish_bounds(np.full_like(table, -np.inf), table, False, 0.05, slacks)
    assert (bounds.upper, bounds.paper_upper) == (pytest.approx(upper_of(table, slacks)), None)
    falling = -np.cumsum(rng.random(n + 1))
    weighed = logsumexp(falling + log_level_weights(slacks))
    assert weighed == pytest.approx(sparse_upper(falling, slacks))


@pytest.mark.parametrize("work", [None, 40])
@pytest.mark.parametrize(
    ("name", "options", "schedule", "draw"),
    [
        ("iid", {"density": 0.3}, "adaptive", "nested"),
        ("short", {"length": 3}, "adaptive", "nested"),
        (f"{__file__}:Uneven", {"density": 0.4}, "adaptive", "independent"),
        (f"{__file__}:Uneven", {"density": 0.4}, "fixed", "independent"),
    ],
    ids=["iid", "short", "not nested", "fixed"],
)
def test_a_run_is_never_tighter_than_its_true_optima_allow(name, options, schedule, draw, work):
    family = HASH_FAMILIES.load(name)(options)
    chosen = {"solver": BRUTE, "hash": name, "hash_options": options}
    for seed, (trials, delta) in enumerate([(5, 0.9), (6, 0.6)]):
        model = random_model(seed, 9, zeros=0.03 * seed, scale=0.5)
        wish = Wish(chosen | {"trials": trials, "delta": delta, "schedule": schedule})
        result = wish.run(model, Limits(work=work), seed)
        table = true_optima(Oracle(Brute(model), family, "diag", seed), draw, trials)
        lower = interval_of([table], table, slack_of(9, trials, delta, 1))[0]
        upper = upper_of(table, all_slacks(family, 9, trials, delta))
        assert result.lower is None or result.lower <= lower + 1e-9
        assert result.upper >= upper - 1e-9
        if work is None:
            assert result.upper < upper + 0.1


@pytest.mark.parametrize("family", [Iid({"density": 0.25}), Short({"length": 3})], ids=type)
def test_the_interval_covers_a_grid_as_often_as_it_promises(family):
    rows, random, (trials, delta, runs) = configurations((2,) * 9), RandomBits(0), (5, 0.5, 40)
    weights, slacks = log_weights(grid(3, 2.0, 2.0), rows), all_slacks(family, 9, trials, delta)
    tables = [optima(weights, rows, family, trials, random) for _ in range(runs)]
    found = [wish_bounds(table, table, False, delta, slacks) for table in tables]
    log_z = logsumexp(weights)
    assert sum(b.lower <= log_z <= b.upper + 1e-9 for b in found) >= (1 - delta) * runs
    assert min(b.upper for b in found) < weights.max() + 9 * math.log(2) - 0.1


@pytest.mark.parametrize("family", [Iid({"density": 0.1}), Short({"length": 3})], ids=type)
def test_the_interval_covers_a_subcube_that_the_pairwise_slack_misses(family):
    """The weight is 1 where all but the first 20 of 60 bits are 0, and otherwise 0."""
    n, free, trials, delta, runs = 60, 20, 5, 0.2, 20
    slacks, random, log_z = all_slacks(family, n, trials, delta), RandomBits(0), free * math.log(2)
    uppers = np.empty((runs, 2))
    for run in range(runs):
        table = np.full((n + 1, trials), -np.inf)
        for trial in range(trials):
            drawn = family.draw(n, n, random)
            inside = ParitySystem.from_dense(drawn.matrix[:, :free], drawn.parities)
            table[: next(m for m in range(n) if inside.first(m).echelon() is None), trial] = 0
        sparse = wish_bounds(table, table, False, delta, slacks)
        uppers[run] = sparse.upper, wish_bounds(table, table, True, delta).upper
    covered, covered_as_pairwise = (uppers >= log_z).mean(axis=0)
    assert covered_as_pairwise < 1 - delta <= covered
    assert uppers[:, 0].min() < (n - 1) * math.log(2)


def test_the_pages_table_of_level_slacks_is_right():
    page = (Path(__file__).parents[3] / "docs/explanations/guarantee.md").read_text()
    rows = re.findall(r"^\| (\d+), (\d+) \| (.*) \|$", page, re.M)
    families = [Iid({"density": f}) for f in (0.2, 0.1)] + [
        Short({"length": k}) for k in (4, 9, 15)
    ]
    assert len(rows) == 4
    for n, level, cells in rows:
        slacks = [level_slacks(f, int(n), 7, 0.05, [int(level)])[int(level)] for f in families]
        assert cells.split(" | ") == [str(slack).lower() for slack in slacks]
