"""Light solutions of `He = s` over GF(2), by Dumer's information-set decoder.

Parity cuts and first solutions are both this problem, for different `H` and weights.

The lightest independent columns are the pivots, and any subset of the other columns fixes a
solution. The heaviest few pivots, the *window*, are counted among those others. These are split
in two halves, and each half's lightest subsets are listed. A pair of subsets that agrees on the
window is a solution, so two lists of length L cover L^2 pairs in about L steps.
"""

from typing import NamedTuple

import numpy as np

from wishbench.core.arrays import Bits, Floats, Ints, Words
from wishbench.core.kernels import inlined, kernel, unsigned
from wishbench.parity.gf2 import gauss_jordan
from wishbench.parity.system import ParitySystem

_MAX_COLUMNS = 1024
_SPARE_BITS = 4
"""The window is this much shorter than a list's index, so that each subset meets 16 others."""
_ONE = unsigned(1)


class Subsets(NamedTuple):
    """Subset 0 is empty, and subset `i` is subset `parent[i]` and the column `last[i]`."""

    parent: Ints
    last: Ints
    weight: Floats
    total: Words


def light_solutions(
    system: ParitySystem,
    weights: Floats,
    order: Ints,
    list_bits: int,
    count: int,
    ceiling: float = np.inf,
) -> Bits:
    """Up to `count` distinct solutions that weigh less than `ceiling`, the lightest first.

    `order` lists every column, from light to heavy; noise in it gives other solutions. The work
    is in proportion to `2**list_bits`.
    """
    rows, parities = system.rows.copy(), system.parities.copy()
    pivots = gauss_jordan(rows, parities, order)
    if parities[len(pivots) :].any():
        return np.zeros((0, system.num_variables), np.uint8)
    window = max(0, min(len(pivots), list_bits - _SPARE_BITS))
    length = 1 << (window + _SPARE_BITS)
    return _decode(rows, parities, pivots, weights, order, window, length, count, ceiling)


def decoding_seconds(num_rows: int, num_columns: int, list_bits: int) -> float:
    """What `light_solutions` takes on an ordinary core."""
    elimination = num_rows * num_rows * (1 + num_columns / 128) * 1e-9
    return (
        1e-4
        + elimination
        + 1e-7 * 2 ** min(list_bits, num_rows + _SPARE_BITS) * (1.5 + num_rows / 128)
    )


@kernel
def _decode(
    rows: Words,
    parities: Bits,
    pivots: Ints,
    weights: Floats,
    order: Ints,
    window: int,
    length: int,
    count: int,
    ceiling: float,
) -> Bits:
    """Bit `b` of a column's vector is its entry in the row of the `b`-th heaviest pivot."""
    rank, heavy_first = len(pivots), pivots[::-1]
    listed = np.ones(len(weights), np.bool_)
    listed[heavy_first[window:]] = False
    columns = order[listed[order]][:_MAX_COLUMNS]
    vectors = np.zeros((len(columns) + 1, rank // 64 + 1), np.uint64)
    for bit in range(rank):
        row, word, shift = rows[rank - 1 - bit], bit >> 6, unsigned(bit & 63)
        for j, column in enumerate(columns):
            vectors[j, word] |= ((row[column >> 6] >> unsigned(column & 63)) & _ONE) << shift
        vectors[-1, word] |= unsigned(parities[rank - 1 - bit]) << shift
    tables = np.zeros((8 * vectors.shape[1], 256))
    for bit in range(rank):
        table, half = tables[bit >> 3], 1 << (bit & 7)
        for entry in range(half):
            table[half + entry] = table[entry] + (bit >= window) * weights[heavy_first[bit]]

    # A column that misses the window would pair with nearly everything.
    useful = np.flatnonzero((vectors[:-1, 0] & unsigned((1 << window) - 1) != 0) | (window == 0))
    left = _lightest(vectors, weights[columns], useful[0::2], length, ceiling, vectors[-1])
    right = _lightest(vectors, weights[columns], useful[1::2], length, ceiling, 0 * vectors[-1])
    pairs = _match(left, right, tables[: (rank + 7) >> 3], window, count, ceiling)

    solutions = np.zeros((len(pairs), len(weights)), np.uint8)
    for found, solution in enumerate(solutions):
        a, b = pairs[found]
        for bit in range(window, rank):
            word = left.total[a, bit >> 6] ^ right.total[b, bit >> 6]
            solution[heavy_first[bit]] = (word >> unsigned(bit & 63)) & _ONE
        while a:
            solution[columns[left.last[a]]], a = 1, left.parent[a]
        while b:
            solution[columns[right.last[b]]], b = 1, right.parent[b]
    return solutions


@kernel
def _lightest(
    vectors: Words, weights: Floats, columns: Ints, length: int, ceiling: float, start: Words
) -> Subsets:
    """About `length` of the lightest subsets of `columns`. A total adds `start` to the vectors."""
    columns = columns[np.argsort(weights[columns], kind="mergesort")]
    rising = weights[columns]
    parent, last = np.zeros(length, np.int64), np.full(length, -1)
    weight, size = np.zeros(length), 1
    limit = max(rising[min(len(rising) - 1, 10)], 1e-3 * rising[-1], 1e-300) if len(rising) else 0
    everything = min(ceiling, rising.sum())
    while len(rising):
        size, at = 1, 0
        while at < size < length:
            for j in range(last[at] + 1, len(rising)):
                if weight[at] + rising[j] > limit or size == length:
                    break
                parent[size], last[size], weight[size] = at, j, weight[at] + rising[j]
                size += 1
            at += 1
        if 4 * size > 3 * length or limit >= everything:
            break
        limit = min(everything, limit * min(1.5, (length / size) ** 0.14))
    total = np.empty((size, len(start)), np.uint64)
    total[0] = start
    for i in range(1, size):
        last[i] = columns[last[i]]
        for word in range(len(start)):
            total[i, word] = total[parent[i], word] ^ vectors[last[i], word]
    return Subsets(parent[:size], last[:size], weight[:size], total)


@kernel
def _match(
    left: Subsets, right: Subsets, tables: Floats, window: int, count: int, ceiling: float
) -> Ints:
    """The `count` lightest pairs that agree on the window; `tables` weighs the pivots by bytes."""
    mask, words = unsigned((1 << window) - 1), right.total.shape[1]
    starts = np.zeros((1 << window) + 2, np.int32)
    for b in range(len(right.weight)):
        starts[np.int64(right.total[b, 0] & mask) + 2] += 1
    starts = np.cumsum(starts)
    source = np.empty(len(right.weight), np.int64)
    for b in range(len(right.weight)):
        bucket = np.int64(right.total[b, 0] & mask) + 1
        source[starts[bucket]] = b
        starts[bucket] += 1
    totals, weights = right.total[source].ravel(), right.weight[source]
    flat = np.zeros(words * 8 * 256)
    flat[: tables.size] = tables.ravel()

    pairs, sums, size = np.empty((2 * count, 2), np.int64), np.empty(2 * count), 0
    for a in range(len(left.weight)):
        bucket = np.int64(left.total[a, 0] & mask)
        for at in range(
            starts[bucket], min(starts[bucket + 1], starts[bucket] + (4 << _SPARE_BITS))
        ):
            total = left.weight[a] + weights[unsigned(at)]
            for word in range(words):
                bits = left.total[a, word] ^ totals[unsigned(at * words + word)]
                total += _weigh(flat, word, bits)
                if total >= ceiling:
                    break
            if total < ceiling:
                pairs[size, 0], pairs[size, 1], sums[size] = a, source[at], total
                size += 1
                if size == 2 * count:
                    kept = np.argsort(sums, kind="mergesort")[:count]
                    pairs[:count], sums[:count], size = pairs[kept], sums[kept], count
                    ceiling = sums[count - 1]
    return pairs[np.argsort(sums[:size], kind="mergesort")[:count]]


@inlined
def _weigh(tables: Floats, word: int, bits: np.uint64) -> float:
    even = odd = 0.0
    for byte in range(0, 8, 2):
        at = unsigned((8 * word + byte) << 8)
        even += tables[at + ((bits >> unsigned(8 * byte)) & unsigned(255))]
        odd += tables[at + unsigned(256) + ((bits >> unsigned(8 * byte + 8)) & unsigned(255))]
    return even + odd
