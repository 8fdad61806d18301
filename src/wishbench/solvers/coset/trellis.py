"""A trellis: one path for each assignment of some variables, costing at most its true cost."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wishbench.core.arrays import Floats, Ints
from wishbench.core.kernel_cache import njit
from wishbench.solvers.local_costs import LocalCosts, add_term

MAX_WIDTH = 22
NODE_BYTES = 36


class Trellis(NamedTuple):
    """Depth `t` decides `order[t]`, and holds the nodes `layer_start[t] .. layer_start[t + 1] - 1`.

    From a node, the value `b` leads to `child[2 * node + b]` and adds `excess[2 * node + b]`.
    `floor` plus a path's excess is at most the cost of every assignment that extends the path, and
    equal to the least such cost if `exact`. Every node of finite cost has an edge of no excess.
    `ahead` is a node's least remaining cost, and `behind` its least excess so far. A term is added
    at depth `due[term]`, where each of its variables is the bit `slots[...]` of an edge's index
    within its layer, or 63 if it is forgotten; `slots` lines up with the scopes.
    """

    order: Ints
    layer_start: Ints
    child: NDArray[np.int32]
    excess: Floats
    ahead: NDArray[np.float32]
    behind: Floats
    floor: float
    exact: bool
    due: Ints
    slots: Ints


def trellis_of(terms: LocalCosts, order: Ints, max_nodes: int) -> Trellis:
    """The trellis of the terms along `order`, relaxed until it fits `max_nodes`.

    A node remembers the earlier variables that later terms need. Past the width that fits, it
    forgets the one that matters least; terms take their cheapest value for it, as they do for
    variables outside `order`.
    """
    due, needed_until, frontier = _schedule(terms, order)
    width = next(
        w
        for w in range(MAX_WIDTH, -1, -1)
        if w == 0 or (1 << np.minimum(frontier, w)).sum() <= max_nodes
    )
    capacity = int((1 << np.minimum(frontier, width)).sum())
    layer_start, child, excess, slots = _connect(terms, order, due, needed_until, width, capacity)
    ahead, behind = _normalise(child, excess)
    whole = np.isin(terms.scopes[terms.strength[terms.owners] > 0], order).all()
    exact = bool(frontier.max() <= width and whole)
    return Trellis(
        order,
        layer_start,
        child,
        excess,
        ahead.astype(np.float32),
        behind,
        float(ahead[0]),
        exact,
        due,
        slots,
    )


def exact_nodes(terms: LocalCosts, order: Ints) -> float:
    """The size of the trellis if it forgot nothing."""
    return float(np.exp2(np.minimum(_schedule(terms, order)[2], 1000)).sum())


def _schedule(terms: LocalCosts, order: Ints) -> tuple[Ints, Ints, Ints]:
    """The depth that adds each term, the last that needs each variable, and each layer's width."""
    depth_of = np.full(terms.num_variables, -1)
    depth_of[order] = np.arange(len(order))
    owners = terms.owners
    due = np.full(len(terms.strength), -1)
    np.maximum.at(due, owners, depth_of[terms.scopes])
    due[terms.strength == 0] = -1
    needed_until = depth_of.copy()
    np.maximum.at(needed_until, terms.scopes, due[owners])
    leaving = np.bincount(needed_until[order], minlength=len(order))
    return due, needed_until, np.concatenate(([0], np.cumsum(1 - leaving)))


@njit(cache=True)
def _connect(
    terms: LocalCosts,
    order: Ints,
    due: Ints,
    needed_until: Ints,
    width: int,
    capacity: int,
) -> tuple[Ints, NDArray[np.int32], Floats, Ints]:
    """Edges and their costs. Term `t` is added at depth `due[t]`, and only there."""
    layer_start = np.zeros(len(order) + 2, np.int64)
    layer_start[1] = 1
    child = np.empty(2 * capacity, np.int32)
    cost = np.zeros(2 * capacity)
    slot_of = np.full(len(needed_until), -1)
    slots = np.full(len(terms.scopes), 63)
    live = np.empty(width + 2, np.int64)
    count = 0
    for depth, variable in enumerate(order):
        # An edge's index holds the new variable in bit 0 and the node's memory above it.
        live[0] = variable
        count += 1
        for slot in range(count):
            slot_of[live[slot]] = slot
        first, edges = 2 * layer_start[depth], 1 << count
        for term in terms.holders[terms.holder_start[variable] : terms.holder_start[variable + 1]]:
            if due[term] == depth:
                add_term(terms, term, slot_of, cost[first : first + edges])
                for entry in range(terms.scope_start[term], terms.scope_start[term + 1]):
                    if slot_of[terms.scopes[entry]] >= 0:
                        slots[entry] = slot_of[terms.scopes[entry]]
        needed, weakest, least = 0, -1, np.inf
        for v in live[:count]:
            slot_of[v] = -1
            if needed_until[v] > depth:
                needed += 1
                later_strength = 0.0
                for term in terms.holders[terms.holder_start[v] : terms.holder_start[v + 1]]:
                    later_strength += terms.strength[term] * (due[term] > depth)
                if later_strength < least:
                    weakest, least = v, later_strength
        remembered = live[:count].copy()
        child[first] = layer_start[depth + 1]
        count = 0
        for slot, v in enumerate(remembered):
            stride = 0
            if needed_until[v] > depth and (needed <= width or v != weakest):
                stride = 1 << count
                count += 1
                live[count] = v
            for i in range(first, first + (1 << slot)):
                child[i + (1 << slot)] = child[i] + stride
        layer_start[depth + 2] = layer_start[depth + 1] + (1 << count)
    edges = 2 * layer_start[len(order)]
    return layer_start, child[:edges], cost[:edges], slots


@njit(cache=True)
def _normalise(child: NDArray[np.int32], cost: Floats) -> tuple[Floats, Floats]:
    """Turn each edge's cost, in place, into its excess over the best way on from its node."""
    inner = len(child) // 2
    ahead = np.zeros(inner + 1)
    for node in range(inner - 1, -1, -1):
        zero = cost[2 * node] + ahead[child[2 * node]]
        one = cost[2 * node + 1] + ahead[child[2 * node + 1]]
        best = ahead[node] = min(zero, one)
        cost[2 * node] = zero - best if best < np.inf else np.inf
        cost[2 * node + 1] = one - best if best < np.inf else np.inf
    behind = np.full(inner + 1, np.inf)
    behind[0] = 0.0
    for edge in range(2 * inner):
        behind[child[edge]] = min(behind[child[edge]], behind[edge >> 1] + cost[edge])
    return ahead, behind


@njit(cache=True)
def cheapest_path(trellis: Trellis) -> NDArray[np.uint8]:
    """The value at each depth along a path of least cost."""
    values = np.empty(len(trellis.order), np.uint8)
    node = 0
    for depth in range(len(values)):
        values[depth] = trellis.excess[2 * node + 1] < trellis.excess[2 * node]
        node = trellis.child[2 * node + values[depth]]
    return values
