import itertools
import math

import numpy as np
import pytest
from oracles import configurations

from wishbench.core.errors import InputError
from wishbench.parity.collisions import log_expected_collisions, miss_chances
from wishbench.parity.hashes import Iid, Short


@pytest.mark.parametrize("n", range(1, 9))
def test_crowding_is_the_greatest_sum_over_distinct_differences(n):
    chances = np.random.default_rng(n).choice([0, 0.01, 0.3, 0.5, 0.9, 1], n)
    ranked = np.sort(chances[configurations((2,) * n).sum(axis=1)[1:] - 1])[::-1]
    with np.errstate(divide="ignore"):
        crowding = np.exp(log_expected_collisions(np.log(chances)))
    assert crowding == pytest.approx([1 + ranked[: 2**j - 1].sum() for j in range(n + 1)])


@pytest.mark.parametrize("m", [1, 2])
@pytest.mark.parametrize(
    ("family", "weigh_row"),
    [
        (Iid({"density": 0.2}), lambda ones: 0.2**ones * 0.8 ** (4 - ones)),
        *((Short({"length": k}), lambda ones, k=k: 1.0 * (ones == k)) for k in (1, 2, 3)),
    ],
)
def test_no_set_is_missed_more_often_than_the_bound_says(family, weigh_row, m):
    """Every draw on 4 bits, against all 65,536 sets. A set is a mask over the configurations."""
    points, sets = configurations((2,) * 4), np.arange(2**16)
    row_chances = weigh_row(points.sum(axis=1)) / weigh_row(points.sum(axis=1)).sum()
    halves = [
        ((points @ row % 2 == parity) @ 2 ** np.arange(16), chance / 2)
        for row, chance in zip(points, row_chances, strict=True)
        for parity in (0, 1)
    ]
    buckets = np.zeros(2**16)
    for draw in itertools.product(halves, repeat=m):
        masks, chances = zip(*draw, strict=True)
        buckets[np.bitwise_and.reduce(masks)] += math.prod(chances)
    missed = sum(buckets[mask] * (sets & mask == 0) for mask in np.flatnonzero(buckets))
    worst = [missed[np.bitwise_count(sets) == 2**j].max() for j in range(5)]
    assert (worst <= miss_chances(family, 4, m)).all()
    assert miss_chances(family, 4, m)[0] == pytest.approx(worst[0])


@pytest.mark.parametrize(("n", "m"), [(12, 5), (4096, 3000)])
def test_at_density_one_half_the_bound_is_the_pairwise_one(n, m):
    means = 2.0 ** np.arange(-3, 8)
    found = miss_chances(Iid({"density": 0.5}), n, m)[m - 3 : m + 8]
    expected = 1 - means / (1 + means - 2.0**-m)
    assert (expected <= found).all()
    assert found == pytest.approx(expected, abs=2e-8)


@pytest.mark.parametrize(
    ("declared", "cause"),
    [
        (lambda n, m: np.full(n + 1, 0.5**m), "logarithms of chances"),
        (lambda n, m: np.zeros(n), "each distance from 0 to 9"),
        (lambda n, m: np.full(n + 1, np.nan), "NaN"),
        (lambda n, m: np.full(n + 1, -1.0 * m), "that no hash has"),
        (lambda n, m: 1 / 0, "ZeroDivisionError"),
    ],
)
def test_a_faulty_declaration_is_refused_by_name(declared, cause):
    family = type("Faulty", (Iid,), {"log_collision_chances": staticmethod(declared)})()
    with pytest.raises(InputError, match=f"Faulty.*{cause}"):
        miss_chances(family, 9, 3)
