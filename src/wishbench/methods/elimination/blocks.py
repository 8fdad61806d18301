"""The arithmetic on a cluster's table, which is never stored whole.

A block is the table's rows, one for each value of the eliminated variable, at one run of message
cells. The axes within a run are the inner ones, and the rest are outer. Terms with no outer axis
are the same in every block, and are added once.
"""

from typing import NamedTuple

import numpy as np

from wishbench.core.arrays import Floats, Ints
from wishbench.core.kernels import exp, inlined, kernel, log, unsigned
from wishbench.methods.elimination.cluster_tables import (
    LEAST_LOG,
    LEAST_MARGINAL,
    ClusterTables,
    total_of,
)
from wishbench.methods.elimination.moments import match_moments
from wishbench.methods.elimination.tree import TreeLinks

WEIGH, MATCH, SEND, RECEIVE, DIVIDE = range(5)
_CONSTANT, _CONTIGUOUS, _SCATTERED = range(3)
_LOWEST = -np.finfo(np.float64).max


class Scratch(NamedTuple):
    blocks: Floats  # the fixed terms' sum, the present block, and the sum of the beliefs so far
    columns: Floats
    level: Floats  # each row's sum of the terms that have no inner axis
    of_variable: Ints  # its stride in the message, its stride in a term, and its present value
    moving: Ints  # each term with an outer axis, its kind and its stride between rows


def scratch_for(links: TreeLinks, bucket: Ints) -> Scratch:
    return Scratch(
        np.empty((3, (links.run * links.sizes[bucket]).max(initial=0))),
        np.empty((2, links.run.max(initial=0))),
        np.empty(links.sizes.max(initial=0)),
        np.zeros((3, len(links.sizes)), np.int64),
        np.empty((len(links.cells), 3), np.int64),
    )


@kernel
def work_on(
    links: TreeLinks, tables: ClusterTables, scratch: Scratch, tasks: Ints, step: float
) -> None:
    """A task is an action, a cluster, and the first and the end of the runs to take."""
    values, moving, level = tables.values, scratch.moving, scratch.level
    fixed, block, summed = scratch.blocks[0], scratch.blocks[1], scratch.blocks[2]
    top, total = scratch.columns[0], scratch.columns[1]
    place, stride_of, value_of = (
        scratch.of_variable[0],
        scratch.of_variable[1],
        scratch.of_variable[2],
    )
    offsets = np.empty(16 * len(top), np.uint32)
    for task in range(len(tasks)):
        action, cluster, first, last = (
            tasks[task, 0],
            tasks[task, 1],
            tasks[task, 2],
            tasks[task, 3],
        )
        message, run = links.first_message + 2 * cluster, links.run[cluster]
        variable, weight = links.member[links.begin[message] - 1], tables.weight[cluster]
        rows, is_split = links.sizes[variable], links.cells[message + 1] > 0
        if action == MATCH:
            match_moments(links, tables, variable, step)
            continue
        for at in range(links.begin[message], links.end[message]):
            place[links.member[at]] = links.stride[at]
        place[variable] = 0
        if first == 0 and action != SEND:
            tables.entropy[cluster] *= action == WEIGH
            tables.scale[cluster] = _LOWEST
        for cell in range(rows * run):
            fixed[cell] = summed[cell] = 0.0
        count, term = 0, links.first_term[cluster]
        while term >= 0:
            if len(offsets) < (count + 1) * run:
                shorter, offsets = offsets, np.empty(2 * len(offsets), np.uint32)
                for cell in range(len(shorter)):
                    offsets[cell] = shorter[cell]
            kind, row, moves = _lay_out(
                links, term, message, run, place, stride_of, offsets, count * run
            )
            if moves:
                moving[count, 0], moving[count, 1], moving[count, 2] = term, kind, row
                count += 1
            else:
                _add(fixed, rows, run, values, tables.offset[term], row, kind, offsets, count * run)
            if first == 0 and _is_target(tables, term, message, action):
                for cell in range(links.cells[term]):
                    values[unsigned(tables.marginal_at[term] + cell)] = 0.0
            term = links.next_term[term]

        for index in range(first, last):
            rest = index
            for at in range(links.end[message] - 1, links.begin[message] - 1, -1):
                size = links.sizes[links.member[at]] if links.stride[at] >= run else 1
                value_of[links.member[at]] = 0
                if size > 1:
                    rest, value_of[links.member[at]] = rest // size, rest % size
            value_of[variable] = 0
            for value in range(rows):
                level[value] = 0.0
            for slot in range(count):
                if moving[slot, 1] == _CONSTANT:
                    at = tables.offset[moving[slot, 0]] + _outer(links, moving[slot, 0], value_of)
                    for value in range(rows):
                        level[value] += values[at + value * moving[slot, 2]]
            for value in range(rows):
                start, shared = unsigned(value * run), level[value]
                for cell in range(unsigned(run)):
                    block[start + cell] = fixed[start + cell] + shared
            for slot in range(count):
                term, kind, row = moving[slot, 0], moving[slot, 1], moving[slot, 2]
                if kind != _CONSTANT:
                    at = tables.offset[term] + _outer(links, term, value_of)
                    _add(block, rows, run, values, at, row, kind, offsets, slot * run)
            if action == SEND:
                at = tables.offset[message] + index * run
                _sum_out(block, rows, run, weight, top, total, values, at)
                continue
            if action == WEIGH:
                _fill_belief(links, tables, cluster, index * run, rows, block, summed)
            elif action == DIVIDE:
                _divide(tables, message, index * run, rows, run, block)
            else:
                _condition(
                    tables, cluster, message, is_split, index * run, rows, run, block, top, total
                )
            for cell in range(rows * run):
                summed[cell] += block[cell]
            for slot in range(count):
                term, kind, row = moving[slot, 0], moving[slot, 1], moving[slot, 2]
                if _is_target(tables, term, message, action):
                    at = tables.marginal_at[term] + _outer(links, term, value_of)
                    if action == DIVIDE and _lacks_last_bit(run, kind, offsets, slot * run):
                        _spread_pairs(block, rows, run, values, at, row)
                    else:
                        _spread(block, rows, run, values, at, row, kind, offsets, slot * run)

        term = -1 if action == SEND else links.first_term[cluster]
        while term >= 0:
            if _is_target(tables, term, message, action):
                kind, row, moves = _lay_out(links, term, message, run, place, stride_of, offsets, 0)
                if not moves:
                    _spread(
                        summed, rows, run, values, tables.marginal_at[term], row, kind, offsets, 0
                    )
            term = links.next_term[term]


@inlined
def _is_target(tables: ClusterTables, term: int, message: int, action: int) -> bool:
    """Weighing finds the marginal on the shift's variables, and the rest those of the children."""
    if action == WEIGH:
        return term == message + 1
    return action >= RECEIVE and term != message + 1 and tables.marginal_at[term] >= 0


@inlined
def _outer(links: TreeLinks, term: int, value_of: Ints) -> int:
    at = 0
    for axis in range(unsigned(links.begin[term]), unsigned(links.end[term])):
        at += value_of[unsigned(links.member[axis])] * links.stride[axis]
    return at


@inlined
def _lay_out(
    links: TreeLinks,
    term: int,
    message: int,
    run: int,
    place: Ints,
    stride_of: Ints,
    offsets: np.ndarray,
    first: int,
) -> tuple[int, int, bool]:
    """The term's kind, its stride between rows, and whether it has an outer axis.

    If it is scattered, its offset at each cell of a run goes into `offsets` from `first`.
    """
    row, covered, is_in_step, moves = 0, 1, True, False
    for axis in range(links.begin[term], links.end[term]):
        member = links.member[axis]
        if place[member] == 0:
            row = links.stride[axis]
        elif place[member] >= run:
            moves = True
        else:
            covered *= links.sizes[member]
            is_in_step &= links.stride[axis] == place[member]
    if covered == 1 or (covered == run and is_in_step):
        return _CONSTANT if covered == 1 else _CONTIGUOUS, row, moves
    for axis in range(links.begin[term], links.end[term]):
        stride_of[links.member[axis]] = links.stride[axis]
    offsets[first], done, axis = 0, 1, links.end[message] - 1
    while done < run:
        size, stride = links.sizes[links.member[axis]], stride_of[links.member[axis]]
        for value in range(1, size):
            source, target, shift = (
                unsigned(first),
                unsigned(first + value * done),
                np.uint32(value * stride),
            )
            for cell in range(unsigned(done)):
                offsets[target + cell] = offsets[source + cell] + shift
        done, axis = done * size, axis - 1
    for axis in range(links.begin[term], links.end[term]):
        stride_of[links.member[axis]] = 0
    return _SCATTERED, row, moves


@inlined
def _add(
    block: Floats,
    rows: int,
    run: int,
    values: Floats,
    at: int,
    row: int,
    kind: int,
    offsets: np.ndarray,
    first: int,
) -> None:
    """Add a term to the block."""
    for value in range(rows):
        near, far = unsigned(value * run), unsigned(at + value * row)
        if kind == _SCATTERED:
            for cell in range(unsigned(run)):
                block[near + cell] += values[far + offsets[unsigned(first) + cell]]
        elif kind == _CONTIGUOUS:
            for cell in range(unsigned(run)):
                block[near + cell] += values[far + cell]
        else:
            constant = values[far]
            for cell in range(unsigned(run)):
                block[near + cell] += constant


@inlined
def _spread(
    block: Floats,
    rows: int,
    run: int,
    values: Floats,
    at: int,
    row: int,
    kind: int,
    offsets: np.ndarray,
    first: int,
) -> None:
    """Add the block's marginal on a term's variables to `values`."""
    for value in range(rows):
        near, far = unsigned(value * run), unsigned(at + value * row)
        if kind == _SCATTERED:
            for cell in range(unsigned(run)):
                values[far + offsets[unsigned(first) + cell]] += block[near + cell]
        elif kind == _CONTIGUOUS:
            for cell in range(unsigned(run)):
                values[far + cell] += block[near + cell]
        else:
            values[far] += total_of(block, near, unsigned(run))


@inlined
def _lacks_last_bit(run: int, kind: int, offsets: np.ndarray, first: int) -> bool:
    """Whether a message has every inner axis but the last, which is binary, as on a grid."""
    if kind != _SCATTERED or offsets[first + 1] != 0:
        return False
    return 2 * (np.int64(offsets[first + run - 1]) + 1) == run


@inlined
def _spread_pairs(block: Floats, rows: int, run: int, values: Floats, at: int, row: int) -> None:
    """`_spread` for such a message, in vector instructions."""
    for value in range(rows):
        near, far = unsigned(value * run), unsigned(at + value * row)
        for cell in range(unsigned(run // 2)):
            pair = near + cell + cell
            values[far + cell] += block[pair] + block[pair + unsigned(1)]


@inlined
def _sum_out(
    block: Floats,
    rows: int,
    run: int,
    weight: float,
    top: Floats,
    total: Floats,
    values: Floats,
    at: int,
) -> None:
    """`weight * log(sum(exp(block / weight)))` down each column."""
    sharpness, cells, out = 1 / weight, unsigned(run), unsigned(at)
    # A column of zeros gets a finite reference, since -inf less -inf is NaN.
    if rows == 2:
        for cell in range(cells):
            one, other = block[cell], block[cells + cell]
            high, low = (one, other) if one > other else (other, one)
            gap = low - (high if high > _LOWEST else _LOWEST)
            values[out + cell] = high + weight * log(1 + exp(gap * sharpness))
        return
    for cell in range(cells):
        top[cell], total[cell] = _LOWEST, 0.0
    for value in range(unsigned(rows)):
        for cell in range(cells):
            entry = block[value * cells + cell]
            top[cell] = entry if entry > top[cell] else top[cell]
    for value in range(unsigned(rows)):
        for cell in range(cells):
            total[cell] += exp((block[value * cells + cell] - top[cell]) * sharpness)
    for cell in range(cells):
        values[out + cell] = top[cell] + weight * log(total[cell])


@inlined
def _fill_belief(
    links: TreeLinks,
    tables: ClusterTables,
    cluster: int,
    column: int,
    rows: int,
    block: Floats,
    summed: Floats,
) -> None:
    """Turn the block into the belief over `exp(scale)`, raising the scale if it must."""
    values, cells = tables.values, unsigned(links.run[cluster])
    at, sharpness = unsigned(tables.backward[cluster] + column), 1 / tables.weight[cluster]
    scale, too_high = tables.scale[cluster], 0
    for value in range(unsigned(rows)):
        for cell in range(cells):
            entry = (block[value * cells + cell] + values[at + cell]) * sharpness
            block[value * cells + cell] = entry
            too_high += entry > scale + 200
    if too_high:
        for cell in range(unsigned(rows) * cells):
            scale = max(scale, block[cell])
        shift, factor = links.first_message + 2 * cluster + 1, exp(tables.scale[cluster] - scale)
        for cell in range(unsigned(links.cells[shift])):
            values[unsigned(tables.marginal_at[shift]) + cell] *= factor
        for cell in range(unsigned(rows) * cells):
            summed[cell] *= factor
        tables.scale[cluster] = scale
    for cell in range(unsigned(rows) * cells):
        block[cell] = exp(block[cell] - scale)


@inlined
def _condition(
    tables: ClusterTables,
    cluster: int,
    message: int,
    is_split: bool,
    column: int,
    rows: int,
    run: int,
    block: Floats,
    outer: Floats,
    entropy: Floats,
) -> None:
    """Turn the block into the joint marginal: the message's, times the conditional."""
    values, cells, weight = tables.values, unsigned(run), tables.weight[cluster]
    sent, sharpness = unsigned(tables.offset[message] + column), 1 / weight
    for cell in range(cells):
        outer[cell], entropy[cell] = 1.0, 0.0
    if tables.marginal_at[message] >= 0:
        at = unsigned(tables.marginal_at[message] + column)
        for cell in range(cells):
            outer[cell] = values[at + cell] + LEAST_MARGINAL
    for value in range(unsigned(rows)):
        for cell in range(cells):
            # Where the message is a zero, this is NaN, and the floor takes its place.
            given = (block[value * cells + cell] - values[sent + cell]) * sharpness
            given = (given if given < 0 else 0.0) if given > LEAST_LOG else LEAST_LOG
            joint = exp(given) * outer[cell]
            block[value * cells + cell] = joint
            entropy[cell] -= joint * given
    if is_split:
        tables.entropy[cluster] += total_of(entropy, unsigned(0), cells)
        at = unsigned(tables.backward[cluster] + column)
        for cell in range(cells):
            forward = values[sent + cell]
            outer[cell] = weight * log(outer[cell]) - (forward if forward > -np.inf else 0.0)
        for cell in range(cells):
            values[at + cell] = outer[cell]


@inlined
def _divide(
    tables: ClusterTables, message: int, column: int, rows: int, run: int, block: Floats
) -> None:
    """As `_condition` in a whole bucket, but zeros stay zeros. A root's marginal must hold 1."""
    values, cells = tables.values, unsigned(run)
    sent = unsigned(tables.offset[message] + column)
    at = unsigned(tables.marginal_at[message] + column)
    if rows == 2:
        for cell in range(cells):
            gap, outer = block[cell] - block[cells + cell], values[at + cell]
            odds = exp(-abs(gap)) if abs(gap) < -LEAST_LOG else 0.0
            likely = (outer if outer > LEAST_MARGINAL else 0.0) / (1 + odds)
            block[cell] = likely if gap > 0 else likely * odds
            block[cells + cell] = likely * odds if gap > 0 else likely
        return
    for value in range(unsigned(rows)):
        for cell in range(cells):
            given, outer = block[value * cells + cell] - values[sent + cell], values[at + cell]
            chance = exp(given) if given > LEAST_LOG else 0.0
            block[value * cells + cell] = chance * (outer if outer > LEAST_MARGINAL else 0.0)
