"""Orders that sweep across a graph, found from its edges alone."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from wishbench.core.arrays import Floats, Ints
from wishbench.core.kernel_cache import njit
from wishbench.solvers.local_costs import LocalCosts

_FRONTIER, _CUT, _BREADTH = range(3)


class Graph(NamedTuple):
    """The neighbours of `v` are `neighbours[start[v] : start[v + 1]]`."""

    start: Ints
    neighbours: Ints


def graph_of(terms: LocalCosts) -> Graph:
    """Two variables are neighbours if a term holds both."""
    incidence = sparse.csr_array(
        (np.ones(len(terms.scopes)), terms.scopes, terms.scope_start),
        shape=(len(terms.strength), terms.num_variables),
    )
    above = sparse.triu(incidence.T @ incidence, k=1)
    edges = sparse.csr_array(above + above.T)
    return Graph(edges.indptr.astype(np.int64), edges.indices.astype(np.int64))


def sweeps(graph: Graph, members: Ints) -> tuple[Ints, Ints]:
    """Two orders of `members`: the one with the smallest trellis, and the one with shortest edges.

    Few edges leave an interval of the second, so windows are cut from it.
    """
    local = _induced(graph, members)
    orders: list[Ints] = []
    first = members[:0]
    for _ in range(3 if len(members) <= 512 else 1):
        for rule in (_FRONTIER, _CUT, _BREADTH):
            for newest in (True, False):
                order = _grow(local, first, rule, newest)
                orders += [order, order[::-1].copy()]
                if rule == _CUT and newest:
                    # This order zigzags. Breadth first from its first variables goes one way.
                    stretch = order[: int(_scores(local, order)[2])]
                    orders.append(_grow(local, stretch, _BREADTH, False))
        # The last order is breadth first, so its end is far from its start.
        first = orders[-1][:1]
    narrowest, shortest, _ = np.array([_scores(local, order) for order in orders]).argmin(axis=0)
    return members[orders[narrowest]], members[orders[shortest]]


def _induced(graph: Graph, members: Ints) -> Graph:
    rank = np.full(len(graph.start) - 1, -1)
    rank[members] = np.arange(len(members))
    tails, heads = np.repeat(rank, np.diff(graph.start)), rank[graph.neighbours]
    inside = (tails >= 0) & (heads >= 0)
    tails, heads = tails[inside], heads[inside]
    by_tail = np.argsort(tails, kind="stable")
    return Graph(np.searchsorted(tails[by_tail], np.arange(len(members) + 1)), heads[by_tail])


@njit(cache=True)
def _grow(graph: Graph, first: Ints, rule: int, newest: bool) -> Ints:
    """A greedy order that starts with `first`.

    Each step places the neighbour of the placed set that scores lowest under `rule`. Ties go to the
    most recently reached one if `newest`, and otherwise to the earliest.
    """
    start, neighbours = graph
    count = len(start) - 1
    unplaced_neighbours = start[1:] - start[:-1]
    placed_neighbours = np.zeros(count, np.int64)
    releases = np.zeros(count, np.int64)
    age = np.zeros(count, np.int64)
    placed = np.zeros(count, np.bool_)
    order = np.empty(count, np.int64)
    for step in range(count):
        chosen, best_score = first[step] if step < len(first) else -1, np.inf
        for v in range(count if chosen < 0 else 0):
            if placed[v]:
                continue
            if placed_neighbours[v] == 0:
                score = 1e6 + unplaced_neighbours[v]
            elif rule == _FRONTIER:
                score = (unplaced_neighbours[v] > 0) - releases[v] + age[v] / (count + 1)
            else:
                score = (rule == _CUT) * (unplaced_neighbours[v] - placed_neighbours[v]) + age[
                    v
                ] / (count + 1)
            if score < best_score:
                chosen, best_score = v, score
        order[step], placed[chosen] = chosen, True
        for v in neighbours[start[chosen] : start[chosen + 1]]:
            if newest or placed_neighbours[v] == 0:
                age[v] = count - step if newest else step
            placed_neighbours[v] += 1
            unplaced_neighbours[v] -= 1
            # A placed variable leaves the frontier once all its neighbours are placed.
            if unplaced_neighbours[chosen] == 1:
                releases[v] += 1
            if placed[v] and unplaced_neighbours[v] == 1:
                for u in neighbours[start[v] : start[v + 1]]:
                    releases[u] += 1
    return order


@njit(cache=True)
def _scores(graph: Graph, order: Ints) -> Floats:
    """The number of trellis nodes that `order` needs, the length of its edges, and its width.

    Long edges count a little extra, so that of two orders the more even one wins.
    """
    start, neighbours = graph
    position = np.empty(len(order), np.int64)
    for step, v in enumerate(order):
        position[v] = step
    leaving = np.zeros(len(order), np.int64)
    scores = np.zeros(3)
    frontier = 0
    for step, v in enumerate(order):
        last = step
        for u in neighbours[start[v] : start[v + 1]]:
            last = max(last, position[u])
            scores[1] += abs(position[u] - step) ** 1.25
        leaving[last] += 1
        frontier += 1 - leaving[step]
        scores[0] += 2.0 ** min(frontier, 900)
        scores[2] = max(scores[2], frontier)
    return scores


def reach(terms: LocalCosts, line: Ints) -> int:
    """The distance along `line` within which nine terms in ten, of two or more variables, lie."""
    joint = terms.arities > 1
    if not joint.any():
        return 0
    places, starts = np.argsort(line)[terms.scopes], terms.scope_start[:-1]
    extents = np.maximum.reduceat(places, starts) - np.minimum.reduceat(places, starts)
    return int(np.quantile(extents[joint], 0.9))
