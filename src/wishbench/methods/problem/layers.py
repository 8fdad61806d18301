"""Two layers of spins with couplings between them only, as in a restricted Boltzmann machine."""

from typing import NamedTuple

import numpy as np

from wishbench.core.arrays import Floats, Ints
from wishbench.core.kernels import inlined, kernel
from wishbench.methods.problem.spins import SpinModel

# A grid has two layers too, but a matrix of its couplings would be nearly all zeros.
_LEAST_DENSITY = 0.15


class Layers(NamedTuple):
    """`log w = constant + large_fields @ v + small_fields @ h + v @ couplings @ h`.

    `v` is the spins of the variables `large`, and `h` those of `small`.
    """

    constant: float
    large: Ints
    small: Ints
    large_fields: Floats
    small_fields: Floats
    couplings: Floats


def layers_of(spins: SpinModel) -> Layers | None:
    count = len(spins.fields)
    root, side = np.arange(count), np.zeros(count, np.int64)
    if not count or not _two_colour(spins.u, spins.v, root, side):
        return None
    # Each component's smaller side gets 1.
    side ^= (2 * np.bincount(root, side, count) > np.bincount(root, minlength=count))[root]
    large, small = np.flatnonzero(side == 0), np.flatnonzero(side == 1)
    if not 0 < _LEAST_DENSITY * len(large) * len(small) <= len(spins.couplings):
        return None
    # A pair's place in the matrix is the sum of its two spins' offsets.
    offset, couplings = np.empty(count, np.int64), np.zeros((len(large), len(small)))
    offset[large], offset[small] = len(small) * np.arange(len(large)), np.arange(len(small))
    _add_up(spins.u, spins.v, spins.couplings, offset, couplings.ravel())
    return Layers(spins.constant, large, small, spins.fields[large], spins.fields[small], couplings)


@kernel
def _add_up(u: Ints, v: Ints, couplings: Floats, offset: Ints, matrix: Floats) -> None:
    for pair in range(len(couplings)):
        matrix[offset[u[pair]] + offset[v[pair]]] += couplings[pair]


@kernel
def _two_colour(u: Ints, v: Ints, root: Ints, side: Ints) -> bool:
    """Whether each pair can differ in `side`, by union-find: a side is relative to its `root`'s.

    If so, each spin's `root` ends as the first spin of its component.
    """
    for pair in range(len(u)):
        one, one_side = _find(np.int64(u[pair]), root, side)
        other, other_side = _find(np.int64(v[pair]), root, side)
        if one != other:
            later = max(one, other)
            root[later], side[later] = min(one, other), 1 ^ one_side ^ other_side
        elif one_side == other_side:
            return False
    for spin in range(len(root)):
        root[spin], side[spin] = _find(spin, root, side)
    return True


@inlined
def _find(spin: int, root: Ints, side: Ints) -> tuple[int, int]:
    """The spin's root and its side relative to that. It halves the path that it takes."""
    total = 0
    while root[spin] != spin:
        side[spin] ^= side[root[spin]]
        root[spin] = root[root[spin]]
        total, spin = total ^ side[spin], root[spin]
    return spin, total
