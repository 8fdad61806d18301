"""Linear algebra over GF(2) on packed words. Column `j` is bit `j % 64` of word `j // 64`."""

import numpy as np

from wishbench.core.arrays import Bits, Ints, Words
from wishbench.core.kernel_cache import njit


def pack(bits: Bits) -> Words:
    """Pack the last axis into words; the spare bits of the last word are 0."""
    count = bits.shape[-1]
    padded = np.zeros((*bits.shape[:-1], 64 * max(1, -(-count // 64))), np.uint8)
    padded[..., :count] = bits
    return np.packbits(padded, axis=-1, bitorder="little").view("<u8").astype(np.uint64)


def unpack(words: Words, count: int) -> Bits:
    """The first `count` bits along the last axis."""
    raw = np.ascontiguousarray(words, dtype="<u8").view(np.uint8)
    return np.unpackbits(raw, axis=-1, count=count, bitorder="little")


@njit(cache=True)
def gauss_jordan(rows: Words, parities: Bits, columns: Ints) -> Ints:
    """Reduce `[rows | parities]` in place, trying `columns` as pivots in their order.

    Returns the pivots: row `r` is then the only row with a 1 in column `pivots[r]`, and the rows
    past the last pivot are 0 in all of `columns`. Only row operations are used.
    """
    height, width = rows.shape
    pivots = np.empty(height, np.int64)
    rank = 0
    for column in columns:
        word, bit = column >> 6, np.uint64(1) << np.uint64(column & 63)
        found = rank
        while found < height and not rows[found, word] & bit:
            found += 1
        if found == height:
            continue
        for w in range(width):
            rows[rank, w], rows[found, w] = rows[found, w], rows[rank, w]
        parities[rank], parities[found] = parities[found], parities[rank]
        for other in range(height):
            if other != rank and rows[other, word] & bit:
                for w in range(width):
                    rows[other, w] ^= rows[rank, w]
                parities[other] ^= parities[rank]
        pivots[rank] = column
        rank += 1
    return pivots[:rank]
