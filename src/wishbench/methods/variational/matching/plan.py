"""A cover's bound on log Z, and the arrays from which its sampler draws."""

import math
from typing import NamedTuple

import numpy as np

from wishbench.methods.problem.flat import FlatModel, sorted_by, starts
from wishbench.methods.steps import Working
from wishbench.methods.variational.matching import permanents
from wishbench.methods.variational.matching.draws import DrawLayout, sum_by_subsets
from wishbench.methods.variational.matching.groups import Group
from wishbench.methods.variational.matching.links import ValueLinks
from wishbench.methods.variational.matching.permanents import Matrix

# Sums over subsets ignore the other links within a group, which only a small group can afford.
_FEW_VARIABLES = 4


class GroupBlock(NamedTuple):
    """Whatever the earlier blocks took, its matchings sum to at most `exp(bound)`.

    Its draw multiplies a weight by at most `exp(cap)`.
    """

    matrix: Matrix
    is_summed: bool
    bound: float
    cap: float


def blocks_of(
    flat: FlatModel, links: ValueLinks, groups: list[Group], left: list[int], most_states: int
) -> Working[list[GroupBlock] | None]:
    """None if some group has no matching, so that Z is 0."""
    group_of, label = np.empty((2, len(flat.unary)), dtype=np.int64)
    for index, group in enumerate(groups):
        for variable, labels in group.items():
            values = slice(flat.value_start[variable], flat.value_start[variable + 1])
            group_of[values], label[values] = index, labels
    is_inner = (group_of[links.one] == group_of[links.other]) & (
        label[links.one] != label[links.other]
    )
    inner_links, blocks = np.bincount(group_of[links.one[is_inner]], minlength=len(groups)), []
    for group, inner in zip(groups, inner_links, strict=True):
        if (matrix := permanents.matrix_of(flat, group, left)) is None:
            return None
        fits = len(group) == 1 or matrix.spares + 1 << len(group) <= most_states
        block = yield from _block(matrix, fits, not inner or len(group) <= _FEW_VARIABLES)
        if block.bound == -math.inf:
            return None
        blocks.append(block)
    return blocks


def _block(matrix: Matrix, fits: bool, is_plain: bool) -> Working[GroupBlock]:
    bound = permanents.row_sums_bound(matrix)
    yield 1e-4
    if len(matrix.variables) > 1:
        bound = min(bound, (yield from permanents.best_scaled(matrix, permanents.soules))[0])
        if fits:
            bound = min(bound, _log_sum(matrix))
            yield 1e-8 * (matrix.spares + 1 << len(matrix.variables))
    if fits and is_plain:
        return GroupBlock(matrix, True, bound, bound)
    matrix = matrix.rescaled((yield from permanents.best_scaled(matrix, permanents.nesting))[1])
    cap = permanents.bound(matrix, permanents.nesting, np.zeros(len(matrix.spare)))[0]
    return GroupBlock(matrix, False, min(bound, cap), cap)


def _log_sum(matrix: Matrix) -> float:
    """The sum over matchings if the earlier blocks take nothing away."""
    rows, values = np.nonzero(matrix.logs > -np.inf)
    columns = np.zeros((len(matrix.spare), len(matrix.variables)))
    columns[matrix.labels[rows, values], rows] = matrix.entries[rows, values]
    sums = np.empty(matrix.spares + 1 << len(matrix.variables))
    sum_by_subsets(columns, sums)
    return _unpadded_offset(matrix) + math.log(sums[-1]) if sums[-1] else -math.inf


def _unpadded_offset(matrix: Matrix) -> float:
    return matrix.offset + math.lgamma(matrix.spares + 1)


def layout_of(flat: FlatModel, links: ValueLinks, blocks: list[GroupBlock]) -> Working[DrawLayout]:
    matrices = [block.matrix for block in blocks]
    row_start = starts(np.array([len(matrix.variables) for matrix in matrices]))
    column_start = starts(np.array([len(matrix.spare) for matrix in matrices]))
    row, column, value_in_row = np.empty((3, len(flat.unary)), dtype=np.int64)
    logs = np.empty(len(flat.unary))
    for index, matrix in enumerate(matrices):
        rows, columns = np.nonzero(matrix.logs > -np.inf)
        values = flat.value_start[matrix.variables[rows]] + columns
        row[values], value_in_row[values] = row_start[index] + rows, columns
        column[values] = column_start[index] + matrix.labels[rows, columns]
        logs[values] = matrix.logs[rows, columns]
        yield 2e-5
    slot_start = starts(np.bincount(column))
    order = sorted_by(column, slot_start)
    slot, is_apart = np.argsort(order), column[links.one] != column[links.other]
    one, other = slot[links.one[is_apart]], slot[links.other[is_apart]]
    yield 2e-8 * len(links.one)
    link_start = starts(np.bincount(sources := np.minimum(one, other), minlength=len(slot)))
    link_order, entries = sorted_by(sources, link_start), permanents.floored(logs)
    offsets = [_unpadded_offset(b.matrix) if b.is_summed else b.matrix.offset for b in blocks]
    states = [b.matrix.spares + 1 << len(b.matrix.variables) for b in blocks if b.is_summed]
    return DrawLayout(
        row_start=row_start,
        column_start=column_start,
        is_summed=np.array([block.is_summed for block in blocks]),
        shift=np.array(offsets) - [block.cap for block in blocks],
        slot_start=slot_start,
        spare=np.exp(np.concatenate([matrix.spare for matrix in matrices])),
        row=row[order],
        value=value_in_row[order],
        logs=logs[order],
        entries=entries[order],
        row_sums=np.bincount(row, entries).astype(np.float64),
        row_sizes=np.bincount(row),
        row_of_variable=row[flat.value_start[:-1]],
        link_start=link_start,
        link_slot=np.maximum(one, other)[link_order],
        link_logs=links.logs[is_apart][link_order],
        wide=links.wide,
        wide_top=links.wide_top,
        heights=permanents.heights(int(np.diff(column_start).max())),
        most_states=max(states, default=1),
    )
