"""The penalties between pairs of values. A value is a place in `FlatModel.unary`."""

import itertools
from typing import NamedTuple

import numpy as np

from wishbench.core.arrays import Floats, Ints
from wishbench.methods.problem.flat import FlatModel
from wishbench.methods.steps import Working

_CELLS_A_STEP = 2**17
# `Problem` folds a pair's table into a wider one, where its zeros must be looked for.
_WIDEST_HOST, _MOST_HOSTS = 5, 2000


class ValueLinks(NamedTuple):
    """Taking both `one` and `other` adds `logs`, which is negative, to the log weight.

    With `constant`, `unary` and each `wide` table less its `wide_top`, that is the whole model.
    `idle` holds the pairs of variables whose table is constant.
    """

    one: Ints
    other: Ints
    logs: Floats
    constant: float
    wide: Ints
    wide_top: Floats
    idle: Ints


def find_links(flat: FlatModel) -> Working[ValueLinks]:
    arities, tops = np.diff(flat.edge_start), flat.table_maxima()
    none = np.empty(0, np.int64)
    parts, is_idle = [(none, none, np.empty(0))], arities == 2
    cuts = np.searchsorted(flat.table_start, np.arange(0, len(flat.tables), _CELLS_A_STEP))
    has_zeros = np.zeros(flat.num_factors, dtype=bool)
    for first, last in itertools.pairwise([*np.unique(cuts), flat.num_factors]):
        start = flat.table_start[first : last + 1]
        factors = np.repeat(np.arange(first, last), np.diff(start))
        logs = flat.tables[start[0] : start[-1]] - tops[factors]
        has_zeros[factors[logs == -np.inf]] = True
        cells = np.flatnonzero((logs < 0) & (arities[factors] == 2))
        factors = factors[cells]
        is_idle[factors] = False
        edges = flat.edge_start[factors]
        a, b = np.divmod(cells + start[0] - flat.table_start[factors], flat.edge_stride[edges])
        u, v = flat.edge_variable[edges], flat.edge_variable[edges + 1]
        parts.append((flat.value_start[u] + a, flat.value_start[v] + b, logs[cells]))
        yield 1e-4 + 1e-8 * len(logs)
    hosts = np.flatnonzero(has_zeros & (arities > 2) & (arities <= _WIDEST_HOST))
    for factor in hosts[:_MOST_HOSTS]:
        parts += _zeros_within(flat, factor)
        yield 1e-4
    one, other, logs = map(np.concatenate, zip(*parts, strict=True))
    wide, idle = np.flatnonzero(arities != 2), flat.edge_start[:-1][is_idle]
    constant = flat.constant + float(tops.sum())
    pairs = flat.edge_variable[idle[:, None] + np.arange(2)]
    return ValueLinks(one, other, logs, constant, wide, tops[wide], pairs)


def _zeros_within(flat: FlatModel, factor: int) -> list[tuple[Ints, Ints, Floats]]:
    """The pairs of values that a wide table rules out, whatever its other variables take."""
    scope = flat.edge_variable[flat.edge_start[factor] : flat.edge_start[factor + 1]]
    table = flat.tables[flat.table_start[factor] : flat.table_start[factor + 1]]
    is_zero, start = np.isneginf(table).reshape(flat.sizes[scope]), flat.value_start[scope]
    found = []
    for i, j in itertools.combinations(range(len(scope)), 2):
        a, b = np.nonzero(is_zero.all(axis=tuple({*range(len(scope))} - {i, j})))
        found.append((start[i] + a, start[j] + b, np.full(len(a), -np.inf)))
    return found
