"""Log weights as the whole-number costs that Toulbar2 and CP-SAT minimise."""

import math
from dataclasses import dataclass

import numpy as np

from wishbench.core.arrays import Floats
from wishbench.solvers.terms import Terms

_ROUNDING_NATS = 4e-7
_GREATEST_TOTAL = 2.0**48


@dataclass(frozen=True, eq=False)
class Costs:
    """`tables[i]` is `-scale` times the log table of `terms.factors[i]`, rounded down.

    So no cost is overstated, and a lower bound on the total cost bounds the log weight from above.
    A zero costs `inf`; a configuration without one costs at most `greatest`.
    """

    terms: Terms
    scale: float
    tables: tuple[Floats, ...]
    greatest: int

    @classmethod
    def of(cls, terms: Terms) -> "Costs":
        """The rounding errors sum to less than a query's tolerance, unless that would overflow."""
        depth = max(1.0, float(terms.depths.sum()))
        fine = math.ceil(math.log2(max(1, len(terms.factors)) / _ROUNDING_NATS))
        scale = 2.0 ** min(fine, math.floor(math.log2(_GREATEST_TOTAL / depth)))
        tables = tuple(np.floor(-scale * factor.log_table) for factor in terms.factors)
        return cls(terms, scale, tables, sum(int(t[np.isfinite(t)].max()) for t in tables))

    def proven(self, least_cost: float) -> float:
        """The bound on the log weight, given that no solution costs less than `least_cost`."""
        if least_cost > self.greatest:
            return -math.inf
        return self.terms.constant - least_cost / self.scale
