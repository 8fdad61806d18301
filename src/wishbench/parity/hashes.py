"""Hash families: distributions over parity systems."""

import math
from abc import ABC, abstractmethod
from functools import lru_cache
from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from wishbench.core import options
from wishbench.core.arrays import Floats
from wishbench.core.plugins import Plugin, Registry
from wishbench.core.randomness import RandomBits
from wishbench.parity.system import ParitySystem

Independence = Literal["pairwise", "uniform"]


class HashFamily(Plugin, ABC):
    """A family of hashes `h(x) = Ax + b`; a draw is the system of the bucket `h(x) = 0`.

    `independence` is what WISH may assume. Every family must be `"uniform"`: each configuration
    satisfies a draw of m rows with probability `2**-m`. That gives a lower bound on Z. An
    upper bound needs a family that is `"pairwise"` independent, or has `log_collision_chances`.

    `nested` promises more: that the first `i` rows of a draw have the independence and collision
    chances of a hash of `i` rows. WISH then lets one draw serve all levels, which saves queries. It
    is false of a family that, say, sorts or reduces its rows.

    A subclass with its own `draw` must declare `nested` and its collision chances anew. If it
    derives from a built-in family, it must also declare `independence`.
    """

    independence: ClassVar[Independence] = "uniform"
    nested: ClassVar[bool] = False

    def __init_subclass__(cls, **arguments: Any) -> None:
        super().__init_subclass__(**arguments)
        for promise in ("nested", "log_collision_chances"):
            nearest = next(
                vars(base) for base in cls.__mro__ if {"draw", promise} & vars(base).keys()
            )
            if promise not in nearest:
                setattr(cls, promise, vars(HashFamily)[promise])
        # A built-in family's independence is a fact about its own draw.
        declaring = next(base for base in cls.__mro__ if "independence" in vars(base))
        if declaring.__module__ == __name__ and cls.draw is not vars(declaring)["draw"]:
            cls.independence = "uniform"

    @abstractmethod
    def draw(self, num_variables: int, num_rows: int, random: RandomBits) -> ParitySystem:
        """One draw, made from `random` alone. Return an inconsistent draw like any other."""

    def log_collision_chances(self, num_variables: int, num_rows: int) -> Floats | None:
        """For each distance `w = 0 .. num_variables`, the log of a collision's chance, or more.

        That is the chance that `y` satisfies a draw of `num_rows >= 1` rows, given that `x` does,
        for the worst `x` and `y` that differ in `w` bits. Where the parities are fair coins,
        independent of `A`, it is the chance that `A(x + y) = 0`. WISH takes it on trust.
        """
        return None


HASH_FAMILIES: Registry[HashFamily] = Registry("hash family", "wishbench.hashes", HashFamily)


class Dense(HashFamily):
    """Proposition 1: every entry of `A` and `b` is a fair coin."""

    independence = "pairwise"
    nested = True

    def draw(self, num_variables: int, num_rows: int, random: RandomBits) -> ParitySystem:
        return ParitySystem.from_dense(random.bits(num_rows, num_variables), random.bits(num_rows))


class Toeplitz(HashFamily):
    """Proposition 2: `A` is constant along its `n + m - 1` diagonals, each a fair coin."""

    independence = "pairwise"
    nested = True

    def draw(self, num_variables: int, num_rows: int, random: RandomBits) -> ParitySystem:
        diagonals = random.bits(max(0, num_variables + num_rows - 1))
        matrix = np.empty((num_rows, num_variables), np.uint8)
        for row, start in zip(matrix, reversed(range(num_rows)), strict=True):
            row[:] = diagonals[start : start + num_variables]
        return ParitySystem.from_dense(matrix, random.bits(num_rows))


class Short(HashFamily):
    """Proposition 3 as section 6.2 uses it: each row holds `length` distinct variables."""

    nested = True

    class Options(options.Options):
        length: int = Field(4, ge=1, description="Variables in each XOR, at most all of them")

    def draw(self, num_variables: int, num_rows: int, random: RandomBits) -> ParitySystem:
        matrix = np.zeros((num_rows, num_variables), np.uint8)
        for row in matrix:
            row[random.permutation(num_variables)[: self.options.length]] = 1
        return ParitySystem.from_dense(matrix, random.bits(num_rows))

    def log_collision_chances(self, num_variables: int, num_rows: int) -> Floats:
        length = min(self.options.length, num_variables)
        return num_rows * _log_even_overlaps(num_variables, length)


@lru_cache(maxsize=1)
def _log_even_overlaps(n: int, length: int) -> Floats:
    """For `w = 0 .. n`, the log chance that `length` of n variables hold an even number of w given.

    The rows with an even overlap outnumber the others by the Krawtchouk polynomial `K_length(w)`.
    Its recurrence runs on whole numbers, so nothing cancels.
    """
    rows = math.comb(n, length)
    surplus = [0, rows]
    for w in range(n):
        surplus.append(((n - 2 * length) * surplus[-1] - w * surplus[-2]) // (n - w))
    with np.errstate(divide="ignore"):
        return np.log([(rows + more) / (2 * rows) for more in surplus[1:]])


class Iid(HashFamily):
    """Ermon and others (2014): each entry of `A` is 1 with the chance `density`, independently."""

    nested = True

    class Options(options.Options):
        density: float = Field(0.1, gt=0, le=0.5, description="The chance that an entry is 1")

    def draw(self, num_variables: int, num_rows: int, random: RandomBits) -> ParitySystem:
        matrix = np.empty((num_rows, num_variables), np.uint8)
        for row in matrix:
            row[:] = random.uniform(0, 1, num_variables) < self.options.density
        return ParitySystem.from_dense(matrix, random.bits(num_rows))

    def log_collision_chances(self, num_variables: int, num_rows: int) -> Floats:
        bias = (1 - 2 * self.options.density) ** np.arange(num_variables + 1)
        return num_rows * np.log((1 + bias) / 2)


class Ldpc(HashFamily):
    """Achlioptas and Jiang (2015): each variable is in `degree` rows, of nearly equal lengths.

    The variables come in a random order, and each joins the shortest rows, with ties broken at
    random. The first rows of a draw have no fixed degree, so the family is not nested.
    """

    class Options(options.Options):
        degree: int = Field(3, ge=1, description="XORs that hold each variable, at most all")

    def draw(self, num_variables: int, num_rows: int, random: RandomBits) -> ParitySystem:
        matrix = np.zeros((num_rows, num_variables), np.uint8)
        lengths = np.zeros(num_rows, np.int64)
        for variable in random.permutation(num_variables):
            shortest = np.lexsort((random.permutation(num_rows), lengths))[: self.options.degree]
            matrix[shortest, variable] = 1
            lengths[shortest] += 1
        return ParitySystem.from_dense(matrix, random.bits(num_rows))
