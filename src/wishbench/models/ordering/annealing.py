"""Simulated annealing on an order's elimination tree.

A move lifts a variable above its parent. The subtree that holds both keeps its separator, so only
their two tables change, and a move costs about as much as reading their children's separators.
"""

import numpy as np

from wishbench.core.arrays import Bits, Ints, Words
from wishbench.core.kernel_cache import njit
from wishbench.core.stream import uniform
from wishbench.models.ordering.interaction import InteractionGraph, elimination_tree

WIDEST = 96


@njit(cache=True, nogil=True)
def anneal(
    graph: InteractionGraph,
    variables: Ints,
    sweeps: int,
    hot: float,
    cold: float,
    random: Words,
    stop: Bits,
) -> Ints:
    """The cheapest order met while the inverse temperature rises from `hot` to `cold`.

    `variables` must be narrower than `WIDEST`. A move's energy is the log of the factor by which
    it changes the cells of its two tables.
    """
    count, sizes = len(variables), graph.sizes
    parent, separators, _, _ = elimination_tree(graph, variables, WIDEST)
    child, sibling = np.full(count, -1), np.full(count, -1)
    cells = sizes.astype(np.float64)
    for node in range(count):
        for place in range(1, separators[node, 0] + 1):
            cells[node] *= sizes[separators[node, place]]
        if parent[node] >= 0:
            sibling[node], child[parent[node]] = child[parent[node]], node
    least, best = cells.sum(), parent.copy()
    marks, mark = np.zeros(count, np.int64), 0
    kept, follows = np.empty(WIDEST + 1, np.int64), np.zeros(count, np.bool_)
    for done in range(sweeps):
        if stop[0]:
            break
        beta = hot + (cold - hot) * done / sweeps
        for low in range(count):
            high = parent[low]
            if high < 0:
                continue
            # Mark what `high` is tied to once `low` is above it.
            mark += 1
            for place in range(graph.start[high], graph.start[high + 1]):
                marks[graph.neighbours[place]] = mark
            for owner in (high, low):
                node = child[owner]
                while node >= 0:
                    tied = owner == high and node != low
                    if owner == low:
                        for place in range(1, separators[node, 0] + 1):
                            tied |= separators[node, place] == high
                    follows[node] = tied
                    if tied:
                        for place in range(1, separators[node, 0] + 1):
                            marks[separators[node, place]] = mark
                    node = sibling[node]
            kept[0], length, sunk = low, 1, float(sizes[high] * sizes[low])
            for place in range(1, separators[high, 0] + 1):
                member = separators[high, place]
                if marks[member] == mark:
                    kept[length] = member
                    length += 1
                    sunk *= sizes[member]
            lifted = cells[high] / sizes[high] * sizes[low]
            ratio = (sunk + lifted) / (cells[high] + cells[low])
            if length > WIDEST or (ratio > 1 and uniform(random) >= ratio**-beta):
                continue
            for place in range(separators[high, 0] + 1):
                separators[low, place] = separators[high, place]
            separators[high, 0] = length
            for place in range(length):
                separators[high, place + 1] = kept[place]
            cells[high], cells[low] = sunk, lifted
            _rotate(low, high, parent, child, sibling, follows)
        if cells.sum() < least:
            least, best = cells.sum(), parent.copy()
    return _children_first(best)


@njit(cache=True, inline="always")
def _rotate(
    low: int, high: int, parent: Ints, child: Ints, sibling: Ints, follows: np.ndarray
) -> None:
    """`low` takes `high`'s place. Of their children, those that `follows` marks go with `high`."""
    firsts, top = (child[high], child[low]), parent[high]
    child[high], child[low] = -1, -1
    for node in firsts:
        while node >= 0:
            following = sibling[node]
            if node != low:
                owner = high if follows[node] else low
                parent[node], sibling[node], child[owner] = owner, child[owner], node
            node = following
    parent[low], sibling[low] = top, sibling[high]
    if top >= 0 and child[top] == high:
        child[top] = low
    elif top >= 0:
        node = child[top]
        while sibling[node] != high:
            node = sibling[node]
        sibling[node] = low
    parent[high], sibling[high], child[low] = low, child[low], high


@njit(cache=True)
def _children_first(parent: Ints) -> Ints:
    """An order with this tree. It finishes a subtree at a time, so few messages wait."""
    count = len(parent)
    child, sibling = np.full(count + 1, -1), np.full(count, -1)
    for node in range(count):
        sibling[node], child[parent[node]] = child[parent[node]], node
    order, pending = np.empty(count, np.int64), [count]
    for place in range(count, -1, -1):
        node = pending.pop()
        if place < count:
            order[place] = node
        node = child[node]
        while node >= 0:
            pending.append(node)
            node = sibling[node]
    return order
