import hashlib
import itertools
import math

import numpy as np
import pytest
from oracles import configurations

from wishbench.core.randomness import RandomBits
from wishbench.parity.hashes import HASH_FAMILIES, Dense, Iid, Ldpc, Short, Toeplitz


class Scripted:
    """Stands in for RandomBits: call `i` returns outcome `script[i]`, or the first past its end."""

    def __init__(self, script=()):
        self._script, self.outcomes = iter(script), []

    def _choose(self, outcomes):
        self.outcomes.append(outcomes)
        return next(self._script, 0)

    def bits(self, *shape):
        count = math.prod(shape)
        return (self._choose(2**count) >> np.arange(count) & 1).astype(np.uint8).reshape(shape)

    def uniform(self, low, high, count):
        """The middles of the quarters, which is exact for a density of 1/4 or 1/2."""
        quarters = self._choose(4**count) >> 2 * np.arange(count) & 3
        return low + (high - low) * (quarters + 0.5) / 4

    def permutation(self, count):
        orders = list(itertools.permutations(range(count)))
        return np.array(orders[self._choose(len(orders))], np.int64)


def hash_values(family, n, m, kept=None):
    """`h(x)` as a number, with a row for each equally likely draw and a column for each `x`."""
    probe, kept = Scripted(), kept or m
    family.draw(n, m, probe)
    scripts = itertools.product(*map(range, probe.outcomes))
    draws = (family.draw(n, m, Scripted(script)).first(kept) for script in scripts)
    points = configurations((2,) * n)
    return np.array([(points @ h.matrix.T + h.parities) % 2 @ 2 ** np.arange(kept) for h in draws])


def is_uniform(values, size):
    return (np.bincount(values, minlength=size) * size == len(values)).all()


@pytest.mark.parametrize(("n", "m"), [(1, 1), (2, 3), (3, 1), (3, 2), (4, 2)])
@pytest.mark.parametrize("name", ["dense", "toeplitz", "short"])
def test_a_family_has_exactly_the_independence_that_it_declares(name, n, m):
    family = HASH_FAMILIES.load(name)({"length": 2} if name == "short" else {})
    columns = hash_values(family, n, m).T
    assert all(is_uniform(h, 2**m) for h in columns)
    pairwise = all(is_uniform(g * 2**m + h, 4**m) for g, h in itertools.combinations(columns, 2))
    assert pairwise == (family.independence == "pairwise")


@pytest.mark.parametrize("kept", [1, 2])
@pytest.mark.parametrize("name", ["dense", "toeplitz", "short"])
def test_the_first_rows_of_a_nested_family_have_its_independence(name, kept):
    family = HASH_FAMILIES.load(name)({"length": 2} if name == "short" else {})
    columns = hash_values(family, 3, 3, kept).T
    assert family.nested
    assert all(is_uniform(h, 2**kept) for h in columns)
    if family.independence == "pairwise":
        pairs = itertools.combinations(columns, 2)
        assert all(is_uniform(g * 2**kept + h, 4**kept) for g, h in pairs)


@pytest.mark.parametrize("family", [Iid({"density": 0.25}), Ldpc({"degree": 1})], ids=type)
def test_a_sparse_family_is_uniform(family):
    assert all(is_uniform(h, 4) for h in hash_values(family, 2, 2).T)


@pytest.mark.parametrize(
    ("family", "n", "m", "kept"),
    [
        *((Short({"length": length}), 5, 1, 1) for length in (1, 2, 3, 4, 9)),
        (Short({"length": 2}), 4, 2, 2),
        (Short({"length": 3}), 4, 2, 1),
        (Iid({"density": 0.25}), 4, 1, 1),
        (Iid({"density": 0.25}), 2, 2, 2),
        (Iid({"density": 0.25}), 2, 2, 1),
        (Iid({"density": 0.5}), 3, 1, 1),
    ],
)
def test_declared_collision_chances_are_the_counted_ones(family, n, m, kept):
    inside, points = hash_values(family, n, m, kept) == 0, configurations((2,) * n)
    counted = inside.T.astype(float) @ inside / inside.sum(axis=0)
    distances = (points[:, None] != points).sum(axis=2)
    assert np.exp(family.log_collision_chances(n, kept))[distances] == pytest.approx(counted)


def test_a_short_xors_collision_chance_is_that_of_an_even_overlap_on_many_variables():
    even = [
        sum(math.comb(w, i) * math.comb(225 - w, 40 - i) for i in range(0, 41, 2))
        for w in range(226)
    ]
    declared = np.exp(Short({"length": 40}).log_collision_chances(225, 1))
    assert declared == pytest.approx([count / math.comb(225, 40) for count in even], rel=1e-14)


def test_collision_chances_are_not_inherited_by_another_draw():
    assert type("Same", (Short,), {})().log_collision_chances(5, 2) is not None
    assert type("Other", (Short,), {"draw": Ldpc.draw})().log_collision_chances(5, 2) is None


def test_iid_entries_have_their_density():
    system = HASH_FAMILIES.load("iid")({"density": 0.2}).draw(200, 100, RandomBits(0))
    assert abs(system.density - 0.2) < 4 * math.sqrt(0.2 * 0.8 / 20_000)


@pytest.mark.parametrize(("degree", "m"), [(1, 7), (3, 2), (3, 31), (4, 70), (5, 9)])
def test_ldpc_fixes_each_variables_degree_and_balances_the_rows(degree, m):
    matrix = HASH_FAMILIES.load("ldpc")({"degree": degree}).draw(70, m, RandomBits(m)).matrix
    assert (matrix.sum(axis=0) == min(degree, m)).all()
    assert np.ptp(matrix.sum(axis=1)) <= 1


def test_the_promise_of_nesting_is_not_inherited_by_another_draw():
    class Redrawing:
        def draw(self, num_variables, num_rows, random):
            return Dense().draw(num_variables, num_rows, random)

    assert type("Same", (Dense,), {}).nested
    assert not type("Own", (Dense,), {"draw": Redrawing.draw}).nested
    assert not type("Mixed", (Redrawing, Dense), {}).nested
    assert type("Anew", (Redrawing, Dense), {"nested": True}).nested


def test_xors_of_even_length_never_part_a_configuration_from_its_complement():
    values = hash_values(Short({"length": 2}), 4, 2)
    assert np.array_equal(values, values[:, ::-1])


def test_a_toeplitz_draw_is_constant_along_its_diagonals():
    matrix = Toeplitz().draw(70, 30, RandomBits(1)).matrix
    assert np.array_equal(matrix[1:, 1:], matrix[:-1, :-1])


@pytest.mark.parametrize(("length", "expected"), [(1, 1), (4, 4), (50, 50), (500, 70)])
def test_every_short_xor_has_its_length(length, expected):
    matrix = Short({"length": length}).draw(70, 30, RandomBits(1)).matrix
    assert (matrix.sum(axis=1) == expected).all()


@pytest.mark.parametrize("family", [Dense(), Toeplitz(), Short(), Iid(), Ldpc()])
@pytest.mark.parametrize(("n", "m"), [(0, 0), (0, 2), (5, 0)])
def test_a_draw_may_have_no_rows_or_no_variables(family, n, m):
    assert family.draw(n, m, RandomBits(0)).matrix.shape == (m, n)


def test_a_dense_draw_is_the_output_of_shake_256():
    system = Dense().draw(64, 8, RandomBits(7))
    assert system.rows.astype("<u8").tobytes() == hashlib.shake_256(b"7/1").digest(64)
    assert np.packbits(system.parities, bitorder="little") == hashlib.shake_256(b"7/2").digest(1)[0]


@pytest.mark.parametrize(
    ("family", "checksum"),
    [
        (Dense(), "f09d921b29d8b34b"),
        (Toeplitz(), "2f59e9957c3cf5c6"),
        (Short(), "94e03e1e7d7f21d3"),
    ],
)
def test_a_seed_draws_what_it_drew_for_the_archive(family, checksum):
    system = family.draw(100, 40, RandomBits(2013))
    digest = hashlib.sha256(system.matrix.tobytes() + system.parities.tobytes())
    assert digest.hexdigest()[:16] == checksum


def test_a_new_draw_does_not_inherit_a_built_in_familys_pairwise_independence():
    class Renamed(Toeplitz):
        pass

    class Redrawn(Toeplitz):
        draw = Short.draw

    class Declared(Redrawn):
        independence = "pairwise"

    found = [family.independence for family in (Renamed, Redrawn, Declared)]
    assert found == ["pairwise", "uniform", "pairwise"]
