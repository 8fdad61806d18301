"""The tables of a cover's clusters, how they lie in memory, and what a pass over them costs.

Each cluster sends its message to the next. A piece's last message is a constant, so all the pieces
form one chain. Table 0 is the constant that starts it, and table `c + 1` is cluster `c`'s message.
Each cluster's part of the model follows as one table, and then come the shifts.

A message's inner variables have the smallest strides. Their cells form a block, which is padded to
whole vectors. They are chosen among those that are summed out last, and stay inner until one of
them is due. Most clusters can therefore read their incoming message a vector at a time.
"""

from typing import ClassVar, NamedTuple

import numpy as np

from wishbench.core.arrays import Floats, Ints
from wishbench.core.kernels import inlined, kernel
from wishbench.methods.elimination.pieces.cover import Cover, ranges
from wishbench.methods.elimination.pieces.vectors import LANES
from wishbench.methods.problem.flat import FlatModel, sorted_by, starts

# A cluster is never divided among steps, and offsets within it have 32 bits.
MOST_CLUSTER_CELLS = 2.0**25
# For a cell of a message: if its variable is binary, and else for each of that one's values.
_BINARY_SECONDS, _VALUE_SECONDS, _CLUSTER_SECONDS = 9e-10, 6.5e-10, 1.5e-6
FIRST_COST, BACKWARD_COST, MATCH_COST = 2.5, 1.8, 0.2
"""In forward sweeps: of the first, which claims memory; of a backward one; and of moving shifts."""
CELL_BYTES, CLUSTER_BYTES = 4, 1200


class Chain(NamedTuple):
    """Table `t` is over `member[begin[t]:begin[t + 1]]`, with those entries of `stride`.

    A cluster adds its operands: the incoming message, its part of the model, and its shifts.
    """

    sizes: Ints
    place: Ints  # a cluster's variable
    block: Ints  # the cells of its message's inner variables
    keeps_block: np.ndarray  # whether the incoming message has the same ones
    operand_start: Ints
    operand: Ints
    sign: Ints  # two clusters hold each shift, with opposite signs
    begin: Ints
    member: Ints
    stride: Ints
    offset: Ints  # a table's cells


class PieceTree:
    """Stands for a mini-bucket `Tree`. It is never exact, since its messages are rounded up."""

    layout: ClassVar[str] = "pieces"
    is_exact = False

    def __init__(self, model: FlatModel, cover: Cover) -> None:
        self.model, self.cover, self.variables = model, cover, cover.order
        self.chain, self.pairs = _chain(model, cover)
        clusters, cells = len(cover.place), np.diff(self.chain.offset)
        self.first_shift = 2 * clusters + 1
        self.i_bound = int(np.diff(self.chain.begin[: clusters + 2]).max())
        rows, message_cells = self.chain.sizes[cover.place], cells[1 : clusters + 1]
        self.seconds = sweep_seconds(rows, message_cells)
        self.largest_message = int(message_cells.max())
        self.scratch_cells = int((np.diff(self.chain.operand_start) * rows * message_cells).max())
        """Room for one cluster's operands, each with its own variables and the inner ones."""
        self.cells, self.shift_cells = (
            int(message_cells.sum()),
            int(cells[self.first_shift :].sum()),
        )
        held = cells.sum() + 3 * (self.shift_cells + self.scratch_cells + self.largest_message)
        self.peak_bytes = float(CELL_BYTES * held + CLUSTER_BYTES * clusters)

    def cost(self, passes: int) -> float:
        """Nominal seconds."""
        return cost_of(float(self.seconds.sum()), passes)


def sweep_seconds(rows: Ints, message_cells: np.ndarray | int) -> Floats:
    """What a forward sweep over each cluster costs."""
    return _CLUSTER_SECONDS + message_cells * np.where(
        rows == 2, _BINARY_SECONDS, rows * _VALUE_SECONDS
    )


def cost_of(forward_seconds: float, passes: int) -> float:
    """Each pass after the first goes backwards first."""
    return forward_seconds * (FIRST_COST + (passes - 1) * (1 + BACKWARD_COST + MATCH_COST))


def _chain(model: FlatModel, cover: Cover) -> tuple[Chain, Ints]:
    """Also gives the two clusters of each shift."""
    sizes, place, entry = model.sizes[cover.order], cover.place, cover.entry
    clusters = len(place)
    holder, age = ranges(np.arange(clusters) - entry)
    message = entry[holder] + age + 1
    begin = starts(np.bincount(message, minlength=clusters + 1))
    member = place[holder[sorted_by(message, begin)]]
    stride, block, keeps_block, cells = _lay_out_messages(sizes, place, begin, member)

    part_begin = starts(1 + np.bincount(cover.near, minlength=clusters))
    part_member = np.insert(place[cover.far], part_begin[:-1] - np.arange(clusters), place)
    bucket_start = starts(np.bincount(place))
    pairs, shift_begin, shift_member = _shifts(
        bucket_start, sorted_by(place, bucket_start), begin, member
    )
    dense_begin = np.append(part_begin, part_begin[-1] + shift_begin[1:])
    dense_member = np.append(part_member, shift_member)
    dense_stride, dense_cells = _in_c_order(sizes, dense_begin, dense_member)

    every, shifts = np.arange(clusters), 2 * clusters + 1 + np.arange(len(pairs))
    owner = np.concatenate((every, every, pairs[:, 0], pairs[:, 1]))
    by_owner = sorted_by(owner, operand_start := starts(np.bincount(owner)))
    chain = Chain(
        sizes,
        place,
        block,
        keeps_block,
        operand_start,
        np.concatenate((every, clusters + 1 + every, shifts, shifts))[by_owner],
        np.where(by_owner < len(owner) - len(pairs), 1, -1),
        np.append(begin, begin[-1] + dense_begin[1:]),
        np.append(member, dense_member),
        np.append(stride, dense_stride),
        starts(np.append(cells, dense_cells)),
    )
    return chain, pairs


@inlined
def padded(block: int) -> int:
    return (block + LANES - 1) // LANES * LANES


@kernel
def _lay_out_messages(
    sizes: Ints, place: Ints, begin: Ints, member: Ints
) -> tuple[Ints, Ints, np.ndarray, Ints]:
    """The strides, each cluster's `block` and `keeps_block`, and each message's cells."""
    stride, block = np.empty_like(member), np.empty_like(place)
    keeps_block, cells = np.zeros(len(place), np.bool_), np.empty(len(place) + 1, np.int64)
    inner_since = np.full(len(sizes), -1, np.int64)
    chosen_at, inner_cells, cells[0] = 0, 1, LANES
    for cluster in range(len(place)):
        keeps_block[cluster] = inner_cells >= LANES and inner_since[place[cluster]] != chosen_at
        if not keeps_block[cluster]:
            chosen_at, inner_cells = cluster, 1
            for at in range(begin[cluster + 1] - 1, begin[cluster] - 1, -1):
                if inner_cells < LANES and member[at] != place[cluster]:
                    inner_since[member[at]] = cluster
                    inner_cells *= sizes[member[at]]
        inner, outer = 1, padded(inner_cells)
        for at in range(begin[cluster + 2] - 1, begin[cluster + 1] - 1, -1):
            if inner_since[member[at]] == chosen_at:
                stride[at], inner = inner, inner * sizes[member[at]]
            else:
                stride[at], outer = outer, outer * sizes[member[at]]
        block[cluster], cells[cluster + 1] = inner_cells, outer
    return stride, block, keeps_block, cells


@kernel
def _in_c_order(sizes: Ints, begin: Ints, member: Ints) -> tuple[Ints, Ints]:
    stride, cells = np.empty_like(member), np.ones(len(begin) - 1, np.int64)
    for table in range(len(cells)):
        for at in range(begin[table + 1] - 1, begin[table] - 1, -1):
            stride[at] = cells[table]
            cells[table] *= sizes[member[at]]
    return stride, cells


def _shifts(bucket_start: Ints, clusters: Ints, begin: Ints, member: Ints) -> tuple[Ints, ...]:
    """The pairs of clusters that are matched, and the `begin` and `member` of their shifts."""
    parts = np.diff(bucket_start)
    most, widest = int((parts * (parts - 1) // 2).sum()), int(np.diff(begin).max())
    pairs, ends = np.empty((most, 2), np.int64), np.zeros(most + 1, np.int64)
    shared = np.empty(most * (widest + 1), np.int64)
    holds = np.full((parts.max(), len(parts)), -1, np.int32)
    common = np.empty((parts.max(),) * 2, np.int64)
    count = _match(bucket_start, clusters, begin, member, holds, common, pairs, ends, shared)
    return pairs[:count], ends[: count + 1], shared[: ends[count]]


@kernel
def _match(
    bucket_start: Ints,
    clusters: Ints,
    begin: Ints,
    member: Ints,
    holds: np.ndarray,
    common: Ints,
    pairs: Ints,
    ends: Ints,
    shared: Ints,
) -> int:
    """Two clusters of a variable get a shift, unless a third holds all that they share.

    The third must share more with each of them, or come first in a tie. `holds[part, u]` is the
    present variable if that part of its bucket holds `u`.
    """
    count = 0
    for variable in range(len(bucket_start) - 1):
        first, parts = bucket_start[variable], bucket_start[variable + 1] - bucket_start[variable]
        for one in range(parts):
            message = clusters[first + one] + 1
            for at in range(begin[message], begin[message + 1]):
                holds[one, member[at]] = variable
            for other in range(one):
                rank = -(one * parts + other)
                for at in range(begin[message], begin[message + 1]):
                    rank += parts * parts * (holds[other, member[at]] == variable)
                common[one, other] = common[other, one] = rank
        for one in range(parts):
            message = clusters[first + one] + 1
            for other in range(one):
                shared[ends[count]], end = variable, ends[count] + 1
                for at in range(begin[message], begin[message + 1]):
                    if holds[other, member[at]] == variable:
                        shared[end], end = member[at], end + 1
                is_implied = False
                for third in range(parts):
                    is_between = third != one and third != other
                    is_between &= min(common[one, third], common[other, third]) > common[one, other]
                    for at in range(ends[count] + 1, end if is_between else 0):
                        is_between &= holds[third, shared[at]] == variable
                    is_implied |= is_between
                if not is_implied:
                    pairs[count, 0], pairs[count, 1] = clusters[first + other], message - 1
                    count += 1
                    ends[count] = end
    return count
