"""A model of two-valued variables that keeps its couplings as arrays."""

import hashlib
import math
from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wishbench.core.arrays import Floats, Ints
from wishbench.models.graph import Factor
from wishbench.models.named import NamedFactorGraph

SPINS, UNITS = (-1, 1), (0, 1)
_FREE = -1


class PairwiseTerms(NamedTuple):
    """`log w = fields @ x + sum(couplings * x[u] * x[v])`, where value `k` is `x = levels[k]`."""

    levels: tuple[int, int]
    fields: Floats
    u: NDArray[np.integer]
    v: NDArray[np.integer]
    couplings: Floats


class PairwiseGraph(NamedFactorGraph):
    """The model with a factor for each field and then one for each coupling.

    It answers as that `NamedFactorGraph` would, but makes `factors` only when they are asked for.
    `fixed` holds the value of each observed variable. `log_likelihoods` has a row for each
    variable, which is added to its field's table; `terms` does not include it.
    """

    terms: PairwiseTerms
    fixed: Ints
    log_likelihoods: Floats

    def __init__(
        self,
        terms: PairwiseTerms,
        names: Sequence[Hashable],
        fixed: Ints | None = None,
        log_likelihoods: Floats | None = None,
    ) -> None:
        logs = np.zeros((len(names), 2)) if log_likelihoods is None else log_likelihoods
        fixed = np.full(len(names), _FREE) if fixed is None else fixed
        states = tuple(terms.levels if k == _FREE else (terms.levels[k],) for k in fixed.tolist())
        sizes = tuple(map(len, states))
        vars(self).update(terms=terms, fixed=fixed, names=names, states=states, cardinalities=sizes)
        vars(self).update(log_likelihoods=logs)

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return PairwiseGraph, (self.terms, self.names, self.fixed, self.log_likelihoods)

    @cached_property
    def factors(self) -> tuple[Factor, ...]:
        arities, variables = self.joined_scopes()
        members, tables, at, cell = variables.tolist(), self.joined_tables(), 0, 0
        made = []
        for arity in arities.tolist():
            table = tables[cell : cell + 2**arity].reshape((2,) * arity)
            made.append(Factor(tuple(members[at : at + arity]), table))
            at, cell = at + arity, cell + 2**arity
        return tuple(made)

    @property
    def num_factors(self) -> int:
        return len(self.terms.fields) + len(self.terms.couplings)

    def without_couplings(self) -> "PairwiseGraph":
        """The model with only the factors of single variables that come first in this one."""
        levels, fields, u, v, couplings = self.terms
        return PairwiseGraph(
            PairwiseTerms(levels, fields, u[:0], v[:0], couplings[:0]), *self.__reduce__()[1][1:]
        )

    def largest_entry(self) -> float:
        """No log value is larger in size. This makes no table of a coupling."""
        singles, couplings = self.without_couplings().joined_tables(), self.terms.couplings
        sizes = np.abs(singles).max(initial=0), couplings.max(initial=0), -couplings.min(initial=0)
        return float(max(sizes))

    def joined_scopes(self) -> tuple[Ints, Ints]:
        terms, is_free = self.terms, self.fixed == _FREE
        ends = np.column_stack((terms.u, terms.v)).ravel()
        arities = np.append(is_free, is_free[terms.u].astype(np.int64) + is_free[terms.v])
        return arities, np.append(np.flatnonzero(is_free), ends[is_free[ends]])

    def joined_tables(self) -> Floats:
        terms, levels = self.terms, np.array(self.terms.levels, np.float64)
        singles = np.multiply.outer(terms.fields, levels) + self.log_likelihoods
        pairs = np.multiply.outer(terms.couplings, np.outer(levels, levels))
        if (self.fixed != _FREE).any():
            is_kept = (self.fixed[:, None] == _FREE) | (self.fixed[:, None] == [0, 1])
            singles = singles[is_kept]
            pairs = pairs[is_kept[terms.u][:, :, None] & is_kept[terms.v][:, None]]
        return np.append(singles, pairs)

    def log_weight(self, assignment: Sequence[int] | NDArray[np.integer]) -> float:
        values, terms = np.array(self._values(assignment)[: len(self.fixed)], np.int64), self.terms
        if len(values) < len(self.fixed) or (values >= self.cardinalities).any():
            raise self._assignment_error()
        values = np.maximum(values, self.fixed)
        x = np.array(terms.levels)[values]
        singles = terms.fields * x + self.log_likelihoods[np.arange(len(x)), values]
        return math.fsum(np.append(singles, terms.couplings * (x[terms.u] * x[terms.v])))

    def _value_of(self, variable: int, state: Any) -> int | None:
        """The spin -1 may also be given as its value 0, as samples hold it."""
        is_zero = isinstance(state, int | np.integer | np.bool_) and state == 0
        return super()._value_of(variable, self.terms.levels[0] if is_zero else state)

    def _weighted(self, log_likelihoods: Mapping[int, Floats]) -> "PairwiseGraph":
        logs = self.log_likelihoods.copy()
        for variable, table in log_likelihoods.items():
            logs[variable] += table
        return PairwiseGraph(self.terms, self.names, self.fixed, logs)

    def _restricted(self, fixed: Mapping[int, int]) -> "PairwiseGraph":
        values = self.fixed.copy()
        for variable, value in fixed.items():
            values[variable] = max(values[variable], value)
        return PairwiseGraph(self.terms, self.names, values, self.log_likelihoods)

    @cached_property
    def checksum(self) -> str:
        """Each factor is a row of its arity, its scope and its table, less the unused places."""
        arities, variables = self.joined_scopes()
        rounded = (np.rint(self.joined_tables() * 2.0**20) + 0.0).astype("<f8")
        rows, places = np.empty((len(arities), 7), "<i8"), np.arange(7)
        in_scope = (places >= 1) & (places <= arities[:, None])
        in_table = (places >= 3) & (places < 3 + 2 ** arities[:, None])
        rows[:, 0], rows[in_scope], rows[in_table] = arities, variables, rounded.view("<i8")
        digest = hashlib.sha256(np.array([self.num_variables, *self.cardinalities], "<i8").data)
        digest.update(rows[(places == 0) | in_scope | in_table].data)
        return digest.hexdigest()
