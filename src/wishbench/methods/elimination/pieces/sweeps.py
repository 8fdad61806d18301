"""The forward and the backward sweep over a chain of clusters, in single precision.

No message is below what exact arithmetic would make of its stored operands, which keeps the bound
certain. All that a cluster adds is at most 0, so a sum's rounding error is a share of that sum.
Backward sweeps only guide the choice of shifts and weights.
"""

import math
from typing import NamedTuple

import numpy as np

from wishbench.core.arrays import Floats
from wishbench.core.kernels import inlined, kernel, unsigned
from wishbench.methods.elimination.pieces.chain import Chain
from wishbench.methods.elimination.pieces.operands import Operands, arrange, gather
from wishbench.methods.elimination.pieces.vectors import (
    EXP2_ERROR,
    LANES,
    LEAST_POWER,
    LOG2_ERROR,
    Vector,
    exp2,
    filled,
    greater,
    lesser,
    load,
    log2,
    log2_1p,
    store,
    where_greater,
)

_ROUNDING, _LN2 = 2.0**-24, math.log(2)
# With `LEAST_POWER`, this keeps every product clear of underflow.
_LEAST_MARGINAL = 1e-25


class State(NamedTuple):
    values: np.ndarray  # the chain's tables, and then scratch space
    weight: Floats
    peak: Floats  # of each message
    level: Floats  # what a cluster took out of its message and its shifts
    entropy: Floats  # of a cluster's variable, given its others
    marginals: np.ndarray  # on a shift's variables: a row from each of its two clusters
    sums: np.ndarray  # the marginals of two messages in turn, and then scratch space
    rows: np.ndarray  # a vector for each value of one variable


Three = tuple[int, int, int]


@inlined
def _first_three(array: np.ndarray) -> Three:
    """Most clusters have three operands. Their places are kept in registers."""
    return array[0], array[1], array[2]


@inlined
def _cells_at(at: np.ndarray, bases: Three, vector: int) -> Three:
    index = unsigned(vector)
    return bases[0] + at[0, index], bases[1] + at[1, index], bases[2] + at[2, index]


@inlined
def _add_up(
    values: np.ndarray, cells: Three, steps: Three, value: int, count: int, peak: float
) -> Vector:
    """Of the first three operands."""
    total = load(values, cells[0] + value * steps[0]) - peak
    total = total + load(values, cells[1] + value * steps[1])
    return total + load(values, cells[2] + value * steps[2]) if count > 2 else total


@inlined
def _add_up_both(
    values: np.ndarray,
    operands: Operands,
    cells: Three,
    steps: Three,
    count: int,
    vector: int,
    peak: float,
) -> tuple[Vector, Vector]:
    one = _add_up(values, cells, steps, 0, count, peak)
    other = _add_up(values, cells, steps, 1, count, peak)
    for operand in range(unsigned(3), unsigned(count)):
        cell = operands.base[operand] + operands.at[operand, unsigned(vector)]
        one, other = one + load(values, cell), other + load(values, cell + operands.row[operand])
    return one, other


@inlined
def _fill_rows(
    state: State,
    operands: Operands,
    cells: Three,
    steps: Three,
    count: int,
    vector: int,
    size: int,
    peak: float,
) -> Vector:
    """Returns the greatest of the rows."""
    values, rows, top = state.values, state.rows, filled(-np.inf)
    for value in range(size):
        total = _add_up(values, cells, steps, value, count, peak)
        store(rows, value * LANES, total)
        top = greater(total, top)
    for operand in range(unsigned(3), unsigned(count)):
        cell, step = (
            operands.base[operand] + operands.at[operand, unsigned(vector)],
            operands.row[operand],
        )
        top = filled(-np.inf)
        for value in range(size):
            total = load(rows, value * LANES) + load(values, cell + value * step)
            store(rows, value * LANES, total)
            top = greater(total, top)
    return top


@kernel
def forward(chain: Chain, state: State, operands: Operands, first: int, end: int) -> None:
    """Each message is `weight * log(sum(exp(operands / weight)))`, rounded up."""
    values, rows = state.values, state.rows
    for cluster in range(first, end):
        peak, size = state.peak[cluster], chain.sizes[chain.place[cluster]]
        state.level[cluster] = peak + arrange(chain, operands, values, cluster, chain.offset[-1])
        count = chain.operand_start[cluster + 1] - chain.operand_start[cluster]
        scale, error = state.weight[cluster] * _LN2, (count + 3) * _ROUNDING
        sharpness, shrink = 1 / scale, 1 - error
        slack = scale * (LOG2_ERROR + 2 * EXP2_ERROR + size * (error + 8 * _ROUNDING))
        out, highest = chain.offset[cluster + 1], filled(-np.inf)
        vectors = (chain.offset[cluster + 2] - out) // LANES
        bases, steps = _first_three(operands.base), _first_three(operands.row)
        if size == 2:
            for vector in range(vectors):
                cells = _cells_at(operands.at, bases, vector)
                one, other = _add_up_both(values, operands, cells, steps, count, vector, peak)
                top = greater(one, other)
                bits = log2_1p(exp2((lesser(one, other) - top) * sharpness))
                message = top * shrink + (bits * scale + slack)
                store(values, out + vector * LANES, message)
                highest = greater(message, highest)
        else:
            for vector in range(vectors):
                cells = _cells_at(operands.at, bases, vector)
                top, total = (
                    _fill_rows(state, operands, cells, steps, count, vector, size, peak),
                    filled(0.0),
                )
                for value in range(size):
                    total = total + exp2((load(rows, value * LANES) - top) * sharpness)
                message = top * shrink + (log2(total) * scale + slack)
                store(values, out + vector * LANES, message)
                highest = greater(message, highest)
        store(rows, 0, highest)
        peak = -np.inf
        for lane in range(LANES):
            peak = max(peak, rows[lane])
        state.peak[cluster + 1] = peak if peak > -np.inf else 0.0


@inlined
def _clear(array: np.ndarray, first: int, count: int) -> None:
    for cell in range(unsigned(first), unsigned(first + count)):
        array[cell] = 0


@inlined
def _add_to(sums: np.ndarray, cell: int, joint: Vector) -> None:
    store(sums, cell, load(sums, cell) + joint)


@kernel
def backward(chain: Chain, state: State, operands: Operands, first: int, end: int) -> None:
    """A cluster's belief is its message's marginal, times the conditional of its variable."""
    values, sums, rows, (base, row, at) = state.values, state.sums, state.rows, operands[:3]
    room, scratch = at.shape[1] * LANES, chain.offset[-1]
    first_shift, moved = chain.offset[2 * len(chain.place) + 1], 2 * room - scratch
    for cluster in range(end - 1, first - 1, -1):
        peak, size = state.peak[cluster], chain.sizes[chain.place[cluster]]
        arrange(chain, operands, values, cluster, scratch)
        start = chain.operand_start[cluster]
        count = chain.operand_start[cluster + 1] - start
        given, passed = cluster % 2 * room, (cluster + 1) % 2 * room
        if chain.begin[cluster + 1] == chain.begin[cluster + 2]:
            _clear(sums, given, LANES)
            sums[given] = 1
        _clear(sums, passed, chain.offset[cluster + 1] - chain.offset[cluster])
        _clear(sums, 2 * room, base[count - 1] + size * row[count - 1] - scratch)
        incoming = passed if chain.keeps_block[cluster] else base[0] + moved
        sharpness, entropy = 1 / (state.weight[cluster] * _LN2), filled(0.0)
        vectors = (chain.offset[cluster + 2] - chain.offset[cluster + 1]) // LANES
        bases, steps = _first_three(operands.base), _first_three(operands.row)
        if size == 2:
            for vector in range(vectors):
                cells = _cells_at(operands.at, bases, vector)
                one, other = _add_up_both(values, operands, cells, steps, count, vector, peak)
                gap = greater((lesser(one, other) - greater(one, other)) * sharpness, LEAST_POWER)
                odds, marginal = exp2(gap), load(sums, given + vector * LANES) + _LEAST_MARGINAL
                likely = marginal / (odds + 1.0)
                unlikely = likely * odds
                entropy = entropy + (marginal * log2_1p(odds) - unlikely * gap)
                low = where_greater(one, other, likely, unlikely)
                high = where_greater(one, other, unlikely, likely)
                cell = cells[0] - bases[0] + incoming
                _add_to(sums, cell, low)
                _add_to(sums, cell + steps[0], high)
                if count > 2:
                    _add_to(sums, cells[2] + moved, low)
                    _add_to(sums, cells[2] + moved + steps[2], high)
                for operand in range(unsigned(3), unsigned(count)):
                    cell = base[operand] + moved + at[operand, unsigned(vector)]
                    _add_to(sums, cell, low)
                    _add_to(sums, cell + row[operand], high)
        else:
            for vector in range(vectors):
                cells = _cells_at(operands.at, bases, vector)
                top = _fill_rows(state, operands, cells, steps, count, vector, size, peak)
                total, gaps = filled(0.0), filled(0.0)
                for value in range(size):
                    gap = greater((load(rows, value * LANES) - top) * sharpness, LEAST_POWER)
                    odds = exp2(gap)
                    store(rows, value * LANES, odds)
                    total, gaps = total + odds, gaps + odds * gap
                marginal = load(sums, given + vector * LANES) + _LEAST_MARGINAL
                likely = marginal / total
                entropy = entropy + (marginal * log2(total) - likely * gaps)
                for value in range(size):
                    joint = likely * load(rows, value * LANES)
                    _add_to(sums, cells[0] - bases[0] + incoming + value * steps[0], joint)
                    if count > 2:
                        _add_to(sums, cells[2] + moved + value * steps[2], joint)
                for operand in range(unsigned(3), unsigned(count)):
                    cell, step = base[operand] + moved + at[operand, unsigned(vector)], row[operand]
                    for value in range(size):
                        _add_to(sums, cell + value * step, likely * load(rows, value * LANES))
        store(rows, 0, entropy)
        state.entropy[cluster] = 0.0
        for lane in range(LANES):
            state.entropy[cluster] += _LN2 * rows[lane]
        if not chain.keeps_block[cluster]:
            gather(chain, operands, cluster, 0, sums, incoming, sums, passed)
        for operand in range(2, count):
            table = chain.operand[start + operand]
            target = chain.offset[table] - first_shift
            target += len(state.marginals) // 2 * (chain.sign[start + operand] < 0)
            _clear(state.marginals, target, chain.offset[table + 1] - chain.offset[table])
            source = base[operand] + moved
            gather(chain, operands, cluster, operand, sums, source, state.marginals, target)
