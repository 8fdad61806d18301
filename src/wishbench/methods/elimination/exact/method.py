"""Exact log Z: a junction tree, or for a dense model a matrix trace or a sum over one layer."""

from pydantic import Field

from wishbench.core import options as settings
from wishbench.methods.base import LogZ
from wishbench.methods.elimination import small_layer
from wishbench.methods.elimination.exact.plan import (
    EliminationRequest,
    TooWideError,
    plan_elimination,
    run_paced,
    seconds_of,
)
from wishbench.methods.problem import Problem, warm_up_models
from wishbench.methods.steps import Steps
from wishbench.methods.stepwise import Search, Stepwise
from wishbench.models.ordering import warm_up_orders

_OUT_OF_TIME = "the time ran out before exact inference finished; try a larger budget, wmb or wish"


class _ExactSearch(Search):
    ends_exact = True

    def steps(self) -> Steps:
        self.found = LogZ(reason=_OUT_OF_TIME)
        yield from self._solve()
        if self.found.upper is not None and self.problem.lost_weight_matters(self.found.upper):
            # Elimination only adds entries, so it can keep the negligible ones and lose no digit.
            self.problem, self.found = (
                Problem(self.problem.graph, keep_negligible=True),
                self.answer(),
            )
            yield from self._solve()

    def _solve(self) -> Steps:
        effort, request = self.effort, EliminationRequest("log_z", memory_gb=self.options.memory_gb)
        if self.flat.num_factors and effort.remaining <= 0:
            return
        try:
            plan = yield from plan_elimination(self.problem, request, effort)
        except TooWideError as error:
            if effort.remaining > 0:
                cause = f"the model is too wide for exact inference: {error}"
                self.refusal = f"{cause}. Try the method wmb or wish"
            return
        cost, width = plan.cost("log_z"), self.flat.num_factors and self.problem.orders.best.width
        details = {"algorithm": plan.algorithm, "width": width}
        effort.held_bytes = cost.peak_bytes
        if cost.seconds:
            effort.pace = seconds_of(cost, effort) / cost.seconds
        try:
            log_z = yield from run_paced(plan.log_partition(), cost.seconds, effort)
        except TooWideError:
            if self.found.upper is None:
                self.found = LogZ(reason=_OUT_OF_TIME, details=details)
            return
        details["predicted_bytes"] = int(cost.peak_bytes)
        self.found = LogZ(log_z, log_z, log_z, "exact", details=details)


class Exact(Stepwise):
    """Refuses, before it allocates, a model that is too wide for its memory or its limits.

    A unit of work is a million table cells.
    """

    is_random = False
    stops_by_itself = True
    search = _ExactSearch
    priority, prior_weight = 10, 0.15

    class Options(settings.Options):
        memory_gb: float | None = Field(None, gt=0)

    def warm_up(self) -> None:
        warm_up_orders()
        super().warm_up()
        if layers := Problem(warm_up_models()[2]).layers:
            list(small_layer.enumerated_log_z(layers))
