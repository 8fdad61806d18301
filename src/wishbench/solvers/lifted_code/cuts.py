"""Parity inequalities that a fractional point violates."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from wishbench.core.arrays import Bits, Floats, Ints
from wishbench.core.kernels import kernel
from wishbench.parity.gf2 import pack
from wishbench.parity.system import ParitySystem
from wishbench.solvers.lifted_code.code import LiftedCode
from wishbench.solvers.lifted_code.decoding import light_solutions

_LENGTH_PENALTY = 5e-4
"""Added to each variable's weight, so that the shorter of two equally violated cuts wins."""
_ORDER_NOISE = 0.1


class Cuts(NamedTuple):
    """Cut `j` says that its `lengths[j]` entries of `literals` add up to at least 1.

    The literal `2v` is the variable `v`, and `2v + 1` is 1 less that variable. So a cut is
    Jeroslow's inequality: it forbids one pattern of the wrong parity on a check.
    """

    literals: Ints = np.zeros(0, np.int64)
    lengths: Ints = np.zeros(0, np.int64)

    @classmethod
    def joined(cls, parts: Iterable["Cuts"]) -> "Cuts":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def where(self, chosen: np.ndarray) -> "Cuts":
        return Cuts(self.literals[np.repeat(chosen, self.lengths)], self.lengths[chosen])

    def each(self) -> list[Ints]:
        return np.split(self.literals, np.cumsum(self.lengths))[:-1]

    def aggregate(self, multipliers: Floats, num_variables: int) -> tuple[Floats, float]:
        """`a` and `b` of `a . z >= b`, the cuts' sum with these non-negative multipliers."""
        each = np.repeat(multipliers, self.lengths)
        totals = np.bincount(self.literals, each, 2 * num_variables).astype(float)
        return totals[0::2] - totals[1::2], float(multipliers.sum() - totals[1::2].sum())


class Checks(NamedTuple):
    """Check `j` is `lengths[j]` entries of `variables`, whose sum has the parity `parities[j]`."""

    variables: Ints
    lengths: Ints
    parities: Bits

    @classmethod
    def of(cls, supports: Sequence[Sequence[int] | Ints], parities: Bits) -> "Checks":
        lengths = np.fromiter(map(len, supports), np.int64, len(supports))
        return cls(np.concatenate([[], *supports]).astype(np.int64), lengths, parities)

    def joined(self, other: "Checks") -> "Checks":
        return Checks(
            np.append(self.variables, other.variables),
            np.append(self.lengths, other.lengths),
            np.append(self.parities, other.parities),
        )


def violated_cuts(checks: Checks, point: Floats, violation: float) -> Cuts:
    """Every inequality of these checks that `point` misses by more than `violation`."""
    return Cuts(*_violated(*checks, point, violation))


@kernel
def _violated(
    variables: Ints, lengths: Ints, parities: Bits, point: Floats, violation: float
) -> tuple[Ints, Ints]:
    """A check has at most one: that of its pattern of the wrong parity nearest to `point`."""
    literals, found = np.empty(len(variables), np.int64), np.empty(len(lengths), np.int64)
    start = size = count = 0
    for check, length in enumerate(lengths):
        parity, distance, farthest, at_farthest = parities[check], 0.0, -np.inf, size
        for j in range(length):
            v = variables[start + j]
            bit = 1 if point[v] > 0.5 else 0
            literals[size + j], parity = 2 * v + bit, parity ^ bit
            away = 1 - point[v] if bit else point[v]
            distance += away
            if away > farthest:
                farthest, at_farthest = away, size + j
        start += length
        if length and not parity:
            literals[at_farthest] ^= 1
            distance += 1 - 2 * farthest
        if length and distance < 1 - violation:
            found[count] = length
            size, count = size + length, count + 1
    return literals[:size], found[:count]


def redundant_cuts(
    code: LiftedCode, point: Floats, list_bits: int, count: int, random: np.random.Generator
) -> Cuts:
    """Up to `count` violated cuts from among all the code's checks, the deepest first.

    Round `point`. A check on which the rounding has the wrong parity gives a cut, which is violated
    if the check's variables are less than 1 from their roundings in all. Those checks are the light
    solutions of a parity system: the generator's rows, and one row for the wrong parity.
    """
    rounded = (point > 0.5).astype(np.uint8)
    weights = np.abs(point - rounded) + _LENGTH_PENALTY
    rows = np.vstack((code.generator, pack(rounded ^ code.origin)))
    parities = np.zeros(len(rows), np.uint8)
    parities[-1] = 1
    order = np.argsort(weights * random.lognormal(0, _ORDER_NOISE, len(point)), kind="stable")
    system = ParitySystem(len(point), rows, parities)
    checks = light_solutions(system, weights, order, list_bits, count, ceiling=1.0)
    variables = np.nonzero(checks)[1]
    return Cuts(2 * variables + rounded[variables], checks.sum(axis=1, dtype=np.int64))
