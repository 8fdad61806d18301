"""Each stated log Z against brute force or `exact`, and a second way at the suite's sizes."""

import itertools
import math

import numpy as np
import pytest
from oracles import brute_log_z
from scipy.special import logsumexp

from wishbench.core.limits import Limits
from wishbench.methods.elimination.exact import Exact
from wishbench.models.families.family import FAMILIES


def family(name, **options):
    return FAMILIES.load(name)(options)


SMALL = [
    *(("planar", {"size": n, "coupling": w}) for n in (1, 2, 4) for w in (0.0, 3.0)),
    *(("hopfield", {"size": n, "patterns": p}) for n in (1, 11) for p in (1, 3, 5)),
    *((name, {"size": n}) for name in ("permanent", "queens") for n in (1, 3, 6)),
    *(("latin", {"size": n}) for n in (1, 2, 3)),
    *(("scrambled", {"size": n, "field": f}) for n in (4, 5, 6, 7, 12) for f in (0.0, 6.0)),
    *(("rbm", {"size": n, "hidden": h}) for n, h in ((1, None), (3, 8), (8, 3), (6, None))),
]


@pytest.mark.parametrize("shuffled", [False, True])
@pytest.mark.parametrize(("name", "options"), SMALL)
def test_a_small_model_has_its_stated_value(name, options, shuffled):
    made = family(name, **options, shuffled=shuffled)
    assert made.true_log_z(5).value == pytest.approx(brute_log_z(made.draw(5)), abs=1e-9)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("planar", {"size": 16, "coupling": 3.0}),
        ("hopfield", {"size": 26, "patterns": 4, "coupling": 3.0}),
        ("scrambled", {"size": 24}),
        ("rbm", {"size": 15, "hidden": 13}),
        ("queens", {"size": 8}),
        ("latin", {"size": 4}),
        ("sudoku", {"size": 4}),
    ],
)
def test_a_larger_one_agrees_with_exact_inference(name, options):
    made = family(name, **options, shuffled=True)
    found = Exact().run(made.draw(1), Limits(), 0).estimate
    assert made.true_log_z(1).value == pytest.approx(found, abs=1e-8)


def by_transfer_matrices(model):
    """Kaufman's way: each bond rotates two of a row's 2n fermion modes."""
    n = math.isqrt(model.num_variables)
    couplings = {factor.scope: factor.log_table[0, 0] for factor in model.factors}
    # The state of a row is a Gaussian one: a basis of the n modes that annihilate it.
    basis = np.zeros((2 * n, n), complex)
    basis[2 * np.arange(n), np.arange(n)], basis[2 * np.arange(n) + 1, np.arange(n)] = 1, 1j
    start, total = basis / 2**0.5, 0.0
    basis = start.copy()

    def turn(mode, cosh, sinh):
        basis[mode : mode + 2] = (
            np.array([[cosh, -1j * sinh], [1j * sinh, cosh]]) @ basis[mode : mode + 2]
        )

    for row in range(n):
        for column in range(n - 1):
            j = couplings[row * n + column, row * n + column + 1]
            turn(2 * column + 1, math.cosh(2 * j), math.sinh(2 * j))
        for column in range(n * (row < n - 1)):
            j = couplings[row * n + column, row * n + column + n]
            turn(2 * column, math.cosh(2 * j) / math.sinh(2 * j), 1 / math.sinh(2 * j))
            total += math.log(abs(2 * math.sinh(2 * j))) / 2
        basis, stretch = np.linalg.qr(basis)
        total += np.log(np.abs(np.diag(stretch))).sum() / 2
    return total + n * math.log(2) + np.linalg.slogdet(start.conj().T @ basis)[1] / 2


@pytest.mark.parametrize(
    ("size", "coupling"), [(4, 1.0), (32, 1.5), (48, 2.0), (64, 2.0), (128, 3.0)]
)
def test_a_planar_value_agrees_with_transfer_matrices(size, coupling):
    made = family("planar", size=size, coupling=coupling)
    assert made.true_log_z(0).value == pytest.approx(by_transfer_matrices(made.draw(0)), abs=1e-5)


@pytest.mark.parametrize(
    ("size", "patterns", "coupling"), [(300, 3, 2.0), (400, 3, 5.0), (60, 4, 1.0)]
)
def test_a_hopfield_value_agrees_with_a_gaussian_integral(size, patterns, coupling):
    """Hubbard and Stratonovich: given one Gaussian for each pattern, the spins are independent."""
    made = family("hopfield", size=size, patterns=patterns, coupling=coupling)
    couplings = np.eye(size) * coupling / size * patterns
    for factor in made.draw(2).factors:
        couplings[factor.scope] = couplings[factor.scope[::-1]] = factor.log_table[0, 0]
    values, vectors = np.linalg.eigh(couplings)
    loads, step = vectors[:, -patterns:] * np.sqrt(values[-patterns:]), 0.9
    kinds = np.round(loads * np.sign(loads[:, :1]), 5)
    _, first, counts = np.unique(kinds, axis=0, return_index=True, return_counts=True)
    axis = np.arange(-(reach := math.sqrt(size * coupling) + 6), reach, step)
    points = np.stack(np.meshgrid(*[axis] * patterns), axis=-1).reshape(-1, patterns)
    logs = -(points**2).sum(axis=1) / 2
    for load, count in zip(loads[first], counts, strict=True):
        logs += count * np.logaddexp(fields := points @ load, -fields)
    found = logsumexp(logs) + patterns * math.log(step / math.sqrt(2 * math.pi))
    assert made.true_log_z(2).value == pytest.approx(found - np.trace(couplings) / 2, abs=1e-5)


@pytest.mark.parametrize("size", [12, 18, 24])
def test_a_permanent_agrees_with_glynns_formula(size):
    made = family("permanent", size=size)
    matrix, total = np.exp([f.log_table for f in made.draw(3).factors[:size]]), 0.0
    # Balanced rows and columns keep the formula's terms from cancelling.
    for axis in (0, 1) * 50:
        total += np.log(sums := matrix.sum(axis=axis, keepdims=True)).sum()
        matrix /= sums
    signs = np.array(list(itertools.product((1, -1), repeat=size // 2)))
    upper, lower, parity = signs @ matrix[: size // 2], signs @ matrix[size // 2 :], signs.prod(1)
    half = len(signs) // 2
    terms = [(row + lower).prod(axis=1) @ parity for row in upper[:half]]
    found = math.log(parity[:half] @ terms / 2 ** (size - 1)) + total
    assert made.true_log_z(3).value == pytest.approx(found, abs=1e-6)


def test_shuffling_hides_the_numbering_and_the_signs():
    plain, hidden = (family("hopfield", size=30, patterns=1, shuffled=s).draw(0) for s in (0, 1))
    assert [f.scope for f in plain.factors] != [f.scope for f in hidden.factors]
    cubes = [family("cubic", size=3, kind="attractive", shuffled=s).draw(0) for s in (False, True)]
    signs = [{f.log_table[0, 0] > 0 for f in c.factors if len(f.scope) == 2} for c in cubes]
    assert signs == [{True}, {True, False}]
    assert sum(len(f.scope) == 2 for f in cubes[0].factors) == 3 * 3 * 3 * 2


def test_each_scrambled_variable_is_in_three_of_the_chains_spins():
    scopes = [factor.scope for factor in family("scrambled", size=60).draw(3).factors]
    assert {len(scope) for scope in scopes[:60]} == {3}
    assert np.bincount(np.concatenate(scopes[:60])).tolist() == [3] * 60
    assert max(map(len, scopes)) == 6


def test_an_rbm_with_no_field_weighs_a_configuration_as_its_complement():
    model = family("rbm", size=5, hidden=4, field=0.0).draw(2)
    for x in np.random.default_rng(0).integers(2, size=(8, 9)):
        assert model.log_weight(x) == pytest.approx(model.log_weight(1 - x))


def test_a_potts_glass_is_a_torus_whose_edges_count_only_where_their_ends_agree():
    model = family("potts", size=4, states=3, field=0.0, kind="attractive").draw(0)
    edges = {frozenset(f.scope): f.log_table[0, 0] for f in model.factors if len(f.scope) == 2}
    cells = np.arange(16).reshape(4, 4)
    pairs = [zip(cells.flat, np.roll(cells, 1, axis).flat, strict=True) for axis in (0, 1)]
    assert set(edges) == set(map(frozenset, itertools.chain(*pairs)))
    assert min(edges.values()) >= 0
    assert model.log_weight(np.full(16, 2)) == pytest.approx(sum(edges.values()))
    assert model.log_weight(np.indices((4, 4)).sum(axis=0).ravel() % 2) == 0


def log_weights(model):
    return np.array([model.log_weight(x) for x in np.ndindex(model.cardinalities)])


@pytest.mark.parametrize("shuffled", [False, True])
def test_the_planted_bound_is_the_weight_of_the_heaviest_configuration(shuffled):
    made = family("planted", size=9, shuffled=shuffled)
    assert made.log_z_lower(4) == pytest.approx(0.15 * (81 - 9))
    assert log_weights(made.draw(4)).max() == pytest.approx(made.log_z_lower(4))


@pytest.mark.parametrize("coupling", [0.0, 0.15, 2.0])
def test_the_pairwise_planted_model_sums_to_parities_of_four_spins(coupling):
    made = family("planted", size=5, parities=1, noise=0, coupling=coupling, pairwise=True)
    model = made.draw(1)
    assert all(len(factor.scope) == 2 for factor in model.factors)
    summed = logsumexp(log_weights(model).reshape(2**5, -1), axis=1)
    assert summed.max() == pytest.approx(made.log_z_lower(1))
    broken = (summed.max() - summed) / (2 * coupling or 1)
    assert broken == pytest.approx(broken.round(), abs=1e-9)
    assert broken.mean() == pytest.approx(2.5 if coupling else 0)
