"""One cluster's operands, arranged so that each can be read a vector at a time.

An operand that lacks the cluster's block of inner variables is copied to scratch space, with a
whole block for each combination of its outer variables. Its marginal is gathered the same way.
"""

from typing import NamedTuple

import numpy as np

from wishbench.core.arrays import Ints
from wishbench.core.kernels import inlined, kernel, unsigned
from wishbench.methods.elimination.pieces.chain import Chain, PieceTree, padded
from wishbench.methods.elimination.pieces.vectors import LANES, filled, store


class Operands(NamedTuple):
    """At the message's vector `i` and the variable's value `x`, operand `j` is at
    `base[j] + x * row[j] + at[j, i]`. A copy's cell `[x, block, lane]` comes from the table's cell
    `x * table_row[j] + of_block[j, block] + of_lane[j, lane]`.
    """

    base: Ints
    row: Ints
    at: np.ndarray
    table_row: Ints
    of_block: np.ndarray
    of_lane: np.ndarray
    stride_of: Ints  # of each variable, and 0 between uses


def operands_for(tree: PieceTree) -> Operands:
    most = max(3, int(np.diff(tree.chain.operand_start).max()))
    base, row, table_row = np.zeros((3, most), np.int64)
    at, of_block = np.zeros((2, most, tree.largest_message // LANES), np.uint32)
    of_lane = np.zeros((most, tree.chain.block.max() + LANES), np.uint32)
    return Operands(base, row, at, table_row, of_block, of_lane, np.zeros_like(tree.chain.sizes))


@inlined
def _add_axis(offsets: np.ndarray, operand: int, count: int, size: int, stride: int) -> int:
    """Repeat the first `count` offsets along a further axis. Returns their new count."""
    for value in range(1, size):
        target, shift = unsigned(value * count), np.uint32(value * stride)
        for index in range(unsigned(count)):
            offsets[operand, target + index] = offsets[operand, index] + shift
    return count * size


@kernel
def arrange(
    chain: Chain, operands: Operands, values: np.ndarray, cluster: int, scratch: int
) -> float:
    """Copy what must be copied to `values[scratch:]`. Returns what was taken out of the shifts.

    Each shift has its maximum taken out, so that no operand but the message has a positive cell.
    """
    base, row, at, table_row, of_block, of_lane, stride_of = operands
    member, stride, sizes = chain.member, chain.stride, chain.sizes
    variable, width, level = chain.place[cluster], padded(chain.block[cluster]), 0.0
    first = chain.operand_start[cluster]
    for operand in range(chain.operand_start[cluster + 1] - first):
        table, sign = chain.operand[first + operand], np.float32(chain.sign[first + operand])
        is_copied = operand > 0 or not chain.keeps_block[cluster]
        for axis in range(chain.begin[table], chain.begin[table + 1]):
            stride_of[member[axis]] += stride[axis]
        vectors = _add_axis(at, operand, 1, width // LANES, LANES)
        blocks, lanes, has_inner = 1, 1, False
        for axis in range(chain.begin[cluster + 2] - 1, chain.begin[cluster + 1] - 1, -1):
            size, step = sizes[member[axis]], stride_of[member[axis]]
            if stride[axis] < width:
                lanes, has_inner = (
                    _add_axis(of_lane, operand, lanes, size, step),
                    has_inner or step > 0,
                )
                continue
            if is_copied and step:
                step, blocks = blocks * width, _add_axis(of_block, operand, blocks, size, step)
            vectors = _add_axis(at, operand, vectors, size, step)
        table_row[operand], source = stride_of[variable], chain.offset[table]
        for axis in range(chain.begin[table], chain.begin[table + 1]):
            stride_of[member[axis]] = 0
        if not is_copied:
            base[operand], row[operand] = source, table_row[operand]
            continue
        top = np.float32(0)
        if operand > 1:
            top = sign * values[source]
            for cell in range(unsigned(source), unsigned(chain.offset[table + 1])):
                top = max(top, sign * values[cell])
        base[operand], row[operand], level = scratch, blocks * width, level + float(top)
        # Padding repeats the first lane, and so changes no maximum.
        for lane in range(lanes, width):
            of_lane[operand, lane] = 0
        for value in range(sizes[variable]):
            for block in range(blocks):
                far = unsigned(source + value * table_row[operand] + of_block[operand, block])
                if has_inner:
                    for lane in range(unsigned(width)):
                        found = values[far + of_lane[operand, lane]]
                        values[unsigned(scratch) + lane] = sign * found - top
                else:
                    for near in range(scratch, scratch + width, LANES):
                        store(values, near, filled(sign * values[far] - top))
                scratch += width
    return level


@inlined
def gather(
    chain: Chain,
    operands: Operands,
    cluster: int,
    operand: int,
    sums: np.ndarray,
    source: int,
    marginal: np.ndarray,
    target: int,
) -> None:
    """Add what `sums` holds for an operand's copy to `marginal`, in the layout of its table."""
    of_lane, lanes = operands.of_lane, unsigned(chain.block[cluster])
    width = padded(chain.block[cluster])
    for value in range(chain.sizes[chain.place[cluster]]):
        for block in range(operands.row[operand] // width):
            far = unsigned(
                target + value * operands.table_row[operand] + operands.of_block[operand, block]
            )
            if of_lane[operand, chain.block[cluster] - 1]:
                for lane in range(lanes):
                    marginal[far + of_lane[operand, lane]] += sums[unsigned(source) + lane]
            else:
                total = np.float32(0)
                for lane in range(lanes):
                    total += sums[unsigned(source) + lane]
                marginal[far] += total
            source += width
