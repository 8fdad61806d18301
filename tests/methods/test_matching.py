"""`WISHBENCH_CONTRACT_MODELS=1500 pytest tests/methods/test_matching.py` checks more models."""

import itertools
import math
import os

import numpy as np
import pytest
from contract_models import matching_model, must_differ, spins
from oracles import brute_log_z, finished

from wishbench import Factor, FactorGraph, InputError, Limits
from wishbench.core.randomness import RandomBits
from wishbench.methods.problem import Problem
from wishbench.methods.run import run_method
from wishbench.methods.variational.matching.cover import cover
from wishbench.methods.variational.matching.draws import draw, sum_by_subsets
from wishbench.methods.variational.matching.groups import (
    clique_groups,
    connected_groups,
    find_conflicts,
)
from wishbench.methods.variational.matching.links import find_links
from wishbench.methods.variational.matching.method import Matching
from wishbench.methods.variational.matching.permanents import heights
from wishbench.methods.variational.matching.plan import blocks_of, layout_of
from wishbench.models.families.family import FAMILIES

MODELS = int(os.environ.get("WISHBENCH_CONTRACT_MODELS", 60))

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def solve(model, work, seed=0, **options):
    return run_method(Matching(options), model, Limits(work=work), seed, warm=True)[0]


def shuffled(family, size, seed=0):
    return FAMILIES.load(family)({"size": size, "shuffled": True}).draw(seed)


def bregman(degrees):
    return sum(math.lgamma(d + 1) / d for d in degrees)


def test_every_reported_answer_holds_against_brute_force():
    answered = 0
    for seed in range(MODELS):
        with np.errstate(over="ignore"):
            log_z = brute_log_z(model := matching_model(seed))
        try:
            answer = solve(
                model, (0, 30, 3000)[seed % 3], seed, delta=1e-5, subset_bits=seed % 2 * 16
            )
        except InputError:
            continue
        answered, slack = answered + 1, 1e-14 * abs(log_z) if log_z > -math.inf else 0.0
        for own in (*answer.history, answer):
            assert own.lower is None or own.lower <= log_z + slack, seed
            assert own.upper >= log_z - slack, seed
    assert answered > 0.7 * MODELS


@pytest.mark.parametrize("most_states", [0, 2**16])
@pytest.mark.parametrize("is_connected", [False, True])
def test_weights_stay_under_the_cap_and_average_to_z(most_states, is_connected):
    compared = 0
    for seed in range(MODELS // 3):
        problem, random = Problem(matching_model(seed)), RandomBits(seed)
        # Beside a huge constant, Z over the cap has no digits left to compare.
        if (
            Matching().obstacle(problem)
            or problem.log_lost_weight > -math.inf
            or problem.flat.scale > 1e9
        ):
            continue
        flat, links = problem.flat, finished(find_links(problem.flat))
        conflicts = finished(find_conflicts(flat, links))
        groups = finished(
            connected_groups(flat, conflicts, [], random)
            if is_connected
            else clique_groups(flat, conflicts, random)
        )
        order, left = finished(cover(flat, groups, random))
        if not (blocks := finished(blocks_of(flat, links, order, left, most_states))):
            continue
        layout, logs = finished(layout_of(flat, links, blocks)), np.empty(3000)
        cap = links.constant + sum(block.cap for block in blocks)
        draw(
            layout,
            flat,
            random.words(1)[0],
            (-math.inf, -1.0, 0.0)[seed % 3],
            logs,
            np.empty(0, int),
        )
        assert logs.max() < 1e-9, seed
        # A weight in [0, 1] has a variance of at most its mean.
        mean = math.exp(brute_log_z(problem.graph) - cap)
        error = 5 * math.sqrt(mean / len(logs)) + 4 / len(logs)
        assert np.exp(logs).mean() == pytest.approx(mean, abs=error), seed
        compared += mean > 0.02
    assert compared >= MODELS // 20


@pytest.mark.parametrize("bits", [0, 16])
def test_the_bounds_miss_no_more_often_than_promised(bits):
    model, misses = shuffled("queens", 5) if bits else shuffled("permanent", 5), 0
    log_z = brute_log_z(model)
    for seed in range(40):
        answer = solve(model, 300, seed, delta=0.4, subset_bits=bits)
        misses += not answer.lower <= log_z <= answer.upper
        assert answer.upper - answer.lower < 1
    assert misses <= 0.4 * 40


@pytest.mark.parametrize(
    ("family", "size", "bound"),
    [
        ("latin", 7, 7 * bregman(range(1, 8))),
        ("sudoku", 9, 9 * bregman([9, 6, 3, 6, 5, 3, 3, 2, 1])),
        *(("queens", size, math.lgamma(size + 1)) for size in (6, 9, 18)),
    ],
)
def test_a_shuffled_puzzle_gets_the_bound_of_its_hidden_lines(family, size, bound):
    answer = solve(shuffled(family, size), 0)
    assert answer.guarantee == "deterministic"
    assert answer.upper == pytest.approx(bound, abs=1e-5)


def test_a_sparse_matching_is_one_group():
    """The domino tilings of a chessboard, of which there are 12,988,816."""
    blacks = [(i, j) for i, j in itertools.product(range(8), repeat=2) if (i + j) % 2]
    whites = [
        [
            8 * a + b
            for a, b in itertools.product(range(8), repeat=2)
            if abs(a - i) + abs(b - j) == 1
        ]
        for i, j in blacks
    ]
    model = must_differ(whites, itertools.combinations(range(32), 2), np.random.default_rng(0))
    answer = solve(model, 20_000)
    assert answer.details["groups"] == 1
    assert answer.lower < math.log(12_988_816) < answer.upper < answer.lower + 1


def test_a_wide_rectangle_has_a_falling_factorial():
    pairs, rng = itertools.combinations(range(20), 2), np.random.default_rng(0)
    answer = solve(must_differ([range(30)] * 20, pairs, rng), 2000)
    log_z = math.log(math.perm(30, 20))
    assert answer.details["certain_upper"] == pytest.approx(log_z, abs=1e-5)
    assert answer.estimate == pytest.approx(log_z, abs=1e-5)


def test_too_few_values_prove_that_z_is_zero():
    pairs, rng = itertools.combinations(range(9), 2), np.random.default_rng(0)
    assert solve(must_differ([range(8)] * 9, pairs, rng), 0).upper == -math.inf


def test_a_pair_that_was_folded_into_a_wider_table_is_still_found():
    model = shuffled("permanent", 5)
    model = FactorGraph((5,) * 5, (*model.factors, Factor((0, 1, 2), np.zeros((5, 5, 5)))))
    assert solve(model, 0).upper == pytest.approx(brute_log_z(model), abs=1e-6)


def test_the_sum_by_subsets_is_the_sum_over_matchings():
    columns, sums = np.random.default_rng(0).integers(3, size=(6, 4)) / 2, np.empty(3 << 4)
    sum_by_subsets(columns, sums)
    matchings = itertools.permutations(range(6), 4)
    assert sums[-1] == sum(columns[own, range(4)].prod() for own in matchings)


def test_the_heights_have_the_property_that_makes_the_bound_nest():
    sums, entries = np.meshgrid(np.linspace(0, 40, 1201), np.linspace(0, 1, 21))
    low, high = (np.interp(x, range(43), heights(41)) for x in (sums, sums + entries))
    assert (np.log(high / low) >= entries / low - 1e-14).all()


def test_a_model_without_zeros_is_refused_and_formulas_stay_out_of_best():
    with pytest.raises(InputError, match="must differ"):
        solve(spins(np.random.default_rng(0)), 10)
    clause = np.array([[0.0, 0.0], [0.0, -np.inf]])
    pairs = itertools.combinations(range(5), 2)
    assert not Matching.entries(
        Problem(FactorGraph((2,) * 5, tuple(Factor(p, clause) for p in pairs)))
    )
    assert Matching.entries(Problem(shuffled("latin", 4)))


def test_a_run_without_a_time_limit_repeats():
    assert solve(shuffled("latin", 5), 500, 3) == solve(shuffled("latin", 5), 500, 3)
