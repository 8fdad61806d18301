"""Triangle cuts: any three literals `a, b, c` of value +1 or -1 have `(a + b + c)^2 >= 1`.

The literal `2 i` is spin `i`, and `2 i + 1` is its negative. A cut is a row of three literals, of
ascending spins. Only the upper triangle of a matrix is read or written.
"""

import numpy as np
from numpy.typing import NDArray

from wishbench.core.arrays import Floats, Ints
from wishbench.core.kernels import inlined, kernel, unsigned
from wishbench.methods.steps import Working

Cuts = NDArray[np.int16]
NO_CUTS: Cuts = np.empty((0, 3), np.int16)

_LEAST_VIOLATION = 0.02
_TRIPLES_A_STEP, _TRIPLE_SECONDS = 2e7, 4e-10


@inlined
def _sign(a: int, b: int) -> float:
    return 1.0 - 2.0 * ((a ^ b) & 1)


@kernel
def subtract_cuts(matrix: Floats, cuts: Cuts, multipliers: Floats) -> None:
    """Take `sum y t t'` off `matrix`, where `t s = a + b + c`."""
    for row in range(len(cuts)):
        a, b, c, y = cuts[row, 0], cuts[row, 1], cuts[row, 2], multipliers[row]
        i, j, k = unsigned(a >> 1), unsigned(b >> 1), unsigned(c >> 1)
        matrix[i, i] -= y
        matrix[j, j] -= y
        matrix[k, k] -= y
        matrix[i, j] -= y * _sign(a, b)
        matrix[i, k] -= y * _sign(a, c)
        matrix[j, k] -= y * _sign(b, c)


@kernel
def slacks(moments: Floats, cuts: Cuts, out: Floats) -> None:
    """Each cut's `(a + b + c)^2 - 1`, with `moments` for the products of spins."""
    for row in range(len(cuts)):
        a, b, c = cuts[row, 0], cuts[row, 1], cuts[row, 2]
        i, j, k = unsigned(a >> 1), unsigned(b >> 1), unsigned(c >> 1)
        with_first = _sign(a, b) * moments[i, j] + _sign(a, c) * moments[i, k]
        squares = moments[i, i] + moments[j, j] + moments[k, k]
        out[row] = squares + 2 * (with_first + _sign(b, c) * moments[j, k]) - 1


@kernel
def _worst_middles(moments: Floats, lead: int, first: int, worst: Floats, middles: Ints) -> None:
    """For spins `i < k`, the `j` between them with the most violated cut. Row 0 is spin `first`."""
    size = len(moments)
    halves = np.empty(size)
    for k in range(size):
        halves[k] = moments[k, k] / 2
    for row in range(len(worst)):
        i = first + row
        for j in range(max(i + 1, lead), size - 1):
            ij, rest = moments[i, j], (moments[i, i] + moments[j, j] - 1) / 2
            for k in range(unsigned(j + 1), unsigned(size)):
                ik, jk, old = moments[i, k], moments[j, k], worst[row, k]
                violation = max(abs(ij + ik) - jk, abs(ij - ik) + jk) - rest - halves[k]
                middles[row, k] = j if violation > old else middles[row, k]
                worst[row, k] = violation if violation > old else old


def most_violated(moments: Floats, lead: int, count: int) -> Working[Cuts]:
    """Up to `count` cuts, no two with the same ends, and none with two leading spins."""
    size = len(moments)
    worst, middles = np.zeros((size, size)), np.zeros((size, size), np.int64)
    rows = min(size, 1 + int(2 * _TRIPLES_A_STEP / (size - lead) ** 2))
    for first in range(0, size, rows):
        span = slice(first, first + rows)
        _worst_middles(moments, lead, first, worst[span], middles[span])
        yield len(worst[span]) * (size - max(lead, first + rows / 2.5)) ** 2 / 2 * _TRIPLE_SECONDS
    places = np.flatnonzero(worst > _LEAST_VIOLATION)
    if len(places) > count:
        places = places[np.argpartition(worst.take(places), -count)[-count:]]
    (i, k), j = np.divmod(places, size), middles.take(places)
    ij, ik, jk = moments[i, j], moments[i, k], moments[j, k]
    are_alike = np.abs(ij + ik) - jk > np.abs(ij - ik) + jk
    negates_j = np.where(are_alike, ij + ik, ij - ik) > 0
    negates_k = negates_j == are_alike
    return np.column_stack((2 * i, 2 * j + negates_j, 2 * k + negates_k)).astype(np.int16)


def renamed(cuts: Cuts, multipliers: Floats, literals: Ints) -> tuple[Cuts, Floats]:
    """The cuts once each spin `i` is the literal `literals[i]`.

    Those that come to hold a spin twice are dropped, and equal ones pool their multipliers.
    """
    a, b, c = literals[cuts.T >> 1] ^ (cuts.T & 1)
    low, high = np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c)
    middle, flip = a + b + c - low - high, low & 1
    keep = (low >> 1 != middle >> 1) & (middle >> 1 != high >> 1)
    keys = (low ^ flip) << 32 | (middle ^ flip) << 16 | (high ^ flip)
    keys, places = np.unique(keys[keep], return_inverse=True)
    rows = np.column_stack((keys >> 32, keys >> 16 & 0xFFFF, keys & 0xFFFF))
    return rows.astype(np.int16), np.bincount(places, multipliers[keep]).astype(np.float64)
