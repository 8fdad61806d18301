"""From a factor graph to a flat model with the same Z."""

import itertools

import numpy as np
from numba import njit

from wishbench.core.arrays import Ints
from wishbench.methods.flat.barren import without_barren
from wishbench.methods.flat.model import FlatModel, assemble
from wishbench.methods.flat.prepared import Prepared
from wishbench.methods.flat.support import Mask, cells_to_skip, propagate
from wishbench.models.graph import Factor, FactorGraph

# Merging is optional, so the search for a host may stop before it costs more than a sweep.
_HOSTS_TRIED = 64
# A table is not merged into one that is more than this many times as large.
_HOST_CELLS = 1024


def flatten(graph: FactorGraph, sum_out: bool = True) -> FlatModel:
    """A model with the same Z, in which nothing is trivial.

    Every variable has two values or more and every factor two variables or more. With `sum_out`,
    no variable is in one factor only; that may give a plain formula weights. `unary` is
    finite, and each value has a positive cell in each of its factors, so messages stay finite.
    Where that shows Z = 0, the model is the constant `-inf`. Variables are renumbered.
    """
    if isinstance(graph, Prepared):
        return graph.flat
    model = _as_given(graph)
    while True:
        before = model.num_variables, model.num_factors
        if sum_out:
            model = without_barren(model)[0]
        if model.has_zeros or np.isneginf(model.unary).any() or (model.sizes == 1).any():
            model = _without_dead_values(model)
        model, moved_zeros = _merged(model)
        if model.constant == -np.inf:
            return _impossible()
        is_smaller = before != (model.num_variables, model.num_factors)
        if not moved_zeros and not (is_smaller and (np.diff(model.incident_start) == 1).any()):
            return model


def warm_up_model() -> FactorGraph:
    """A loop with a zero and a dead value: running a method on it reaches every kernel."""
    table = np.array([[0.0, 1.0, -np.inf], [-np.inf, 0.5, -np.inf], [1.0, 0.0, -np.inf]])
    pairs = itertools.combinations(range(4), 2)
    return FactorGraph((3,) * 4, tuple(Factor(pair, table) for pair in pairs))


def _as_given(graph: FactorGraph) -> FlatModel:
    sizes = np.array(graph.cardinalities, dtype=np.int64)
    scopes = [factor.scope for factor in graph.factors]
    tables = [np.empty(0), *(factor.log_table for factor in graph.factors)]
    return assemble(
        0.0,
        sizes,
        np.zeros(sizes.sum()),
        np.fromiter(map(len, scopes), np.int64),
        np.fromiter(itertools.chain.from_iterable(scopes), np.int64),
        np.concatenate(tables, axis=None, dtype=np.float64),
    )


def _impossible() -> FlatModel:
    return _as_given(FactorGraph((), ()))._replace(constant=-np.inf)


def _without_dead_values(model: FlatModel) -> FlatModel:
    """Drop the values that arc consistency rules out, then the variables with one value."""
    alive = model.unary > -np.inf
    if not np.logical_or.reduceat(alive, model.value_start[:-1]).all():
        return _impossible()
    trail = np.empty(len(alive), dtype=np.int64)
    if propagate(model, alive, np.arange(model.num_variables), trail, 0)[1] >= 0:
        return _impossible()
    sizes = np.add.reduceat(alive.astype(np.int64), model.value_start[:-1])
    free = sizes > 1
    free_values, free_edges = np.repeat(free, model.sizes), free[model.edge_variable]
    return assemble(
        model.constant + model.unary[alive & ~free_values].sum(),
        sizes[free],
        model.unary[alive & free_values],
        np.bincount(model.edge_factor[free_edges], minlength=model.num_factors),
        (np.cumsum(free) - 1)[model.edge_variable[free_edges]],
        model.tables[_alive_cells(model, alive)],
    )


def _merged(model: FlatModel) -> tuple[FlatModel, bool]:
    """Fold constants, unary factors and factors that lie within another one.

    Also says whether zeros moved to another table, where they may rule out more values.
    """
    arities, cells = np.diff(model.edge_start), np.diff(model.table_start)
    kept = arities > 1
    moved_zeros = _fold(model, np.argsort(arities, kind="stable"), kept)
    merged = assemble(
        model.constant + model.tables[model.table_start[:-1][arities == 0]].sum(),
        model.sizes,
        model.unary,
        arities[kept],
        model.edge_variable[np.repeat(kept, arities)],
        model.tables[np.repeat(kept, cells)],
    )
    return merged, moved_zeros


@njit(cache=True)
def _alive_cells(model: FlatModel, alive: Mask) -> Mask:
    mask = np.empty(len(model.tables), dtype=np.bool_)
    for factor in range(len(model.table_start) - 1):
        first = model.table_start[factor]
        for cell in range(model.table_start[factor + 1] - first):
            mask[first + cell] = cells_to_skip(model, alive, factor, cell) == 0
    return mask


@njit(cache=True)
def _fold(model: FlatModel, narrowest_first: Ints, kept: Mask) -> bool:
    """Add each table to `unary` or to a host's table, in place, and unmark it in `kept`."""
    stride_of = np.zeros(len(model.sizes), dtype=np.int64)
    moved_zeros = False
    for factor in narrowest_first:
        first, last = model.edge_start[factor], model.edge_start[factor + 1]
        table = model.tables[model.table_start[factor] : model.table_start[factor + 1]]
        if last - first == 1:
            for value in range(len(table)):
                model.unary[model.value_start[model.edge_variable[first]] + value] += table[value]
        if last - first < 2:
            continue
        for edge in range(first, last):
            stride_of[model.edge_variable[edge]] = model.edge_stride[edge]
        host = _find_host(model, factor, stride_of, kept)
        if host >= 0:
            kept[factor] = False
            for cell in range(model.table_start[host + 1] - model.table_start[host]):
                index = 0
                for edge in range(model.edge_start[host], model.edge_start[host + 1]):
                    variable = model.edge_variable[edge]
                    value = cell // model.edge_stride[edge] % model.sizes[variable]
                    index += value * stride_of[variable]
                model.tables[model.table_start[host] + cell] += table[index]
                moved_zeros |= table[index] == -np.inf
        for edge in range(first, last):
            stride_of[model.edge_variable[edge]] = 0
    return moved_zeros


@njit(cache=True)
def _find_host(model: FlatModel, factor: int, stride_of: Ints, kept: Mask) -> int:
    """Another kept factor that holds every variable with a stride, or -1."""
    first, last = model.edge_start[factor], model.edge_start[factor + 1]
    begin, end = 0, len(model.incident_edges) + 1
    for variable in model.edge_variable[first:last]:
        if model.incident_start[variable + 1] - model.incident_start[variable] < end - begin:
            begin, end = model.incident_start[variable], model.incident_start[variable + 1]
    for place in range(begin, min(end, begin + _HOSTS_TRIED)):
        host = model.edge_factor[model.incident_edges[place]]
        shared = 0
        for edge in range(model.edge_start[host], model.edge_start[host + 1]):
            shared += stride_of[model.edge_variable[edge]] > 0
        cells = model.table_start[host + 1] - model.table_start[host]
        is_cheap = cells <= _HOST_CELLS * (
            model.table_start[factor + 1] - model.table_start[factor]
        )
        if shared == last - first and host != factor and kept[host] and is_cheap:
            return host
    return -1
