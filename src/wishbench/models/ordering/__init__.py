"""Elimination orders: the cheapest of several heuristics, improved by annealing."""

import itertools
import math
import threading
from collections.abc import Iterable, Iterator, Sequence
from functools import partial

import numpy as np

from wishbench.core.arrays import Floats, Ints
from wishbench.core.limits import Clock
from wishbench.core.randomness import RandomBits
from wishbench.core.stopping import run_until
from wishbench.models.ordering.annealing import WIDEST, anneal
from wishbench.models.ordering.greedy import GREEDY_WIDTH, greedy
from wishbench.models.ordering.interaction import (
    MEASURED_WIDTH,
    InteractionGraph,
    Order,
    elimination_tree,
    interaction_graph,
    measure,
    sweep,
)

__all__ = ["MEASURED_WIDTH", "Order", "OrderSearch", "best_order", "separators", "warm_up_orders"]

# Nominal seconds: of a cell of an elimination, of reading a neighbour, of a variable of a greedy
# order, and of a move of annealing.
CELL_SECONDS, _READ_SECONDS, _VARIABLE_SECONDS, _MOVE_SECONDS = 1.5e-9, 1.5e-9, 8e-6, 8e-8
# Greedy orders in a row without a gain before annealing begins; fewer where none will be of use.
_PATIENCE = 12
_INTRACTABLE_CELLS = 2.0**42
_FIRST_SWEEPS, _HOT, _COLD = 250, 1.0, 8.0
# Annealing seldom gains more than this factor, so a costlier order gets only one start.
_IMPROVABLE_CELLS = 2.0**56


class OrderSearch:
    """A search for cheap orders that goes on when asked. Threads may share it.

    `met` holds the heuristics' orders: a sweep, min-fill, weighted min-fill, and then randomised
    versions. `best` has the fewest cells of all. `spent` is the nominal seconds so far. Without a
    time limit, each result depends on the graph alone.
    """

    def __init__(self, graph: InteractionGraph) -> None:
        self._graph, self._lock = graph, threading.RLock()
        count, degrees = len(graph.sizes), np.diff(graph.start)
        # On an oblong grid, the diagonals are narrower in one of their two directions.
        sweeps = (measure(graph, sweep(graph, np.arange(count), way)) for way in (1, -1))
        self.best = min(sweeps, key=_cost)
        self.met, self.spent = [self.best], 0.0
        lesser = np.minimum(np.repeat(degrees, degrees), degrees[graph.neighbours])
        self.greedy_seconds = count * _VARIABLE_SECONDS + float(lesser.sum()) * _READ_SECONDS
        self._heuristics = _heuristics(graph, RandomBits(0))
        self._clock, self._improving = Clock(), self._improvements()
        # Where every variable meets every other, or too many, no order is better than another.
        self.has_choices = bool(count and degrees.min() < min(count - 1, GREEDY_WIDTH))
        self.next_seconds = self.greedy_seconds if self.has_choices else math.inf

    def another(self, clock: Clock) -> Order:
        """The next heuristic's order."""
        with self._lock:
            heuristic = partial(greedy, self._graph, *next(self._heuristics))
            self.met.append(order := self._record(run_until(clock, [heuristic])[0]))
            self.spent += self.greedy_seconds
            return order

    def improve(self, clock: Clock) -> float:
        """Take the next step, and return its nominal seconds.

        `next_seconds` predicts them, and is infinite once no step is left.
        """
        with self._lock:
            self._clock, before = clock, self.spent
            self.next_seconds = next(self._improving, math.inf)
            return self.spent - before

    @property
    def is_worth_improving(self) -> bool:
        """Whether the search, with one more step, would cost under half of the elimination."""
        return self.spent + self.next_seconds < self.best.cells * CELL_SECONDS / 2

    def _record(self, variables: Ints) -> Order:
        order = measure(self._graph, variables)
        self.best = min(self.best, order, key=_cost)
        return order

    def _improvements(self) -> Iterator[float]:
        """Try greedy orders until they stop improving, and then ever longer runs of annealing.

        A run stays near its start, and the cheapest start is often not the best. So the first
        round has them all, and each later one the cheaper half.
        """
        while True:
            self.another(self._clock)
            patience = 4 if self.best.cells > _INTRACTABLE_CELLS else _PATIENCE
            if len(self.met) > self.met.index(self.best) + patience or len(self.met) > 100:
                break
            yield self.greedy_seconds
        starts = [
            order for order in sorted(dict.fromkeys(self.met), key=_cost) if order.width < WIDEST
        ]
        starts = starts[: len(starts) if self.best.cells < _IMPROVABLE_CELLS else 1]
        sweeps, idle, random = _FIRST_SWEEPS, 0, RandomBits(0)
        while starts and idle < 3:
            seconds = sweeps * len(self._graph.sizes) * _MOVE_SECONDS
            before, ends = self.best.cells, []
            for start in starts:
                yield seconds
                variables, stream = np.array(start.variables), random.words(1)
                run = partial(anneal, self._graph, variables, sweeps, _HOT, _COLD, stream)
                ends.append(self._record(run_until(self._clock, [run])[0]))
                self.spent += seconds
            ends.sort(key=_cost)
            idle = 0 if ends[0].cells < 0.8 * before or len(ends) > 2 else idle + 1
            starts = [order for order in ends[: (len(ends) + 1) // 2] if order.width < WIDEST]
            sweeps *= 2


def _cost(order: Order) -> tuple[float, int]:
    return order.cells, order.width


def best_order(sizes: Sequence[int], scopes: Iterable[Sequence[int]]) -> Order:
    """The order with the fewest cells that about a second's search finds."""
    search = OrderSearch(interaction_graph(sizes, scopes))
    while search.is_worth_improving and search.spent < 1:
        search.improve(Clock())
    return search.best


def warm_up_orders() -> None:
    graph, stop = interaction_graph([2] * 3, [(0, 1), (1, 2)]), np.zeros(1, np.uint8)
    order = OrderSearch(graph).another(Clock())
    anneal(graph, np.array(order.variables), 1, _HOT, _COLD, RandomBits(0).words(1), stop)


def separators(
    sizes: Sequence[int], scopes: Iterable[Sequence[int]], order: Order
) -> list[list[int]]:
    """Each variable's neighbours when it is eliminated, in the order."""
    graph, variables = interaction_graph(sizes, scopes), np.array(order.variables, np.int64)
    rows = elimination_tree(graph, variables, order.width)[1][variables].tolist()
    return [row[1 : 1 + row[0]] for row in rows]


def _heuristics(
    graph: InteractionGraph, random: RandomBits
) -> Iterator[tuple[Ints, float, Floats, Floats]]:
    """The arguments of `greedy`."""
    count = len(graph.sizes)
    unweighted, ones = np.ones(count, np.int64), np.ones(count)
    yield unweighted, math.inf, ones, ones
    if len(set(graph.sizes.tolist())) > 1:
        yield graph.sizes, math.inf, ones, ones
    for attempt in itertools.count():
        if attempt % 4 == 1:
            yield unweighted, math.inf, ones, random.uniform(0.0, 1.0, count)
        elif attempt % 4 == 0:
            rank = np.argsort(sweep(graph, random.permutation(count), 1)).astype(np.float64)
            # A variable whose neighbours are a clique already can go first at no cost.
            yield unweighted, 1.0, ones, rank
        else:
            noise = random.uniform(1.0, 1.0 + 0.3 * (attempt % 4 - 1), count)
            yield (graph.sizes if attempt % 8 > 4 else unweighted), math.inf, noise, noise
