"""Clauses and XORs of any length as small tables, with the same count of solutions.

A long constraint becomes a chain. Each link defines one auxiliary variable as the OR, or the XOR,
of a few literals and the link before. So each solution extends in exactly one way, and Z is kept.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from wishbench.core.arrays import Floats
from wishbench.core.errors import InputError
from wishbench.models.formats import limits
from wishbench.models.graph import Factor, FactorGraph

# A constraint of up to this many variables is one table, since auxiliary variables cost bits.
LONGEST_TABLE = 8
LINK_INPUTS = 5


@dataclass(frozen=True, eq=False, repr=False)
class FormulaGraph(FactorGraph):
    """The last `num_auxiliary` variables are functions of the formula's own.

    Each is defined by the first factor that holds it, as the last variable of its scope.
    """

    num_auxiliary: int = 0

    @property
    def num_own_variables(self) -> int:
        return self.num_variables - self.num_auxiliary

    def log_weight(self, assignment: Sequence[int] | NDArray[np.integer]) -> float:
        """`log w(x)` of a value for every variable, or for the formula's own alone."""
        x = self._values(assignment)
        if len(x) == self.num_own_variables:
            for factor in self.factors:
                if factor.scope and factor.scope[-1] == len(x):
                    inputs = tuple([min(x[v], 1) for v in factor.scope[:-1]])
                    x.append(int(factor.log_table[inputs].argmax()))
        return super().log_weight(x)

    def _restricted(self, fixed: Mapping[int, int]) -> "FormulaGraph":
        plain = super()._restricted(fixed)
        return FormulaGraph(plain.cardinalities, plain.factors, self.num_auxiliary)


class Formula:
    """Collects constraints on the variables 1 to `num_variables`; `-k` is the negation of `k`.

    Constraints of the same shape share one table.
    """

    def __init__(self, num_variables: int) -> None:
        self.num_variables = self._last_variable = num_variables
        self._factors: list[Factor] = []
        self._entries = 0
        self._table = cache(_gate_table)

    def add_clause(self, literals: Sequence[int]) -> None:
        """At least one of the literals is true."""
        distinct = dict.fromkeys(literals)
        if not any(-literal in distinct for literal in distinct):
            self._require(np.logical_or, list(distinct), True)

    def add_xor(self, literals: Sequence[int]) -> None:
        """An odd number of the literals is true. A repeated variable cancels."""
        is_odd: dict[int, bool] = {}
        for variable in map(abs, literals):
            is_odd[variable] = not is_odd.get(variable)
        negations = sum(literal < 0 for literal in literals)
        self._require(np.logical_xor, [v for v in is_odd if is_odd[v]], negations % 2 == 0)

    def add_weights(self, variable: int, log_false: float, log_true: float) -> None:
        if log_false or log_true:
            self._add([variable], np.array([log_false, log_true]))

    def model(self) -> FormulaGraph:
        auxiliary = self._last_variable - self.num_variables
        return FormulaGraph((2,) * self._last_variable, tuple(self._factors), auxiliary)

    def _require(self, gate: np.ufunc, literals: list[int], value: bool) -> None:
        if len(literals) > LONGEST_TABLE:
            link: list[int] = []
            for literal in literals:
                if len(link) == LINK_INPUTS and literal != literals[-1]:
                    self._last_variable += 1
                    self._add([*link, self._last_variable], self._table(gate, _signs(link), None))
                    link = [self._last_variable]
                link.append(literal)
            literals = link
        self._add(literals, self._table(gate, _signs(literals), value))

    def _add(self, literals: Sequence[int], log_table: Floats) -> None:
        self._entries += log_table.size
        if self._entries > limits.MAX_ENTRIES:
            raise InputError(f"this constraint {limits.TOO_MANY_ENTRIES}")
        if len(self._factors) >= limits.MAX_FACTORS or self._last_variable > limits.MAX_VARIABLES:
            cause = f"the formula is past the limit of {limits.MAX_FACTORS:,} factors"
            raise InputError(f"{cause}, or of {limits.MAX_VARIABLES:,} variables")
        self._factors.append(Factor(tuple([abs(k) - 1 for k in literals]), log_table))


def _signs(literals: Sequence[int]) -> tuple[bool, ...]:
    return tuple([literal > 0 for literal in literals])


def _gate_table(gate: Callable, signs: tuple[bool, ...], value: bool | None) -> Floats:
    """Weight 1 where the gate of the literals has `value`, or else equals one more variable."""
    output = np.array(False)
    for sign in signs:
        output = gate(output[..., None], [not sign, sign])
    holds = output[..., None] == [False, True] if value is None else output == value
    return np.where(holds, 0.0, -np.inf)
