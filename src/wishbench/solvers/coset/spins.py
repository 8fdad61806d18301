"""A pairwise model without zeros, written with spins."""

from typing import NamedTuple

import numpy as np

from wishbench.core.arrays import Floats
from wishbench.solvers.local_costs import LocalCosts


class Spins(NamedTuple):
    """`cost(x) = mean - fields @ s - s @ couplings @ s / 2`, where `s = 1 - 2x`."""

    mean: float
    fields: Floats
    couplings: Floats


def is_spin_glass(terms: LocalCosts) -> bool:
    return bool((terms.arities <= 2).all() and np.isfinite(terms.tables).all())


def spins_of(terms: LocalCosts) -> Spins:
    """Of terms that `is_spin_glass` accepts. No two of them have the same scope."""
    n, is_pair = terms.num_variables, terms.arities == 2
    # A term of one spin is read as a pair that ignores its second spin.
    entries = np.where(is_pair[:, None], [0, 1, 2, 3], [0, 1, 0, 1])
    a, b, c, d = terms.tables[terms.table_start[:-1, None] + entries].T
    first, last = terms.scopes[terms.scope_start[:-1]], terms.scopes[terms.scope_start[1:] - 1]
    fields, couplings = np.zeros(n), np.zeros((n, n))
    np.subtract.at(fields, first, ((a - b) + (c - d)) / 4)
    np.subtract.at(fields, last, ((a - c) + (b - d)) / 4)
    couplings[first, last] -= ((a - b) - (c - d)) / 4
    return Spins(float(((a + b) + (c + d)).sum() / 4), fields, couplings + couplings.T)
