"""Min-fill and its relatives."""

import heapq

import numpy as np

from wishbench.core.arrays import Bits, Floats, Ints
from wishbench.core.kernel_cache import njit
from wishbench.models.ordering.interaction import InteractionGraph

# No table over so many variables can be stored, so the greedy search stops at this width.
GREEDY_WIDTH = 64


def greedy(
    graph: InteractionGraph, weights: Ints, most: float, scale: Floats, ties: Floats, stop: Bits
) -> Ints:
    """Always eliminate the variable with the least `(min(fill, most) * scale, ties)`.

    `fill[v]` is kept as the sum of `weights[a] * weights[b]` over the pairs of `v`'s neighbours
    that are not adjacent. What is left when time or width runs out follows by degree.
    """
    order, degree = np.empty(len(weights), np.int64), np.diff(graph.start)
    gone = np.zeros(len(weights), np.bool_)
    done = _eliminate(graph, weights, most, scale, ties, stop, degree, gone, order)
    rest = np.flatnonzero(~gone)
    order[done:] = rest[np.argsort(degree[rest], kind="stable")]
    return order


@njit(cache=True, nogil=True)
def _eliminate(
    graph: InteractionGraph,
    weights: Ints,
    most: float,
    scale: Floats,
    ties: Floats,
    stop: Bits,
    degree: Ints,
    gone: np.ndarray,
    order: Ints,
) -> int:
    count = len(weights)
    lists = [list(graph.neighbours[graph.start[v] : graph.start[v + 1]]) for v in range(count)]
    around, fill = _first_fill(graph, weights, degree, stop)
    keys = scale.copy()
    for v in range(count):
        keys[v] *= min(fill[v], most)
    heap = [(keys[v], ties[v], v) for v in range(count)]
    heapq.heapify(heap)
    next_to, done = np.full(count, -1), 0
    while done < count and not stop[0]:
        key, _, variable = heapq.heappop(heap)
        if gone[variable] or key != keys[variable]:
            continue
        if degree[variable] > GREEDY_WIDTH:
            break
        neighbours = _alive(lists[variable], gone)
        touched = neighbours.copy()
        for place, a in enumerate(neighbours):
            if fill[variable] == 0:
                break
            for other in _alive(lists[a], gone):
                next_to[other] = a
            for b in neighbours[place + 1 :]:
                if next_to[b] == a:
                    continue
                shared = 0
                for c in lists[b]:
                    if next_to[c] == a and not gone[c]:
                        shared += weights[c]
                        fill[c] -= weights[a] * weights[b]
                        touched.append(c)
                for one, other in ((a, b), (b, a)):
                    fill[one] += weights[other] * (around[one] - shared)
                    around[one] += weights[other]
                    degree[one] += 1
                    lists[one].append(other)
                next_to[b] = a
        for a in neighbours:
            degree[a] -= 1
            around[a] -= weights[variable]
            fill[a] -= weights[variable] * (around[a] - around[variable] + weights[a])
        gone[variable], order[done] = True, variable
        done += 1
        for a in touched:
            key = min(fill[a], most) * scale[a]
            if key != keys[a] and not gone[a]:
                keys[a] = key
                heapq.heappush(heap, (key, ties[a], a))
    return done


@njit(cache=True)
def _alive(members: list[int], gone: np.ndarray) -> list[int]:
    """`members`, with those that are gone taken out in place."""
    kept = 0
    for member in members:
        if not gone[member]:
            members[kept] = member
            kept += 1
    while len(members) > kept:
        members.pop()
    return members


@njit(cache=True)
def _first_fill(
    graph: InteractionGraph, weights: Ints, degree: Ints, stop: Bits
) -> tuple[Ints, Ints]:
    """The weight of each variable's neighbours, and its fill.

    Each edge is visited from its end of higher degree, so a hub costs no more than its neighbours
    do.
    """
    count = len(weights)
    around, fill = np.zeros(count, np.int64), np.zeros(count, np.int64)
    next_to = np.full(count, -1)
    for a in range(count):
        if stop[0]:
            break
        for b in graph.neighbours[graph.start[a] : graph.start[a + 1]]:
            fill[a] += around[a] * weights[b]
            around[a] += weights[b]
            next_to[b] = a
        for b in graph.neighbours[graph.start[a] : graph.start[a + 1]]:
            if (degree[b], b) < (degree[a], a):
                for c in graph.neighbours[graph.start[b] : graph.start[b + 1]]:
                    if next_to[c] == a:
                        fill[c] -= weights[a] * weights[b]
    return around, fill
