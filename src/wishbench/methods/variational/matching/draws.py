"""The sampler: one block after another, and in each block one label after another.

A weight starts at 1, in units of the cap, and no step raises it. Its mean is Z over the cap.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe import numbers
from numpy.typing import NDArray

from wishbench.core.arrays import Floats, Ints
from wishbench.core.kernels import inlined, kernel, uniform_at, unsigned
from wishbench.methods.problem.flat import FlatModel
from wishbench.methods.variational.matching.permanents import FLOOR_NATS

OPERATION_SECONDS = 2.5e-9
_lowest_bit: Any = numbers.trailing_zeros


class DrawLayout(NamedTuple):
    """Rows are variables, columns are labels, and slots are values: all in the order of drawing."""

    row_start: Ints  # a block's rows
    column_start: Ints
    is_summed: NDArray[np.bool_]
    shift: Floats  # a block's offset, less its cap
    slot_start: Ints  # a column's slots
    spare: Floats
    row: Ints  # of a slot
    value: Ints
    logs: Floats
    entries: Floats
    row_sums: Floats
    row_sizes: Ints
    row_of_variable: Ints
    link_start: Ints  # a slot's links, which lead to later columns
    link_slot: Ints
    link_logs: Floats
    wide: Ints
    wide_top: Floats
    heights: Floats
    most_states: int


class _State(NamedTuple):
    """The layout's arrays of the same names, less what the values taken so far rule out."""

    logs: Floats
    entries: Floats
    row_sums: Floats
    row_sizes: Ints
    held: Floats  # a waiting row's factor in the nesting bound, and 0 for any other row
    taken: Ints  # a row's slot
    odds: Floats


@kernel
def draw(
    plan: DrawLayout,
    flat: FlatModel,
    key: np.uint64,
    log_floor: float,
    log_weights: Floats,
    taken: Ints,
) -> int:
    """Fill `log_weights`, and return a count of the operations that it took.

    A weight that falls below the floor is raised to it or dropped, at odds that keep its mean.
    `taken` gets each sample's slot for each row, unless it is empty.
    """
    rows, columns = len(plan.row_sums), len(plan.spare)
    state = _State(
        np.empty(len(plan.logs)),
        np.empty(len(plan.logs)),
        np.empty(rows),
        np.empty(rows, np.int64),
        np.empty(rows),
        np.empty(rows, np.int64),
        np.empty(len(plan.logs)),
    )
    first_sums, later_sums, operations = np.empty(plan.most_states), np.empty(plan.most_states), 0
    for sample in range(len(log_weights)):
        for slot in range(len(plan.logs)):
            state.logs[slot], state.entries[slot] = plan.logs[slot], plan.entries[slot]
        for row in range(rows):
            state.row_sums[row], state.row_sizes[row] = plan.row_sums[row], plan.row_sizes[row]
            state.held[row] = 0.0
        stream = sample * (columns + 1)
        least = log_floor + math.log(1 - uniform_at(key, unsigned(stream + columns)))
        weight, operations = 0.0, operations + 50 + len(plan.logs) // 8
        for block in range(len(plan.shift)):
            weight += plan.shift[block]
            if plan.is_summed[block]:
                # Nothing precedes the first block, so its sums serve every sample.
                sums = later_sums if block else first_sums
                is_stale = block > 0 or sample == 0
                weight, done = _summed(
                    plan, state, block, sums, is_stale, key, stream, weight, least
                )
            else:
                weight, done = _nested(plan, state, block, key, stream, weight, least)
            operations += done
            if weight <= least:
                break
        if weight > least:
            weight += _wide_logs(plan, flat, state.taken)
            operations += 5 * len(plan.wide)
        log_weights[sample] = max(weight, log_floor) if weight > least else -np.inf
        for row in range(rows if len(taken) and weight > least else 0):
            taken[sample * rows + row] = state.taken[row]
    return operations


@kernel
def sum_by_subsets(columns: Floats, sums: Floats) -> int:
    """`sums[k << rows | S]` matches the rows S into the first `|S| + k` columns.

    Returns a count of its operations. No term is negative, so nothing cancels.
    """
    count, rows = columns.shape
    states, masks = count - rows + 1 << rows, np.zeros(count + 1, np.int64)
    for column in range(count):
        for row in range(rows):
            masks[column] |= 1 << row if columns[column, row] > 0 else 0
    for place in range(states):
        sums[place] = 0.0
    sums[0], size, operations = 1.0, 0, states
    for place in range(states):
        subset = place & (1 << rows) - 1
        size = size + 1 - _lowest_bit(subset) if subset else 0
        partial_sum = sums[unsigned(place)]
        if partial_sum > 0:
            column = size + (place >> rows)
            free = masks[column] & ~subset
            while free:
                row_bit, entry = (
                    free & -free,
                    columns[unsigned(column), unsigned(_lowest_bit(free))],
                )
                sums[unsigned(place | row_bit)] += partial_sum * entry
                free &= free - 1
            if place + (1 << rows) < states:
                sums[place + (1 << rows)] += partial_sum
            operations += 3
    return operations


@inlined
def _summed(
    plan: DrawLayout,
    state: _State,
    block: int,
    sums: Floats,
    is_stale: bool,
    key: np.uint64,
    stream: int,
    weight: float,
    least: float,
) -> tuple[float, int]:
    """Draw a matching in proportion to its entries, from the last column back."""
    top, rows = plan.row_start[block], plan.row_start[block + 1] - plan.row_start[block]
    first, last = plan.column_start[block], plan.column_start[block + 1]
    operations = 60 + 4 * (plan.slot_start[last] - plan.slot_start[first])
    if is_stale:
        columns = np.zeros((last - first, rows))
        for column in range(first, last):
            for slot in range(plan.slot_start[column], plan.slot_start[column + 1]):
                columns[column - first, plan.row[slot] - top] = state.entries[slot]
        operations += sum_by_subsets(columns, sums)
    place = (last - first - rows + 1 << rows) - 1
    weight += math.log(sums[place])
    if weight <= least:
        return weight, operations
    for column in range(last - 1, first - 1, -1):
        begin, end = plan.slot_start[column], plan.slot_start[column + 1]
        for slot in range(begin, end):
            bit = 1 << plan.row[slot] - top
            state.odds[slot] = state.entries[slot] * sums[place ^ bit] if place & bit else 0.0
        skip = sums[place - (1 << rows)] if place >> rows else 0.0
        slot = _pick(state.odds, begin, end, skip, uniform_at(key, unsigned(stream + column)))[0]
        if slot < 0:
            place -= 1 << rows
        else:
            place, state.taken[plan.row[slot]] = place ^ 1 << plan.row[slot] - top, slot
            weight -= max(state.logs[slot], -FLOOR_NATS)
    for row in range(top, top + rows):
        operations += _take(plan, state, state.taken[row])[1]
    for row in range(top, top + rows):
        weight += state.logs[state.taken[row]]
    return weight, operations


@inlined
def _nested(
    plan: DrawLayout,
    state: _State,
    block: int,
    key: np.uint64,
    stream: int,
    weight: float,
    least: float,
) -> tuple[float, int]:
    """Give each column a row, in proportion to the entry times the bound on what then remains."""
    first, last = plan.column_start[block], plan.column_start[block + 1]
    rows = plan.row_start[block + 1] - plan.row_start[block]
    for row in range(plan.row_start[block], plan.row_start[block + 1]):
        state.held[row] = _height(plan.heights, state.row_sums[row])
        weight += math.log(state.held[row]) - 1
    spares, spare_sum, operations = last - first - rows, 0.0, 4 * rows
    for column in range(first, last):
        spare_sum += plan.spare[column]
    spare_held = _height(plan.heights, spare_sum)
    weight += spares * (math.log(spare_held) - 1)
    for column in range(first, last):
        begin, end = plan.slot_start[column], plan.slot_start[column + 1]
        ratio, skip, due = math.e, 0.0, -1
        for slot in range(begin, end):
            row, entry = unsigned(plan.row[slot]), state.entries[slot]
            state.odds[slot] = 0.0
            if entry > 0 and state.held[row] > 0:
                ratio *= _lower_row(plan, state, row, entry)
                state.odds[slot] = entry / state.held[row]
                state.row_sizes[row] -= 1
                if state.row_sizes[row] == 0:
                    ratio, due = ratio if due < 0 else 0.0, slot
        if spares:
            spare_sum -= plan.spare[column]
            height = _height(plan.heights, spare_sum)
            weight += spares * math.log(height / spare_held)
            spare_held, skip = height, spares * plan.spare[column] / height
        # A row with no later entry must take this one.
        if due >= 0:
            slot, total = due, state.odds[due]
        else:
            slot, total = _pick(
                state.odds, begin, end, skip, uniform_at(key, unsigned(stream + column))
            )
        weight, operations = weight + math.log(ratio * total), operations + 20 + 2 * (end - begin)
        if weight <= least:
            break
        if slot < 0:
            spares -= 1
            continue
        state.held[plan.row[slot]], state.taken[plan.row[slot]] = 0.0, slot
        ratio, done = _take(plan, state, slot)
        weight += math.log(ratio) + min(state.logs[slot] + FLOOR_NATS, 0.0)
        operations += done
        if weight <= least:
            break
    return weight, operations


@inlined
def _take(plan: DrawLayout, state: _State, slot: int) -> tuple[float, int]:
    """Apply a slot's links. Returns the share of the nesting bound that is left, and their cost."""
    ratio = 1.0
    for link in range(plan.link_start[slot], plan.link_start[slot + 1]):
        other = unsigned(plan.link_slot[unsigned(link)])
        before = state.entries[other]
        if before > 0:
            row, log = unsigned(plan.row[other]), state.logs[other] + plan.link_logs[unsigned(link)]
            entry = math.exp(max(log, -FLOOR_NATS)) if log > -np.inf else 0.0
            state.logs[other], state.entries[other] = log, entry
            state.row_sizes[row] -= entry == 0
            if state.held[row] > 0:
                ratio *= _lower_row(plan, state, row, before - entry) * (state.row_sizes[row] > 0)
            else:
                state.row_sums[row] -= before - entry
    return ratio, 2 * (plan.link_start[slot + 1] - plan.link_start[slot])


@inlined
def _lower_row(plan: DrawLayout, state: _State, row: int, loss: float) -> float:
    """Returns the share of the row's factor that is left."""
    state.row_sums[row] -= loss
    before, state.held[row] = state.held[row], _height(plan.heights, state.row_sums[row])
    return state.held[row] / before


@inlined
def _height(heights: Floats, row_sum: float) -> float:
    whole = int(row_sum)
    low = heights[unsigned(whole)]
    return low + (row_sum - whole) * (heights[unsigned(whole + 1)] - low)


@inlined
def _pick(odds: Floats, begin: int, end: int, skip: float, uniform: float) -> tuple[int, float]:
    """A slot by its odds, or -1 by the odds `skip`; and the sum of all odds."""
    total = skip
    for slot in range(begin, end):
        total += odds[unsigned(slot)]
    threshold, picked = uniform * total - skip, -1
    for slot in range(begin, end):
        if threshold < 0:
            break
        if odds[unsigned(slot)] > 0:
            threshold, picked = threshold - odds[unsigned(slot)], slot
    return picked, total


@inlined
def _wide_logs(plan: DrawLayout, flat: FlatModel, taken: Ints) -> float:
    total = 0.0
    for place in range(len(plan.wide)):
        factor = plan.wide[place]
        cell = flat.table_start[factor]
        for edge in range(flat.edge_start[factor], flat.edge_start[factor + 1]):
            slot = taken[plan.row_of_variable[flat.edge_variable[edge]]]
            cell += plan.value[slot] * flat.edge_stride[edge]
        total += flat.tables[cell] - plan.wide_top[place]
    return total
