"""Exact log Z: a junction tree, or for a dense model a matrix trace or a sum over one layer."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from pydantic import Field

from wishbench.core import options as settings
from wishbench.core.memory import GIGABYTE
from wishbench.methods.base import LogZ
from wishbench.methods.elimination import small_layer, three_groups
from wishbench.methods.elimination.passes import Passes
from wishbench.methods.elimination.tree import MOST_CELLS, Tree
from wishbench.methods.problem import Problem, warm_up_models
from wishbench.methods.stepwise import Search, Steps, Stepwise, Working
from wishbench.models.ordering import CELL_SECONDS, MEASURED_WIDTH, warm_up_orders

_CELLS_A_UNIT = 10**6
_CELLS_WITHOUT_LIMITS = 2e11
_PRODUCTS_A_CELL = 150
# No core is this many times as fast as the nominal one, so only a hopeless budget is refused.
_FASTEST = 3.0
# The search for an order may take this share of the time, or these nominal seconds without a limit.
_ORDER_SHARE, _ORDER_SECONDS = 0.5, 3.0
# How many times too dear an order may be for the search to repair it: often, and ever.
_NEAR, _FAR = 2.0**7, 2.0**20
_OUT_OF_TIME = "the time ran out before exact inference finished; try a larger budget, wmb or wish"


@dataclass(frozen=True)
class _Plan:
    algorithm: str
    cells: float
    seconds: float
    peak_bytes: float
    solve: Callable[[], Working[float]]
    cores: int = 1


class _Elimination(Search):
    def steps(self) -> Steps:
        self.found = LogZ(reason=_OUT_OF_TIME)
        yield from self._solve()
        if self.found.upper is not None and self.problem.faint_matters(self.found.upper):
            # Sums alone lose nothing to faint entries, so elimination can keep them.
            self.problem, self.found = Problem(self.problem.graph, keep_faint=True), self.answer()
            yield from self._solve()

    def _solve(self) -> Steps:
        if self.flat.num_factors == 0:
            details = {"algorithm": "junction tree", "width": 0, "predicted_bytes": 0}
            self.found = LogZ(
                value := self.flat.crude_upper(), value, value, "exact", None, details
            )
        elif not self.clock.expired:
            yield from self._find_order()
            if plan := self._choose():
                yield from self._follow(plan)

    def _find_order(self) -> Steps:
        orders = self.problem.orders
        seconds = self.clock.remaining if self.is_timed else _CELLS_WITHOUT_LIMITS * CELL_SECONDS
        ends_at = _ORDER_SHARE * seconds if self.is_timed else _ORDER_SECONDS
        ends_at = min(ends_at, *(plan.seconds / 10 for plan in self._dense_plans()), math.inf)
        while orders.is_worth_improving and self.spent + orders.next_seconds < ends_at:
            excess = orders.best.cells * CELL_SECONDS / seconds
            if excess > _FAR and len(orders.met) > 1:
                break
            self.hope, self.next_step = 0.03 if excess < _NEAR else 0.01, orders.next_seconds
            yield 0.0
            self.next_step = 0.0
            yield orders.improve(self.clock.share(_ORDER_SHARE))
            # With so little time to spare, a better order must be found quickly to be of use.
            if (
                self.is_timed
                and 0 < self.clock.remaining - 1.5 * excess * seconds < orders.next_seconds
            ):
                break
        self.hope = 0.0

    def _choose(self) -> _Plan | None:
        """The quickest way to the answer that the limits allow."""
        flat, order = self.flat, self.problem.orders.best
        if order.cells < MOST_CELLS:
            tree = Tree(flat, order)
            seconds, peak_bytes = float(tree.seconds.sum()), tree.peak_bytes
        else:
            seconds, peak_bytes = order.cells * CELL_SECONDS, 8 * order.cells / flat.num_variables
        plans = [_Plan("junction tree", order.cells, seconds, peak_bytes, lambda: _collect(tree))]
        plans += self._dense_plans()
        plans.sort(key=lambda plan: plan.seconds / plan.cores)
        obstacles = [self._obstacle(plan) for plan in plans]
        if not all(obstacles):
            return plans[obstacles.index(None)]
        if not self.clock.expired:
            width = f"over {MEASURED_WIDTH}" if order.width > MEASURED_WIDTH else order.width
            self.refusal = (
                f"the model is too wide for exact inference: the best elimination order found "
                f"has width {width}, and {obstacles[0]}. Try the method wmb or wish"
            )
        return None

    def _dense_plans(self) -> list[_Plan]:
        """The ways that need no order."""
        flat, plans = self.flat, list[_Plan]()
        if self.problem.orders.best.cells <= _CELLS_A_UNIT:
            return plans
        if three_groups.applies(flat):
            cells, seconds = 2**flat.num_variables / _PRODUCTS_A_CELL, three_groups.cost(flat)
            solve: Callable[[], Working[float]] = partial(three_groups.trace_log_z, flat)
            cores = self.limits.cores if self.is_timed else 1
            plans.append(
                _Plan("three-group trace", cells, seconds, three_groups.PEAK_BYTES, solve, cores)
            )
        if (layers := self.problem.layers) and small_layer.applies(layers):
            cells, seconds = small_layer.cells(layers), small_layer.cost(layers)
            solve = partial(small_layer.enumerated_log_z, layers)
            plans.append(
                _Plan("small layer", cells, seconds, small_layer.peak_bytes(layers), solve)
            )
        return plans

    def _obstacle(self, plan: _Plan) -> str | None:
        """Why the plan cannot be followed, if it cannot."""
        limits, name, memory = (
            self.limits,
            plan.algorithm,
            self.usable_bytes(self.options.memory_gb),
        )
        if plan.peak_bytes == math.inf:
            return "no memory holds its tables"
        if plan.peak_bytes > memory:
            needed, allowed = plan.peak_bytes / GIGABYTE, memory / GIGABYTE
            return f"the {name} needs {needed:.3g} GB where {allowed:.3g} GB may be used"
        if limits.work is not None and plan.cells > limits.work * _CELLS_A_UNIT:
            units = math.ceil(plan.cells / _CELLS_A_UNIT)
            return f"the {name} needs a work limit of {units:,}, not {limits.work:,}"
        seconds = plan.seconds / plan.cores / _FASTEST
        if limits.seconds is not None and seconds > limits.seconds:
            return f"the {name} takes over {seconds:.3g} s, where {limits.seconds:.3g} s are left"
        if limits.seconds is None and limits.work is None and plan.cells > _CELLS_WITHOUT_LIMITS:
            return f"the {name} takes over {seconds:.3g} s, which needs an explicit budget"
        return None

    def _follow(self, plan: _Plan) -> Steps:
        """It gives up once its pace shows that the time will run out."""
        details = {"algorithm": plan.algorithm, "width": self.problem.orders.best.width}
        whole = plan.seconds / plan.cores
        self.is_decisive, self.pending, self.held_bytes = True, whole, plan.peak_bytes
        began, done, working = self.spent, 0.0, plan.solve()
        while True:
            try:
                cost = next(working) / plan.cores
            except StopIteration as end:
                details["predicted_bytes"] = int(plan.peak_bytes)
                self.found = LogZ(end.value, end.value, end.value, "exact", details=details)
                return
            yield cost
            done, taken = done + cost, self.spent - began
            # The nominal pace stands in until there is a measured one.
            self.pending = max(whole - done, 0.0) * (taken + 0.1) / (done + 0.1)
            if (
                taken > 0.1 * self.clock.remaining + 0.2
                and self.pending > 1.4 * self.clock.remaining
            ):
                if self.found.upper is None:
                    self.found = LogZ(reason=_OUT_OF_TIME, details=details)
                return


def _collect(tree: Tree) -> Working[float]:
    passes = Passes(tree)
    yield from passes.one_more()
    return passes.value


class Exact(Stepwise):
    """Refuses, before it allocates, a model that is too wide for its memory or its limits.

    A unit of work is a million table cells.
    """

    is_random = False
    stops_by_itself = True
    search = _Elimination
    opening = 10

    class Options(settings.Options):
        memory_gb: float | None = Field(None, gt=0)

    def warm_up(self) -> None:
        warm_up_orders()
        super().warm_up()
        if layers := Problem(warm_up_models()[2]).layers:
            list(small_layer.enumerated_log_z(layers))
