import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import random_system, solutions

from wishbench.core.errors import InputError
from wishbench.parity import sparsify as module
from wishbench.parity.sparsify import Sparsifier, sparsify
from wishbench.parity.system import ParitySystem

SEEDS = st.integers(0, 10**6)


def augmented(system):
    return np.column_stack([system.matrix, system.parities])


@pytest.mark.parametrize("how", ["nopre", "diag", "diaggreedy"])
@given(SEEDS, st.integers(0, 10), st.integers(0, 12), st.floats(0, 1))
def test_sparsification_keeps_the_solution_set(how, seed, n, m, density):
    system = random_system(seed, n, m, density)
    before = augmented(system)
    sparse = sparsify(system, how)
    assert np.array_equal(solutions(sparse), solutions(system))
    assert sparse.num_rows == m
    assert np.array_equal(augmented(system), before)


@pytest.mark.parametrize(("n", "m"), [(63, 30), (64, 40), (100, 70), (225, 60)])
def test_diaggreedy_keeps_a_wide_row_space_with_fewer_ones(n, m):
    system = random_system(n, n, m)
    diag, greedy = sparsify(system, "diag"), sparsify(system, "diaggreedy")
    # A row space has only one reduced row echelon form.
    assert np.array_equal(augmented(sparsify(greedy, "diag")), augmented(diag))
    assert greedy.density < diag.density < system.density


@pytest.mark.parametrize(("n", "m"), [(8, 2), (12, 3), (20, 4), (30, 14), (70, 16), (140, 12)])
@pytest.mark.parametrize("seed", range(3))
def test_diaggreedy_leaves_no_sum_of_four_rows_sparser_than_a_member(seed, n, m):
    rows = augmented(sparsify(random_system(seed, n, m), "diaggreedy"))
    for size in (2, 3, 4):
        for members in map(np.array, itertools.combinations(rows, size)):
            assert (members.sum(axis=0) % 2).sum() >= members.sum(axis=1).max()


def test_diaggreedy_without_a_budget_is_diag(monkeypatch):
    monkeypatch.setattr(module, "GREEDY_BUDGET", 0)
    system = random_system(0, 40, 20)
    assert np.array_equal(sparsify(system, "diaggreedy").rows, sparsify(system, "diag").rows)


def test_a_misspelt_sparsification_is_named():
    with pytest.raises(InputError, match="did you mean 'diaggreedy'"):
        sparsify(random_system(0, 3, 2), "diag-greedy")


def plug_in(rewrite):
    return type("Mine", (Sparsifier,), {"rewrite": staticmethod(rewrite)})()


@given(SEEDS, st.integers(0, 4), st.integers(0, 4), st.integers(0, 5), st.booleans())
def test_a_sparsifier_is_refused_exactly_when_it_changes_the_solutions(seed, n, m, height, sums):
    system, result = random_system(seed, n, m), random_system(seed + 1, n, height)
    if sums:
        rows = np.random.default_rng(seed).integers(0, 2, (height, m)) @ augmented(system) % 2
        result = ParitySystem.from_dense(rows[:, :-1], rows[:, -1])
    mine = plug_in(lambda system, seed: result)
    if np.array_equal(solutions(result), solutions(system)):
        assert np.array_equal(augmented(sparsify(system, mine)), augmented(result))
    else:
        with pytest.raises(InputError, match="the sparsifier Mine changed the solutions"):
            sparsify(system, mine)


def flip_in_place(system, seed):
    system.parities[0] ^= 1
    return system


@pytest.mark.parametrize(
    ("rewrite", "cause"),
    [
        (flip_in_place, "changed the solutions"),
        (lambda system, seed: ParitySystem(4, system.rows, system.parities), "keep the variables"),
        (lambda system, seed: ParitySystem(3, system.rows, system.parities[:1]), "malformed"),
        (lambda system, seed: system.matrix, "returned ndarray"),
        (lambda system, seed: 1 / 0, "raised ZeroDivisionError"),
    ],
)
def test_a_faulty_sparsifier_is_refused_by_name(rewrite, cause):
    system = ParitySystem.from_dense([[1, 1, 0], [0, 1, 1]], [0, 1])
    with pytest.raises(InputError, match=f"the sparsifier Mine .*{cause}"):
        sparsify(system, plug_in(rewrite))
    assert system.parities.tolist() == [0, 1]
