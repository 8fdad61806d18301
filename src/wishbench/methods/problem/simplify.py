"""From a factor graph to a flat model with the same Z."""

import math
from typing import NamedTuple

import numpy as np

from wishbench.core.arrays import Ints
from wishbench.core.errors import InputError
from wishbench.core.kernels import inlined, kernel
from wishbench.methods.problem.barren import without_barren
from wishbench.methods.problem.flat import FlatModel, assemble, sorted_by, starts
from wishbench.methods.problem.support import Mask, cells_to_skip, propagate
from wishbench.methods.problem.undo import Restriction, Undo
from wishbench.models.graph import FactorGraph

NEGLIGIBLE_ENTRY_NATS = 1e12
"""An entry this far below its table's maximum is negligible, and methods see a zero.

Sums of such entries can overflow, and differences of them keep no digit.
"""
# A host is a factor whose scope contains another's. Merging is optional, so the search for one may
# stop before it costs more than a sweep.
_HOSTS_TRIED = 64
# A table is not merged into one that is more than this many times as large.
_HOST_CELLS = 1024


class Simplified(NamedTuple):
    """The user's Z is at least that of `flat`, and at most `exp(log_lost_weight)` more."""

    flat: FlatModel
    steps: list[Undo]
    log_lost_weight: float


def simplify(graph: FactorGraph, sum_out: bool = True, keep_negligible: bool = False) -> Simplified:
    """A model in which nothing is trivial, and the steps that led there.

    Every variable has two values or more and every factor two variables or more. With `sum_out`,
    no variable is in one factor only; that may give a plain formula weights. `unary` is
    finite, and each value has a positive cell in each of its factors, so messages stay finite.
    Where that shows Z = 0, the model is the constant `-inf`. Variables are renumbered.
    """
    with np.errstate(over="ignore"):
        given, steps = _as_given(graph), list[Undo]()
        log_lost_weight = -math.inf if keep_negligible else _zero_negligible_entries(given)
        flat = _reduced(given, sum_out, steps)
    return Simplified(flat._replace(scale=given.scale, terms=given.terms), steps, log_lost_weight)


def _as_given(graph: FactorGraph) -> FlatModel:
    sizes = np.array(graph.cardinalities, dtype=np.int64)
    model = assemble(
        0.0, sizes, np.zeros(sizes.sum()), *graph.joined_scopes(), graph.joined_tables()
    )
    tops = model.table_maxima()
    if np.isneginf(tops).any():
        return _impossible()
    if (constant := float(tops.sum())) == math.inf:
        raise InputError("the model's log weights add up to more than a double holds")
    np.subtract(model.tables, np.repeat(tops, np.diff(model.table_start)), out=model.tables)
    scale = min(float(np.abs(tops).sum()), np.finfo(float).max)
    return model._replace(constant=constant, scale=scale, terms=len(tops) + len(model.unary))


def _zero_negligible_entries(model: FlatModel) -> float:
    """In place. Returns a bound on the log of the weight that is lost."""
    if not model.tables.min(initial=0) < -NEGLIGIBLE_ENTRY_NATS:
        return -math.inf
    is_negligible = (model.tables < -NEGLIGIBLE_ENTRY_NATS) & (model.tables > -np.inf)
    heaviest = model.constant + model.tables[is_negligible].max(initial=-np.inf)
    model.tables[is_negligible] = -np.inf
    return model.above(float(heaviest + np.log(model.sizes).sum()))


def _reduced(model: FlatModel, sum_out: bool, steps: list[Undo]) -> FlatModel:
    while model.constant > -np.inf:
        before = model.num_variables, model.num_factors
        if sum_out:
            model = without_barren(model, steps)[0]
        if model.has_zeros or np.isneginf(model.unary).any() or (model.sizes == 1).any():
            model = _without_dead_values(model, steps)
        model, moved_zeros = _merged(model)
        is_smaller = before != (model.num_variables, model.num_factors)
        may_shrink = moved_zeros or (is_smaller and (np.diff(model.incident_start) == 1).any())
        if not may_shrink and model.constant > -np.inf:
            return model
    return _impossible()


def _impossible() -> FlatModel:
    none, nothing = np.empty(0, np.int64), np.empty(0)
    return assemble(-np.inf, none, nothing, none, none, nothing)


def _without_dead_values(model: FlatModel, steps: list[Undo]) -> FlatModel:
    """Drop the values that arc consistency rules out, then the variables with one value."""
    alive = model.unary > -np.inf
    if not np.logical_or.reduceat(alive, model.value_start[:-1]).all():
        return _impossible()
    if model.has_zeros:
        trail = np.empty(len(alive), dtype=np.int64)
        if propagate(model, alive, np.arange(model.num_variables), trail, 0)[1] >= 0:
            return _impossible()
    sizes = np.add.reduceat(alive.astype(np.int64), model.value_start[:-1])
    free = sizes > 1
    if alive.all() and free.all():
        return model
    values = np.flatnonzero(alive) - np.repeat(model.value_start[:-1], sizes)
    steps.append(Restriction(starts(sizes), values, model.sizes))
    free_values, free_edges = np.repeat(free, model.sizes), free[model.edge_variable]
    return assemble(
        model.constant + model.unary[alive & ~free_values].sum(),
        sizes[free],
        model.unary[alive & free_values],
        np.bincount(model.edge_factor[free_edges], minlength=model.num_factors),
        (np.cumsum(free) - 1)[model.edge_variable[free_edges]],
        model.tables if alive.all() else model.tables[_alive_cells(model, alive)],
    )


def _merged(model: FlatModel) -> tuple[FlatModel, bool]:
    """Fold constants, unary factors and factors that lie within another one.

    Also says whether zeros moved to another table, where they may rule out more values.
    """
    arities, cells = np.diff(model.edge_start), np.diff(model.table_start)
    kept, narrowest_first = arities > 1, sorted_by(arities, starts(np.bincount(arities)))
    if _has_distinct_pairs_only(model, arities):
        narrowest_first = narrowest_first[: np.count_nonzero(~kept)]
    moved_zeros = _fold(model, narrowest_first, kept)
    if kept.all():
        return model, False
    merged = assemble(
        model.constant + model.tables[model.table_start[:-1][arities == 0]].sum(),
        model.sizes,
        model.unary,
        arities[kept],
        model.edge_variable[np.repeat(kept, arities)],
        model.tables[np.repeat(kept, cells)],
    )
    return merged, moved_zeros


def _has_distinct_pairs_only(model: FlatModel, arities: Ints) -> bool:
    if arities.max(initial=0) > 2:
        return False
    first = model.edge_start[:-1][arities == 2]
    u, v = model.edge_variable[first], model.edge_variable[first + 1]
    return bool(np.diff(np.sort(np.minimum(u, v) * model.num_variables + np.maximum(u, v))).all())


@kernel
def _alive_cells(model: FlatModel, alive: Mask) -> Mask:
    mask = np.empty(len(model.tables), dtype=np.bool_)
    for factor in range(len(model.table_start) - 1):
        first = model.table_start[factor]
        for cell in range(model.table_start[factor + 1] - first):
            mask[first + cell] = cells_to_skip(model, alive, factor, cell) == 0
    return mask


@kernel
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
                moved_zeros |= table[value] == -np.inf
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


@inlined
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
