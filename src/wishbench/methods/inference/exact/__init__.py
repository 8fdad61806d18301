"""Exact marginals and samples: choosing the quickest elimination that fits, and following it."""

from typing import TypeVar

import numpy as np

from wishbench.core.memory import GIGABYTE, usable_bytes
from wishbench.methods.elimination import small_layer, three_groups
from wishbench.methods.elimination.tree import MOST_CELLS, Tree
from wishbench.methods.inference.budget import Budget
from wishbench.methods.inference.exact.dense import SmallLayer, ThreeGroups
from wishbench.methods.inference.exact.elimination import Elimination, Independent
from wishbench.methods.inference.exact.junction import Junction
from wishbench.methods.problem import Problem
from wishbench.methods.stepwise import Working
from wishbench.models.ordering import CELL_SECONDS, MEASURED_WIDTH

T = TypeVar("T")

# How many times too dear an order may be, and the share of the effort that its repair then gets.
_REPAIRS = ((2.0**4, 0.2), (2.0**12, 0.04))
_FEW_CELLS, _HOPELESS_WIDTH = 10**6, 40
# So little work is done whatever the limits, which loading the code may have used up.
_TRIFLING_SECONDS, _LOADING_SECONDS = 0.02, 0.2
_OUT_OF_TIME = "exact inference would not finish within the limits"


class TooWideError(Exception):
    """The message says what keeps exact inference from an answer."""


def is_hopeless(problem: Problem) -> bool:
    """No order is narrower than the fewest neighbours that a variable has."""
    return bool(np.diff(problem.neighbours.start).min() > _HOPELESS_WIDTH)


def elimination_for(problem: Problem, budget: Budget, allowance: float) -> Elimination:
    """The quickest that fits the memory, and `allowance` times the effort that is left."""
    if not problem.has_tables:
        raise TooWideError(_OUT_OF_TIME)
    flat = problem.flat
    if not flat.num_factors:
        return Independent(flat)
    plans: list[Elimination] = []
    has_orders = not is_hopeless(problem)
    if not has_orders or problem.orders.best.cells > _FEW_CELLS:
        plans += [ThreeGroups(flat)] if three_groups.applies(flat) else []
        layers = problem.layers
        plans += [SmallLayer(layers)] if layers and small_layer.applies(layers) else []
    width = f"over {_HOPELESS_WIDTH}"
    if has_orders:
        most = min((plan.seconds / 20 for plan in plans), default=np.inf)
        _improve_order(problem, budget, min(allowance, 1.0) * budget.left, most)
        order = problem.orders.best
        width = f"over {MEASURED_WIDTH}" if order.width > MEASURED_WIDTH else str(order.width)
        plans += [Junction(Tree(flat, order))] if order.cells < MOST_CELLS else []
    plans.sort(key=lambda plan: plan.seconds)
    obstacles = [_obstacle(plan, allowance * budget.left) for plan in plans]
    if not all(obstacles):
        return plans[obstacles.index(None)]
    cause = obstacles[0] if plans else "no memory holds its tables"
    raise TooWideError(f"the best elimination order found has width {width}, and {cause}")


def _improve_order(problem: Problem, budget: Budget, effort: float, most: float) -> None:
    """For an elimination of this effort. The search takes at most `most` nominal seconds.

    It goes by nominal seconds unless the machine is far slower, so that a seed's samples repeat.
    """
    orders, began = problem.orders, budget.spent
    effort = max(effort, _TRIFLING_SECONDS / _REPAIRS[0][1])
    while orders.is_worth_improving:
        excess = orders.best.cells * CELL_SECONDS / effort
        share = next((share for reach, share in _REPAIRS if excess < reach), 0.0)
        # The sweep that comes first says little about a graph that is no grid.
        share = _REPAIRS[0][1] if len(orders.met) < 2 else share
        spent = max(orders.spent, (budget.spent - began - _LOADING_SECONDS) / 2)
        if spent + orders.next_seconds > min(most, share * effort):
            return
        budget.note(orders.improve(budget.clock.share(0.5)))


def _obstacle(plan: Elimination, seconds: float) -> str | None:
    if plan.peak_bytes > _FEW_CELLS and plan.peak_bytes > (memory := usable_bytes(None)):
        needed, allowed = plan.peak_bytes / GIGABYTE, memory / GIGABYTE
        return f"the {plan.algorithm} needs {needed:.3g} GB where {allowed:.3g} GB may be used"
    if plan.seconds > max(seconds, _TRIFLING_SECONDS):
        return f"the {plan.algorithm} takes about {plan.seconds:.3g} s, which the limits forbid"
    return None


def followed(work: Working[T], seconds: float, budget: Budget) -> T:
    """What `work` of these nominal `seconds` ends in. It is given up if its pace is too slow."""
    began, done = budget.spent, 0.0
    while True:
        try:
            budget.note(step := next(work))
        except StopIteration as end:
            return end.value
        done, taken = done + step, budget.spent - began
        pending = (seconds - done) * (taken + 0.1) / (done + 0.1)
        if taken > 0.1 * budget.left + 0.2 and pending > 1.2 * budget.left + _TRIFLING_SECONDS:
            raise TooWideError(_OUT_OF_TIME)
