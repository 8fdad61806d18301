"""A binary model's log weight in the tidy form that formulations start from."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wishbench.core.arrays import Bits, Floats
from wishbench.models.graph import Factor, FactorGraph

_DEEPEST_NATS = 1e8


@dataclass(frozen=True, eq=False)
class Terms:
    """`log w(x) = constant + sum_v fields[v, x_v] + the interactions' log values`.

    Interactions have distinct, sorted scopes of two or more variables. Every table's greatest
    entry is 0, so `constant` is an upper bound. It is `-inf` if some table is zero throughout.

    It is an equality unless an entry was raised, which leaves bounds valid; see `_raised`.
    """

    constant: float
    fields: Floats
    interactions: tuple[Factor, ...]

    @classmethod
    def of(cls, model: FactorGraph) -> "Terms":
        tables: dict[tuple[int, ...], Floats] = {
            (v,): np.zeros(2) for v in range(model.num_variables)
        }
        for factor in model.factors:
            scope = tuple(sorted(factor.scope))
            table = np.transpose(_raised(factor.log_table), [factor.scope.index(v) for v in scope])
            tables[scope] = tables.get(scope, 0.0) + table
        tops = [float(table.max()) for table in tables.values()]
        shifted = [
            Factor(scope, table - top if top > -math.inf else np.zeros_like(table))
            for (scope, table), top in zip(tables.items(), tops, strict=True)
        ]
        fields = np.array([f.log_table for f in shifted[: model.num_variables]]).reshape(-1, 2)
        return cls(math.fsum(tops), fields, tuple(f for f in shifted if len(f.scope) > 1))

    @cached_property
    def factors(self) -> tuple[Factor, ...]:
        """The fields, as one factor a variable, and then the interactions."""
        return (*(Factor((v,), row) for v, row in enumerate(self.fields)), *self.interactions)

    @cached_property
    def depths(self) -> Floats:
        """How far each of `factors` can fall below 0 without being a zero."""
        tables = (factor.log_table for factor in self.factors)
        return np.array([-table[np.isfinite(table)].min() for table in tables])

    @cached_property
    def has_zeros(self) -> bool:
        return any(np.isinf(factor.log_table).any() for factor in self.factors)

    @property
    def preferred_values(self) -> Bits:
        """The value of each variable that its own field prefers."""
        return self.fields.argmax(axis=1).astype(np.uint8)


def _raised(table: Floats) -> Floats:
    """Raise very negative entries: formulations subtract entries, and would lose all precision."""
    floor = table.max() - _DEEPEST_NATS
    return (
        np.where(table > -np.inf, np.maximum(table, floor), table) if table.min() < floor else table
    )
