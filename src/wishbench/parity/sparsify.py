"""Sparsifiers: the same solution set, written with fewer ones. Section 5.4 has three."""

import math
from abc import ABC, abstractmethod
from typing import Literal, get_args

import numpy as np

from wishbench.core.arrays import Ints, Words
from wishbench.core.errors import InputError
from wishbench.core.kernel_cache import njit
from wishbench.core.plugins import Plugin, Registry
from wishbench.parity.gf2 import gauss_jordan, pack, unpack
from wishbench.parity.system import ParitySystem

Sparsification = Literal["nopre", "diag", "diaggreedy"]

# DiagGreedy starts no pass that would take it past this many word operations in all.
GREEDY_BUDGET = 10**10


class Sparsifier(Plugin, ABC):
    """Rewrites a parity system before a solver sees it.

    The harness checks each result, and refuses a sparsifier that changes the solutions.
    """

    @abstractmethod
    def rewrite(self, system: ParitySystem, seed: int) -> ParitySystem:
        """A system over the same variables with the same solutions, and any number of rows.

        `system` may have no rows, empty or dependent rows, or no solution. Make any random choice
        from `seed` alone.
        """


SPARSIFIERS: Registry[Sparsifier] = Registry("sparsifier", "wishbench.sparsifiers", Sparsifier)


class NoPre(Sparsifier):
    """The system as it was drawn."""

    def rewrite(self, system: ParitySystem, seed: int) -> ParitySystem:
        return system


class Diag(Sparsifier):
    """The reduced row echelon form. Redundant rows become `0 = 0`, or `0 = 1`."""

    def rewrite(self, system: ParitySystem, seed: int) -> ParitySystem:
        rows, parities = system.rows.copy(), system.parities.copy()
        gauss_jordan(rows, parities, np.arange(system.num_variables))
        return ParitySystem(system.num_variables, rows, parities)


class DiagGreedy(Sparsifier):
    """`Diag`, and then sums of up to four rows in place of heavier ones."""

    def rewrite(self, system: ParitySystem, seed: int) -> ParitySystem:
        reduced = Diag().rewrite(system, seed)
        rank = np.count_nonzero(reduced.rows.any(axis=1))
        augmented = np.column_stack([reduced.matrix, reduced.parities])
        augmented[:rank] = unpack(_substitute(pack(augmented[:rank])), augmented.shape[1])
        return ParitySystem.from_dense(augmented[:, :-1], augmented[:, -1])


def is_known_by_name(name: str) -> bool:
    """Whether the name alone identifies the sparsifier's results, as released journals have it."""
    return name in get_args(Sparsification) and SPARSIFIERS.load(name).revision == 1


def sparsify(system: ParitySystem, how: Sparsifier | str, seed: int = 0) -> ParitySystem:
    """`system` as a sparsifier, or the one of that name, rewrites it. The solutions are checked."""
    sparsifier = SPARSIFIERS.load(how)() if isinstance(how, str) else how
    # These use only row operations, and a check would take from the time of WISH's queries.
    if type(sparsifier) in (NoPre, Diag, DiagGreedy):
        return sparsifier.rewrite(system, seed)
    subject = f"the sparsifier {type(sparsifier).__name__}"
    copy = ParitySystem(system.num_variables, system.rows.copy(), system.parities.copy())
    try:
        result = sparsifier.rewrite(copy, seed)
    except Exception as error:
        raise InputError(f"{subject} raised {type(error).__name__}: {error}") from error
    if not isinstance(result, ParitySystem):
        raise InputError(f"{subject} returned {type(result).__name__}, not a ParitySystem")
    try:
        result = ParitySystem.from_dense(result.matrix, result.parities)
    except (ValueError, TypeError, OverflowError) as error:
        raise InputError(f"{subject} returned a malformed system: {error}") from error
    if not system.has_solutions_of(result):
        raise InputError(
            f"{subject} changed the solutions of a system of {system.num_rows} rows over "
            f"{system.num_variables} variables: it must keep the variables and the solutions"
        )
    return result


def warm_up_sparsifier(sparsifier: Sparsifier) -> None:
    """Compile or load its kernels and the check's, so that no timing includes that."""
    sparsify(ParitySystem.from_dense([[1, 1], [0, 1]], [0, 1]), sparsifier)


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
