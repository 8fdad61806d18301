"""Choosing a mini-bucket tree: the orders that deserve a trial, and the largest one affordable."""

import math

from wishbench.core.limits import Clock
from wishbench.methods.elimination.tree import MOST_CELLS, BucketTree
from wishbench.methods.problem.flat import FlatModel
from wishbench.methods.steps import Working
from wishbench.models.ordering import Order, OrderSearch

_BUILD_SECONDS_A_TERM = 1.5e-7
_TRIALS_LOST = 4


def build_seconds(model: FlatModel) -> float:
    """In a dense model, each term is tried in many clusters."""
    density_factor = 1 + min(model.num_factors / model.num_variables / 50, 4)
    return (
        2e-4
        + density_factor * (model.num_factors + 4 * model.num_variables) * _BUILD_SECONDS_A_TERM
    )


def largest_tree(
    model: FlatModel,
    order: Order,
    variables: int,
    cells: float,
    cost: float,
    passes: int,
    memory: float,
) -> Working[BucketTree | None]:
    """The largest tree found within `cost` and `memory`. `cells` guesses its largest table."""
    found, low, high = None, 0.0, MOST_CELLS
    for attempt in range(8):
        tree = BucketTree(model, order, variables, cells := min(max(cells, 1.0), MOST_CELLS))
        yield build_seconds(model)
        room = min(cost / tree.cost(passes), memory / tree.peak_bytes)
        if room >= 1:
            found, low = tree, cells
        else:
            high = cells
        if found and (1 <= room < 1.6 or found.is_exact or high < 2 * low or attempt >= 4):
            break
        if high <= 1:
            break
        cells *= max(room, 2) if room >= 1 else min(room, 0.5) ** (1 + attempt)
        cells = cells if low < cells < high else math.sqrt(low * high)
    return found


class OrderTrials:
    """The order that has split buckets best so far, and the bound of its tree's first pass."""

    def __init__(self, orders: OrderSearch, leader: Order, most: int) -> None:
        self._orders, self._most, self._tried, self._lost = orders, most, {leader}, 0
        self.leader, self.first_pass_bound = leader, math.inf

    def next_order(self, effort: float, clock: Clock) -> Working[Order | None]:
        """An untried order: the cheapest known, or else a greedy one, until several have lost."""
        orders = self._orders
        if orders.best not in self._tried and self._most > 1:
            self._tried.add(orders.best)
            return orders.best
        for _ in range(4 if len(self._tried) < self._most and self._lost < _TRIALS_LOST else 0):
            if untried := [order for order in orders.heuristic_orders if order not in self._tried]:
                self._tried.add(untried[0])
                return untried[0]
            if not orders.has_choices or orders.greedy_seconds > effort:
                break
            orders.next_heuristic_order(clock)
            yield orders.greedy_seconds
        return None

    def record(self, order: Order, first_pass_bound: float) -> bool:
        """Record the bound of an order's first pass. Returns whether that order now leads."""
        if first_pass_bound < self.first_pass_bound:
            self.leader, self.first_pass_bound, self._lost = order, first_pass_bound, 0
        else:
            self._lost += 1
        return not self._lost

    def next_round(self) -> None:
        """A larger tree may suit another order, so one more gets a trial."""
        self._lost = min(self._lost, _TRIALS_LOST - 1)
