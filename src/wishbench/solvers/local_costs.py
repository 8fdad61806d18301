"""A binary model as a constant less a sum of non-negative local costs."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from wishbench.core.arrays import Floats, Ints
from wishbench.core.kernel_cache import njit
from wishbench.models.graph import FactorGraph


class LocalCosts(NamedTuple):
    """`log w(x) = top - sum of each term's cost`; a term's least cost is 0, and a zero costs `inf`.

    Term `t` has the variables `scopes[scope_start[t] : scope_start[t + 1]]`, and bit `j` of an
    index into its table is the value of its `j`-th variable. `strength` is its mean cost,
    and a term whose strength is 0 is left out.
    `holders[holder_start[v] : holder_start[v + 1]]` are the terms that hold variable `v`.
    """

    top: float
    scope_start: Ints
    scopes: Ints
    table_start: Ints
    tables: Floats
    strength: Floats
    holder_start: Ints
    holders: Ints

    @property
    def num_variables(self) -> int:
        return len(self.holder_start) - 1

    @property
    def arities(self) -> Ints:
        return np.diff(self.scope_start)

    @property
    def owners(self) -> Ints:
        """The term of each entry of `scopes`."""
        return np.repeat(np.arange(len(self.strength)), self.arities)


def local_costs_of(model: FactorGraph) -> LocalCosts:
    """One term for each distinct scope. `top` is `-inf` if some factor is zero everywhere."""
    merged: dict[tuple[int, ...], Floats] = {}
    for factor in model.factors:
        axes = sorted(range(len(factor.scope)), key=factor.scope.__getitem__)
        scope = tuple(factor.scope[axis] for axis in axes)
        merged[scope] = merged.get(scope, 0.0) + factor.log_table.transpose(axes[::-1]).ravel()
    arities = np.fromiter(map(len, merged), np.int64, len(merged))
    values, starts = np.concatenate([np.empty(0), *merged.values()]), _starts(1 << arities)[:-1]
    peaks = np.maximum.reduceat(values, starts)
    varies = np.minimum.reduceat(values, starts) < peaks
    scopes = np.array([v for scope in itertools.compress(merged, varies) for v in scope], np.int64)
    values, arities = values[np.repeat(varies, 1 << arities)], arities[varies]
    tables = np.repeat(peaks[varies], 1 << arities) - values
    table_start = _starts(1 << arities)
    # A zero counts for more than any finite cost, so that relaxations give it up last.
    capped = np.minimum(tables, 2 * tables[np.isfinite(tables)].max(initial=0.0) + 1)
    owners = np.repeat(np.arange(len(arities)), arities)
    return LocalCosts(
        top=math.fsum(peaks),
        scope_start=_starts(arities),
        scopes=scopes,
        table_start=table_start,
        tables=tables,
        strength=np.add.reduceat(capped, table_start[:-1]) / (1 << arities),
        holder_start=_starts(np.bincount(scopes, minlength=model.num_variables)),
        holders=owners[np.argsort(scopes, kind="stable")],
    )


def _starts(lengths: Ints) -> Ints:
    return np.concatenate(([0], np.cumsum(lengths))).astype(np.int64)


@njit(cache=True)
def add_term(terms: LocalCosts, term: int, slot_of: Ints, table: Floats) -> None:
    """Add a term to `table`, whose index has variable `v` at bit `slot_of[v]`.

    A variable whose slot is -1 takes its cheapest value, so the sum never exceeds the true cost.
    """
    scope = terms.scopes[terms.scope_start[term] : terms.scope_start[term + 1]]
    costs = terms.tables[terms.table_start[term] : terms.table_start[term + 1]].copy()
    stride = np.zeros(64, np.int64)
    for j, variable in enumerate(scope):
        if slot_of[variable] >= 0:
            stride[slot_of[variable]] = 1 << j
        else:
            for i in range(len(costs)):
                costs[i] = min(costs[i], costs[i ^ (1 << j)])
    index = np.zeros(len(table), np.int32)
    slot = 0
    while 1 << slot < len(table):
        for i in range(1 << slot):
            index[(1 << slot) + i] = index[i] + stride[slot]
        slot += 1
    for i in range(len(table)):
        table[i] += costs[index[i]]
