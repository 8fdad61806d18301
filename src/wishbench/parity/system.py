"""A system of parity constraints."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from wishbench.core.arrays import Bits, Ints, Words
from wishbench.core.errors import InputError
from wishbench.models.frames import by_row_and_number
from wishbench.parity.gf2 import gauss_jordan, pack, unpack


@dataclass(frozen=True, eq=False)
class ParitySystem:
    """`Ax = b (mod 2)`, with the rows of `A` packed in words and `b` in `parities`.

    It may have no rows, empty rows, dependent rows or no solution.
    """

    num_variables: int
    rows: Words
    parities: Bits

    @classmethod
    def from_dense(cls, matrix: ArrayLike, parities: ArrayLike) -> "ParitySystem":
        """From an m x n matrix and m parities, all 0 or 1."""
        matrix, parities = by_row_and_number(matrix, parities, "the matrix", "the parities")
        a, b = np.asarray(matrix), np.asarray(parities)
        if a.ndim != 2 or b.shape != a.shape[:1]:
            raise InputError(f"need an m x n matrix and m parities, not {a.shape} and {b.shape}")
        if not all(((values == 0) | (values == 1)).all() for values in (a, b)):
            raise InputError("a parity system holds only 0 and 1")
        return cls(a.shape[1], pack(a.astype(np.uint8)), b.astype(np.uint8))

    @classmethod
    def unconstrained(cls, num_variables: int) -> "ParitySystem":
        return cls.from_dense(np.zeros((0, num_variables)), [])

    @property
    def num_rows(self) -> int:
        return len(self.parities)

    @property
    def matrix(self) -> Bits:
        """`A`, one byte an entry."""
        return unpack(self.rows, self.num_variables)

    @property
    def density(self) -> float:
        """The share of the entries of `A` that are 1."""
        return int(np.bitwise_count(self.rows).sum()) / max(1, self.num_rows * self.num_variables)

    def supports(self) -> list[Ints]:
        """The variables of each row."""
        return [np.flatnonzero(row) for row in self.matrix]

    def first(self, count: int) -> "ParitySystem":
        """The system of the first `count` rows."""
        return ParitySystem(self.num_variables, self.rows[:count], self.parities[:count])

    def violated(self, assignment: ArrayLike) -> Bits:
        """1 for each row that `assignment` breaks."""
        ones = np.bitwise_count(self.rows & pack(np.asarray(assignment, np.uint8))).sum(axis=1)
        return (ones & 1).astype(np.uint8) ^ self.parities

    def satisfied_by(self, assignment: ArrayLike) -> bool:
        return not self.violated(assignment).any()

    def has_solutions_of(self, other: "ParitySystem") -> bool:
        """Whether both have the same solutions: a solution set has one reduced echelon form."""
        if self.num_variables != other.num_variables:
            return False
        ours, theirs = self.echelon(), other.echelon()
        if ours is None or theirs is None:
            return ours is theirs
        same_rows = np.array_equal(ours.system.rows, theirs.system.rows)
        return same_rows and np.array_equal(ours.system.parities, theirs.system.parities)

    def echelon(self, pivot_order: ArrayLike | None = None) -> "Echelon | None":
        """The reduced row echelon form, or None if the system has no solution.

        `pivot_order` lists every variable, those preferred as pivots first.
        """
        order = np.arange(self.num_variables) if pivot_order is None else pivot_order
        rows, parities = self.rows.copy(), self.parities.copy()
        pivots = gauss_jordan(rows, parities, np.ascontiguousarray(order, np.int64))
        if parities[len(pivots) :].any():
            return None
        return Echelon(ParitySystem(self.num_variables, rows, parities).first(len(pivots)), pivots)


@dataclass(frozen=True, eq=False)
class Echelon:
    """A consistent system of full rank in which only row `r` holds the variable `pivots[r]`."""

    system: ParitySystem
    pivots: Ints

    @property
    def free(self) -> Ints:
        """The variables that are no pivot, in rising order. Their values fix all the others."""
        return np.setdiff1d(np.arange(self.system.num_variables), self.pivots)

    def project(self, assignment: ArrayLike) -> Bits:
        """The solution that agrees with `assignment` on the free variables."""
        solution = np.array(assignment, np.uint8)
        solution[self.pivots] ^= self.system.violated(solution)
        return solution
