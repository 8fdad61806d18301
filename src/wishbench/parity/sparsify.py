"""Section 5.4: the same solution set, written with fewer ones."""

import math
from typing import Literal, get_args

import numpy as np

from wishbench.core.arrays import Ints, Words
from wishbench.core.errors import InputError
from wishbench.core.kernel_cache import njit
from wishbench.core.options import suggestion
from wishbench.parity.gf2 import gauss_jordan, pack, unpack
from wishbench.parity.system import ParitySystem

Sparsification = Literal["nopre", "diag", "diaggreedy"]

# DiagGreedy starts no pass that would take it past this many word operations in all.
GREEDY_BUDGET = 10**10


def sparsify(system: ParitySystem, how: Sparsification) -> ParitySystem:
    """An equivalent system with as many rows. Redundant rows become `0 = 0`, or `0 = 1`."""
    choices = get_args(Sparsification)
    if how not in choices:
        raise InputError(f"unknown sparsification {how!r}: {suggestion(str(how), choices)}")
    if how == "nopre":
        return system
    rows, parities = system.rows.copy(), system.parities.copy()
    rank = len(gauss_jordan(rows, parities, np.arange(system.num_variables)))
    reduced = ParitySystem(system.num_variables, rows, parities)
    if how == "diag":
        return reduced
    augmented = np.column_stack([reduced.matrix, parities])
    augmented[:rank] = unpack(_substitute(pack(augmented[:rank])), augmented.shape[1])
    return ParitySystem.from_dense(augmented[:, :-1], augmented[:, -1])


def _substitute(rows: Words) -> Words:
    """Replace rows by sparser sums of 2, 3 and then 4 rows, until no such sum is left."""
    height, width = rows.shape
    words = np.ascontiguousarray(np.vstack([np.zeros((2, width), np.uint64), rows]).T)
    weights = np.bitwise_count(words).sum(axis=0, dtype=np.int64)
    budget = GREEDY_BUDGET
    for size in (2, 3, 4):
        cost = math.comb(height + 2, size) * width
        while cost <= budget:
            budget -= cost
            if not _greedy_pass(words, weights, size):
                break
    return words.T[2:]


@njit(cache=True)
def _greedy_pass(words: Words, weights: Ints, size: int) -> bool:
    """Try every sum of up to `size` rows in place of its heaviest member; True if any was sparser.

    Row `r` is `words[:, r]` and holds `weights[r]` ones. Rows 0 and 1 are zero, so that sums of
    four rows include the shorter sums; never being the heaviest, they stay zero.
    """
    width, height = words.shape
    sums = np.empty(height, np.int64)
    improved = False
    for i in range(height if size == 4 else 1):
        for j in range(i + 1, height if size >= 3 else 2):
            for k in range(j + 1, height - 1):
                start = k + 1
                while start < height:
                    tail = sums[start:]
                    tail[:] = 0
                    for w in range(width):
                        partial, others = words[w, i] ^ words[w, j] ^ words[w, k], words[w, start:]
                        for at in range(len(tail)):
                            tail[at] += _ones(partial ^ others[at])
                    heaviest = i if weights[i] > weights[j] else j
                    heaviest = heaviest if weights[heaviest] > weights[k] else k
                    last = start
                    while last < height and sums[last] >= max(weights[heaviest], weights[last]):
                        last += 1
                    if last < height:
                        target = heaviest if weights[heaviest] > weights[last] else last
                        for w in range(width):
                            row = words[w]
                            row[target] = row[i] ^ row[j] ^ row[k] ^ row[last]
                        weights[target] = sums[last]
                        improved = True
                    start = last + 1
    return improved


@njit(cache=True)
def _ones(word: np.uint64) -> np.int64:
    """Population count, in the form that LLVM turns into one instruction."""
    word -= (word >> np.uint64(1)) & np.uint64(0x5555555555555555)
    pairs = np.uint64(0x3333333333333333)
    word = (word & pairs) + ((word >> np.uint64(2)) & pairs)
    word = (word + (word >> np.uint64(4))) & np.uint64(0x0F0F0F0F0F0F0F0F)
    return np.int64((word * np.uint64(0x0101010101010101)) >> np.uint64(56))
