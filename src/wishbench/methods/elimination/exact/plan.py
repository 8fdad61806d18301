"""Choosing the quickest exact elimination that fits the limits, and running it."""

import math
from dataclasses import dataclass

import numpy as np

from wishbench.core.memory import GIGABYTE
from wishbench.methods.effort import Effort
from wishbench.methods.elimination import small_layer, three_groups
from wishbench.methods.elimination.exact.base import Elimination, EliminationCost, Independent, Task
from wishbench.methods.elimination.exact.dense import SmallLayer, ThreeGroups
from wishbench.methods.elimination.exact.junction import Junction
from wishbench.methods.elimination.tree import MOST_CELLS, Tree
from wishbench.methods.problem import Problem
from wishbench.methods.steps import Steps, T, Working
from wishbench.models.ordering import CELL_SECONDS, MEASURED_WIDTH

CELLS_A_UNIT = 10**6
OUT_OF_TIME = "exact inference would not finish within the limits"
_CELLS_WITHOUT_LIMITS, _ORDER_SECONDS_WITHOUT_LIMITS = 2e11, 3.0
_INTRACTABLE_WIDTH = 40
# No core is this many times as fast as the nominal one.
_MOST_SPEEDUP = 3.0
# Work this small is done whatever the limits, since loading the code may have used them up.
_NEGLIGIBLE_SECONDS, _NEGLIGIBLE_BYTES, _LOADING_SECONDS = 0.02, 1e6, 0.2


class TooWideError(Exception):
    """The message says what keeps exact inference from an answer."""


@dataclass(frozen=True)
class EliminationRequest:
    task: Task
    share: float | None = None
    """The share of the time that elimination may need, if a sampler can take over from it.

    With None, a plan is refused only if even a fast core could not finish it.
    """
    memory_gb: float | None = None

    def order_share(self, excess: float) -> float:
        """The share of its time for improving an order that costs `excess` times the budget."""
        tiers = ((2**20, 0.5),) if self.share is None else ((2**4, 0.2), (2**12, 0.04))
        return next((share for reach, share in tiers if excess < reach), 0.0)


def is_intractable(problem: Problem) -> bool:
    """Whether every order is too wide. The least degree is a lower bound on the width."""
    return bool(np.diff(problem.neighbours.start).min() > _INTRACTABLE_WIDTH)


def plan_elimination(
    problem: Problem, request: EliminationRequest, effort: Effort
) -> Working[Elimination]:
    """It allocates no table. Raises `TooWideError` if no elimination fits."""
    if not problem.has_tables:
        raise TooWideError(OUT_OF_TIME)
    flat = problem.flat
    if not flat.num_factors:
        return Independent(flat)
    plans: list[Elimination] = []
    has_orders, width = not is_intractable(problem), f"over {_INTRACTABLE_WIDTH}"
    if not has_orders or problem.orders.best.cells > CELLS_A_UNIT:
        plans += [ThreeGroups(flat)] if three_groups.applies(flat) else []
        layers = problem.layers
        plans += [SmallLayer(layers)] if layers and small_layer.applies(layers) else []
    if has_orders:
        most = min((plan.cost("log_z").seconds / 10 for plan in plans), default=math.inf)
        yield from _improve_order(problem, request, effort, most)
        order = problem.orders.best
        width = f"over {MEASURED_WIDTH}" if order.width > MEASURED_WIDTH else str(order.width)
        plans += [Junction(Tree(flat, order))] if order.cells < MOST_CELLS else []
    plans.sort(key=lambda plan: seconds_of(plan.cost(request.task), effort))
    obstacles = [_obstacle(plan, request, effort) for plan in plans]
    if not all(obstacles):
        return plans[obstacles.index(None)]
    cause = obstacles[0] if plans else "no memory holds its tables"
    raise TooWideError(f"the best elimination order found has width {width}, and {cause}")


def seconds_of(cost: EliminationCost, effort: Effort) -> float:
    return cost.seconds / (effort.limits.cores if cost.is_parallel and effort.is_measured else 1)


def run_paced(work: Working[T], seconds: float, effort: Effort) -> Working[T]:
    """Run `work`, whose nominal cost is `seconds`.

    Raises `TooWideError` once its pace shows that it cannot finish in time.
    """
    began, paced = effort.spent, effort.paced(work, seconds)
    while True:
        try:
            yield next(paced)
        except StopIteration as end:
            return end.value
        is_measured = effort.spent - began > 0.1 * effort.remaining + _LOADING_SECONDS
        if is_measured and effort.pending > 1.3 * effort.remaining + _NEGLIGIBLE_SECONDS:
            effort.pending = 0.0
            raise TooWideError(OUT_OF_TIME)


def _improve_order(
    problem: Problem, request: EliminationRequest, effort: Effort, most: float
) -> Steps:
    """Search for a cheaper order, for at most `most` seconds.

    It counts nominal seconds, so that samples repeat, unless the machine is far slower than that.
    """
    orders, began = problem.orders, effort.spent
    seconds = max((request.share or 1.0) * effort.remaining, 5 * _NEGLIGIBLE_SECONDS)
    if not effort.is_timed:
        seconds, most = (
            _CELLS_WITHOUT_LIMITS * CELL_SECONDS,
            min(most, _ORDER_SECONDS_WITHOUT_LIMITS),
        )
    while orders.is_worth_improving:
        # The sweep that comes first says little about a graph that is no grid.
        needed = orders.best.cells * CELL_SECONDS
        share = request.order_share(needed / seconds if len(orders.met) > 1 else 0.0)
        spent = max(orders.spent, (effort.spent - began - _LOADING_SECONDS) / 1.5)
        would_make_it_late = 0 < effort.remaining - 1.5 * needed < orders.next_seconds
        if spent + orders.next_seconds > min(most, share * seconds) or would_make_it_late:
            return
        effort.next_step = orders.next_seconds
        yield 0.0
        effort.next_step = 0.0
        yield orders.improve(effort.clock.share(0.5))


def _obstacle(plan: Elimination, request: EliminationRequest, effort: Effort) -> str | None:
    cost, name, work = plan.cost(request.task), plan.algorithm, effort.limits.work
    if cost.peak_bytes == math.inf:
        return "no memory holds its tables"
    is_negligible = request.task != "log_z" and cost.peak_bytes < _NEGLIGIBLE_BYTES
    if not is_negligible and cost.peak_bytes > (memory := effort.usable_bytes(request.memory_gb)):
        needed, allowed = cost.peak_bytes / GIGABYTE, memory / GIGABYTE
        return f"the {name} needs {needed:.3g} GB where {allowed:.3g} GB may be used"
    if work is not None and plan.cells > work * CELLS_A_UNIT:
        units = math.ceil(plan.cells / CELLS_A_UNIT)
        return f"the {name} needs a work limit of {units:,}, not {work:,}"
    seconds = seconds_of(cost, effort)
    if seconds > max((request.share or _MOST_SPEEDUP) * effort.remaining, _NEGLIGIBLE_SECONDS):
        return f"the {name} takes about {seconds:.3g} s, where {effort.remaining:.3g} s are left"
    if not effort.is_timed and work is None and plan.cells > _CELLS_WITHOUT_LIMITS:
        return f"the {name} takes about {seconds:.3g} s, which needs an explicit budget"
    return None
