"""Pricing a whole coset of a spin glass by Walsh-Hadamard transforms.

On a coset, a product of spins is a sign times a character of the free variables. So the cost is a
sparse Fourier series in them, and a transform gives all its values in a few additions each.
"""

import numpy as np

from wishbench.core.arrays import Floats, Ints
from wishbench.core.kernel_cache import njit
from wishbench.parity.gf2 import pack
from wishbench.parity.system import Echelon
from wishbench.solvers.coset.beam import parity
from wishbench.solvers.coset.exhaustive import generators, member
from wishbench.solvers.coset.progress import CosetProgress
from wishbench.solvers.coset.spins import Spins

_SIDE_BITS, _ROW_BITS = 4, 10
_SIDE, _ROWS = 1 << _SIDE_BITS, 1 << _ROW_BITS
BLOCK_BITS = _SIDE_BITS + _ROW_BITS
_SIDE_SIGNS = 1.0 - 2.0 * (np.bitwise_count(np.arange(_SIDE)[:, None] & np.arange(_SIDE)) & 1)


class WalshEnumeration:
    """The same job as `LaneEnumeration`, some thirty times faster."""

    def __init__(self, spins: Spins) -> None:
        self._spins = spins
        self._pairs = np.nonzero(np.triu(spins.couplings))
        self._block_steps = 1000 + len(self._pairs[0]) // 2

    def steps(self, dimension: int) -> float:
        return self._block_steps * 2.0 ** np.clip(dimension - BLOCK_BITS, 0, 1000)

    def run(self, echelon: Echelon, progress: CosetProgress) -> None:
        origin, rows = generators(echelon)
        masks, signs = pack(rows[:62].T)[:, 0].astype(np.int64), 1.0 - 2.0 * origin
        (i, j), (mean, fields, couplings) = self._pairs, self._spins
        characters = np.concatenate((masks, masks[i] ^ masks[j]))
        weights = np.concatenate((fields * signs, couplings[i, j] * signs[i] * signs[j]))
        done, blocks = 0, 1 << max(0, len(rows) - BLOCK_BITS)
        while done < blocks:
            if progress.over:
                return
            stop = min(blocks, done + 1 + progress.slice_steps // self._block_steps)
            energy, index = _best_in_blocks(characters, weights, _SIDE_SIGNS, done, stop)
            progress.steps += (stop - done) * self._block_steps
            progress.leaves += (stop - done) << min(len(rows), BLOCK_BITS)
            progress.offer(member(origin, rows, index), max(0.0, mean - energy))
            done = stop
        progress.prove(np.inf)


@njit(cache=True, fastmath={"nnan", "nsz", "contract"})
def _best_in_blocks(
    characters: Ints, weights: Floats, side_signs: Floats, start: int, stop: int
) -> tuple[float, int]:
    """The greatest `sum(weights * (-1)**popcount(characters & z))` and its `z`.

    The low bits of `z` run along a row, so that every operation is on whole rows.
    """
    table = np.empty(_ROWS * _SIDE)
    rows = table.reshape(_ROWS, _SIDE)
    best, best_index = -1e300, 0
    for block in range(start, stop):
        table[:] = 0.0
        for term in range(len(weights)):
            character = characters[term]
            weight = weights[term] * (
                1.0 - 2.0 * parity(np.uint64((character >> BLOCK_BITS) & block))
            )
            row, pattern = (
                rows[character >> _SIDE_BITS & _ROWS - 1],
                side_signs[character & _SIDE - 1],
            )
            for side in range(len(row)):
                row[side] += weight * pattern[side]
        span = _SIDE
        while span < len(table):
            quarters = table.reshape(-1, 4, span)
            for i in range(len(quarters)):
                _butterflies(quarters[i, 0], quarters[i, 1], quarters[i, 2], quarters[i, 3])
            span *= 4
        better = 0
        for z in range(len(table)):
            better += table[z] > best
        if better:
            best, best_index = table.max(), (block << BLOCK_BITS) + int(table.argmax())
    return best, best_index


@njit(cache=True, inline="always")
def _butterflies(p: Floats, q: Floats, r: Floats, s: Floats) -> None:
    """Two stages of the transform."""
    for i in range(len(p)):
        a, b, c, d = p[i] + q[i], p[i] - q[i], r[i] + s[i], r[i] - s[i]
        p[i], q[i], r[i], s[i] = a + c, b + d, a - c, b - d
