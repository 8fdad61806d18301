"""The interaction graph, a sweep across it, and what eliminating along an order costs."""

import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wishbench.core.arrays import Ints
from wishbench.core.kernels import kernel

# No table over so many variables can be stored, so an order is not followed beyond them.
MEASURED_WIDTH = 500


@dataclass(frozen=True)
class Order:
    """Variables in the order of their elimination.

    `width` is the induced width: the largest clique has `width + 1` variables. `cells` is the
    size of all cliques' tables together. It is infinite for an order that was not followed to
    its end, being wider than `MEASURED_WIDTH` or out of time; `width` is then a lower limit.
    """

    variables: tuple[int, ...]
    width: int
    cells: float


class InteractionGraph(NamedTuple):
    """Variable `v` shares a factor with each of `neighbours[start[v]:start[v + 1]]`."""

    sizes: Ints
    start: Ints
    neighbours: Ints


def interaction_graph(sizes: Sequence[int], scopes: Iterable[Sequence[int]]) -> InteractionGraph:
    listed = list(scopes)
    arities = np.fromiter(map(len, listed), np.int64, len(listed))
    members = np.fromiter(itertools.chain.from_iterable(listed), np.int64)
    factors = np.repeat(np.arange(len(listed)), arities)[np.argsort(members, kind="stable")]
    degrees = np.bincount(members, minlength=len(sizes))
    scope_start, factor_start = (np.concatenate(([0], a.cumsum())) for a in (arities, degrees))
    return graph_of_rows(np.array(sizes, np.int64), scope_start, members, factor_start, factors)


def graph_of_rows(
    sizes: Ints, scope_start: Ints, members: Ints, factor_start: Ints, factors: Ints
) -> InteractionGraph:
    """From each factor's row of `members`, and each variable's row of `factors`."""
    arities, start = np.diff(scope_start), np.zeros(len(sizes) + 1, np.int64)
    found = np.empty(min(int(arities @ (arities - 1)), len(sizes) ** 2), np.int64)
    _adjacency(scope_start, members, factor_start, factors, start, found)
    return InteractionGraph(sizes, start, found[: start[-1]].copy())


def measure(graph: InteractionGraph, variables: Ints) -> Order:
    _, _, width, cells = elimination_tree(graph, variables, 0)
    return Order(tuple(variables.tolist()), width, cells)


@kernel
def _adjacency(
    scope_start: Ints, members: Ints, factor_start: Ints, factors: Ints, start: Ints, found: Ints
) -> None:
    seen_by, count = start.copy(), 0
    for variable in range(len(start) - 1):
        seen_by[variable] = variable + 1
        for factor in factors[factor_start[variable] : factor_start[variable + 1]]:
            for other in members[scope_start[factor] : scope_start[factor + 1]]:
                if seen_by[other] != variable + 1:
                    seen_by[other], found[count] = variable + 1, other
                    count += 1
        start[variable + 1] = count


@kernel
def elimination_tree(
    graph: InteractionGraph, variables: Ints, room: int
) -> tuple[Ints, Ints, int, float]:
    """Each variable's parent and separator, then the order's width and cells.

    A separator is a variable's neighbours when it is eliminated, and its parent is the first of
    them to follow. A row of separators is its length, and then its first `room` members.
    """
    count = len(variables)
    parent, reached_by = np.full(count, -1), np.full(count, -1)
    separators, cells = np.zeros((count, 1 + room), np.int64), graph.sizes.astype(np.float64)
    width = 0
    for variable in variables:
        reached_by[variable] = variable
        for node in graph.neighbours[graph.start[variable] : graph.start[variable + 1]]:
            # The variable is in every separator on the way up from an earlier neighbour.
            while reached_by[node] >= 0 and reached_by[node] != variable:
                reached_by[node] = variable
                separators[node, 0] += 1
                if separators[node, 0] <= room:
                    separators[node, separators[node, 0]] = variable
                width = max(width, separators[node, 0])
                cells[node] *= graph.sizes[variable]
                if parent[node] < 0:
                    parent[node] = variable
                node = parent[node]
        if width > MEASURED_WIDTH:
            return parent, separators, width, math.inf
    return parent, separators, width, cells.sum()


@kernel
def sweep(graph: InteractionGraph, seeds: Ints, direction: int) -> Ints:
    """Breadth first from a far end of each component: on a grid, diagonals from a corner."""
    count = len(seeds)
    order, seen_by, placed = np.empty(count, np.int64), np.full(count, -1), 0
    for seed in seeds:
        if seen_by[seed] < 0:
            reached = order[placed:]
            size = _breadth_first(graph, seed, 1, reached, seen_by, 2 * seed)
            _breadth_first(graph, reached[size - 1], direction, reached, seen_by, 2 * seed + 1)
            for place in range(size // 2):
                reached[place], reached[size - 1 - place] = (
                    reached[size - 1 - place],
                    reached[place],
                )
            placed += size
    return order


@kernel
def _breadth_first(
    graph: InteractionGraph, source: int, direction: int, reached: Ints, seen_by: Ints, mark: int
) -> int:
    """Fill `reached` with the component, and return its size."""
    reached[0], seen_by[source] = source, mark
    done, size, count = 0, 1, len(seen_by)
    while done < size:
        variable, first = reached[done], size
        for other in graph.neighbours[graph.start[variable] : graph.start[variable + 1]]:
            if seen_by[other] != mark:
                # Those least tied to what is reached come first, so diagonals stay in line.
                ties = 0
                for third in graph.neighbours[graph.start[other] : graph.start[other + 1]]:
                    ties += seen_by[third] == mark
                reached[size] = ties * count + (other if direction > 0 else count - 1 - other)
                size += 1
        _sort(reached, first, size)
        for place in range(first, size):
            rank = reached[place] % count
            reached[place] = rank if direction > 0 else count - 1 - rank
            seen_by[reached[place]] = mark
        done += 1
    return size


@kernel
def _sort(keys: Ints, first: int, end: int) -> None:
    """Shell's sort of a range, which compiles in a small part of the time that `sort` takes."""
    gap = end - first
    while gap > 1:
        gap = max(1, gap * 5 // 11)
        for place in range(first + gap, end):
            key = keys[place]
            while place - gap >= first and keys[place - gap] > key:
                keys[place] = keys[place - gap]
                place -= gap
            keys[place] = key
