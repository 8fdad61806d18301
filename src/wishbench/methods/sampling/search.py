"""The one loop that improves a proposal, draws from it and reports."""

import math
from collections.abc import Callable
from typing import Any, ClassVar

from wishbench.core.randomness import RandomBits
from wishbench.methods.base import Guarantee, LogZ
from wishbench.methods.effort import Effort
from wishbench.methods.problem import Problem
from wishbench.methods.proposals.base import BATCH_CELLS, Batch, Round, Sampler
from wishbench.methods.sampling.confidence import ConfidenceBounds
from wishbench.methods.steps import Steps
from wishbench.methods.stepwise import EstimateError, Search, Stepwise

_REPORT_SECONDS = 1e-3


class SamplingSearch(Search):
    """`receive` and `after` are for a subclass that has a use for the rows."""

    keep_rows = False

    def __init__(self, method: "SamplingMethod", problem: Problem, effort: Effort, seed: int):
        super().__init__(method, problem, effort, seed)
        self._random = RandomBits(seed)
        self.sampler = method.sampler(problem, self.options, effort, self._random, self.keep_rows)
        self._confidence = ConfidenceBounds(problem, self.options.delta)
        self._round_details: dict[str, Any] = {}
        self._is_narrow = False

    def steps(self) -> Steps:
        sampler = self.sampler
        if self.outline.num_factors == 0 and not self.keep_rows:
            lower, sampler.upper = self.problem.crude_bounds
            sampler.lower, sampler.is_solved = -math.inf if lower is None else lower, True
            self._publish()
            return
        self._publish()
        for step in sampler.improve():
            if self._published != (sampler.lower, sampler.upper, sampler.estimate):
                self._publish()
            if isinstance(step, Round):
                yield from self.draw(step)
                yield from self.after(step)
            else:
                yield step
            if self._is_narrow:
                return
        self.refusal = sampler.refusal
        self._publish()

    def draw(self, current: Round) -> Steps:
        """At least one batch, if the limits on its count and on the work allow any."""
        effort, proposal = self.effort, current.proposal
        ends_at = effort.spent + current.seconds
        count = self._batch_size(current, current.seconds)
        while count:
            began = effort.spent
            batch = yield from proposal.draw(count, self._random, self.keep_rows)
            self._confidence.add(current, batch)
            effort.work_left -= count * current.work_a_draw
            yield self.receive(current, batch)
            current.spent += (taken := effort.spent - began)
            seconds = ends_at - effort.spent
            count = self._batch_size(current, seconds) if seconds > taken / 4 else 0
            if effort.is_report_due() or not count:
                self._confidence.update()
                self._round_details = {"delta": self.options.delta} | self.sampler.describe(current)
                self._publish()
                yield _REPORT_SECONDS
                if self._is_narrow:
                    return

    def receive(self, current: Round, batch: Batch) -> float:
        """Called with each batch. Returns the nominal seconds that it took."""
        return 0.0

    def after(self, finished: Round) -> Steps:
        """Called after each round, before the sampler goes on."""
        yield from ()

    def _batch_size(self, current: Round, seconds: float) -> int:
        """A batch counts only once it is whole, so it takes at most half of the time left."""
        effort, proposal = self.effort, current.proposal
        each = current.spent / current.drawn if current.spent else proposal.draw_seconds
        seconds = min(seconds, effort.left / 2) if effort.is_timed else seconds
        size = min(proposal.batch_size(current.drawn), max(seconds / each, proposal.batch_size(0)))
        if self.keep_rows:
            size = min(size, max(16, BATCH_CELLS // self.problem.graph.num_variables))
        affordable = effort.work_left / current.work_a_draw if current.work_a_draw else math.inf
        return max(0, int(min(size, current.count - current.drawn, affordable)))

    def _publish(self) -> None:
        sampler, confidence = self.sampler, self._confidence
        self._published = sampler.lower, sampler.upper, sampler.estimate
        if sampler.is_solved:
            # This answer is called certain, so it keeps no bound that rests on samples.
            bounds, self.estimate_error = (sampler.lower, sampler.upper), None
            middle = sampler.lower / 2 + sampler.upper / 2
            self.found = LogZ(middle, *bounds, "deterministic", None, dict(sampler.details))
            return
        upper = min(sampler.upper, confidence.upper)
        lower = min(max(sampler.lower, confidence.lower), upper)
        estimate, self.estimate_error = confidence.estimate, confidence.estimate_error
        if sampler.estimate and sampler.estimate[0] >= lower:
            value, nats = sampler.estimate
            if self.estimate_error is None or nats < self.estimate_error.nats:
                estimate, self.estimate_error = value, EstimateError(nats)
        has_lower, has_upper = lower > -math.inf, upper < math.inf
        guarantee: Guarantee = "probabilistic" if confidence.has_samples else "deterministic"
        self.found = LogZ(
            None if estimate is None else min(max(estimate, lower), upper),
            lower if has_lower else None,
            upper if has_upper else None,
            guarantee if has_lower or has_upper else "none",
            self._reason(has_lower and estimate is not None, has_upper),
            sampler.details | self._round_details,
        )
        self._is_narrow = not self.keep_rows and upper - lower <= getattr(self.options, "width", -1)

    def _reason(self, has_lower_side: bool, has_upper: bool) -> str | None:
        if has_lower_side:
            return None if has_upper else "importance sampling gives no upper bound"
        if self.sampler.reason:
            return self.sampler.reason
        if self._confidence.has_samples:
            return "too few samples had positive weight"
        return "no sample was drawn within the limits"


class SamplingMethod(Stepwise):
    """Name a `sampler`, and give it an option `delta`. It then serves marginals and samples too."""

    search = SamplingSearch
    sampler: Callable[[Problem, Any, Effort, RandomBits, bool], Sampler]
    gives_upper_bound: ClassVar[bool] = False

    def obstacle_for_rows(self, problem: Problem) -> str | None:
        """Why it can draw no configurations of this problem, if it cannot."""
        return self.obstacle(problem)

    @classmethod
    def suits_marginals(cls, problem: Problem) -> bool:
        """Whether `best` should try it for marginals and samples."""
        return bool(cls.entries(problem))
