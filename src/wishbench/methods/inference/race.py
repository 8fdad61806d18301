"""Sharing the effort of marginals or samples among samplers, and among upper bounds on Z.

The sampler with the most effective samples a second leads. Its samples count as confirmed once
their estimate of Z nearly reaches an upper bound. Until then the others keep a large share.
"""

import math
from collections.abc import Callable

from wishbench.core.randomness import derive_seed
from wishbench.methods.base import LogZ
from wishbench.methods.effort import Effort
from wishbench.methods.inference.existence import check_log_z, is_lost_to_rounding
from wishbench.methods.inference.missing import UNCONFIRMED_SHARE, missing_share
from wishbench.methods.inference.mixture import Mixture, mixture_of
from wishbench.methods.inference.row_search import RowSearch
from wishbench.methods.portfolio.intersection import Intersection
from wishbench.methods.portfolio.scheduler import effort_for_weight, horizon, turn_seconds
from wishbench.methods.problem import Problem
from wishbench.methods.sampling.search import SamplingMethod, SamplingSearch
from wishbench.methods.stepwise import Search

DELTA = 0.01
"""The chance that a bound behind `missing_share` fails."""
# Samplers have equal weights during a trial: this share of the budget in all, but at most these
# seconds for each.
_TRIAL_SHARE, _TRIAL_SECONDS = 0.2, 0.3
# A sampler that has drawn nothing keeps the leader's weight until it has used this share of the
# budget.
_STARTING_SHARE = 0.25
# The leader has the weight 1. These are the total weights of the other samplers, and of the
# searches that only give a bound.
_OTHERS_IF_CONFIRMED, _OTHERS, _BOUNDS = 0.1, 0.4, 0.08
_REPORT_GROWTH = 1.3


class SamplerRace:
    """The rows come from `samplers`. The methods `for_bounds` only bound Z from above."""

    def __init__(
        self,
        problem: Problem,
        samplers: dict[str, SamplingMethod],
        for_bounds: dict[str, SamplingMethod],
        effort: Effort,
        seed: int,
        kept_rows: int,
    ) -> None:
        self._problem, self._effort, self._budget = problem, effort, effort.remaining
        self._known = known = Intersection(DELTA, problem.outline.has_zeros)
        known.add("tables", problem.for_user(LogZ(None, *problem.crude_bounds, "deterministic")))
        self._names: dict[Search, str] = {}
        for name, method in (samplers | for_bounds).items():
            delta = DELTA / (len(samplers) + len(for_bounds))
            method.options = method.options.model_copy(update={"delta": delta})
            given = method, problem, effort.part(), derive_seed(seed, name)
            is_sampler = name in samplers
            search = (
                RowSearch(name, *given, kept_rows, known) if is_sampler else SamplingSearch(*given)
            )
            self._names[search] = name
        self._samplers = [search for search in self._names if isinstance(search, RowSearch)]
        self._leader: RowSearch | None = None
        self._is_enough, self._reported = False, (0.0, -math.inf)
        self.answer: Mixture | None = None
        """None until some sample has positive weight."""

    @property
    def missing_share(self) -> float:
        return missing_share(self.answer.log_z, self._known.bounds[1]) if self.answer else 1.0

    @property
    def tried(self) -> list[str]:
        return [search.name for search in self._samplers if search.status.spent]

    @property
    def has_given_up(self) -> bool:
        """Whether all samplers have ended, and not for lack of time or memory."""
        return all(search.is_done and not search.sampler.reason for search in self._samplers)

    def run(
        self, share: float, is_enough: Callable[[Mixture], bool], watch: Callable[[Mixture], object]
    ) -> None:
        """Go on until this share of the budget is used, or the answer is confirmed and `is_enough`.

        `watch` gets the answer whenever it is clearly better.
        """
        effort = self._effort
        while effort.remaining > (1 - share) * self._budget and not self._is_over:
            if not (weights := self._weights(effort.remaining)):
                break
            search = min(weights, key=lambda one: effort_for_weight(one.status, weights[one]))
            left, its_share = effort.remaining, weights[search] / sum(weights.values())
            others = sum(other.status.held_bytes for other in self._names if other is not search)
            search.advance(turn_seconds(search.status, left), horizon(left, its_share), others)
            self._known.add(self._names[search], search.answer())
            if search.found.upper == -math.inf:
                check_log_z(self._problem, -math.inf)
            if effort.is_report_due() or not self.answer:
                self._update(is_enough, watch)
        self._update(is_enough, watch)

    def close(self) -> None:
        for search in self._names:
            search.close()
        if self.answer:
            check_log_z(self._problem, self.answer.log_z)

    @property
    def _is_over(self) -> bool:
        return self._is_enough and self.missing_share < UNCONFIRMED_SHARE

    def _weights(self, left: float) -> dict[Search, float]:
        """Each search's weight in the schedule. Empty once no sampler can go on."""
        if not (live := [search for search in self._samplers if search.status.fits(left)]):
            return {}
        trial = min(_TRIAL_SHARE * self._budget / len(self._samplers), _TRIAL_SECONDS)
        is_confirmed = self.missing_share < UNCONFIRMED_SHARE
        others = _OTHERS_IF_CONFIRMED if is_confirmed else _OTHERS
        # Once the samples are precise enough, all time is spare.
        is_open = self._is_enough or self._leader not in live
        weights: dict[Search, float] = {}
        for search in live:
            least = trial if search.has_drawn or is_confirmed else _STARTING_SHARE * self._budget
            is_ahead = is_open or search is self._leader or search.status.spent < least
            weights[search] = 1.0 if is_ahead else others / (len(live) - 1)
        bounds = [s for s in self._names if s not in self._samplers and s.status.fits(left)]
        for bound in () if is_confirmed else bounds:
            weights[bound] = (1.0 if self._is_enough else _BOUNDS) / len(bounds)
        return weights

    def _update(
        self, is_enough: Callable[[Mixture], bool], watch: Callable[[Mixture], object]
    ) -> None:
        results = {result: search for search in self._samplers for result in search.results}
        if not results:
            return
        proven_lower = max(result.log_z_lower for result in results)
        self._leader = results[
            max(
                results,
                key=lambda r: r.rank_key(proven_lower, r.accuracy.effective_samples / r.seconds),
            )
        ]
        self.answer = answer = mixture_of(list(results))
        if is_lost_to_rounding(self._problem, answer.log_z):
            return
        self._is_enough, (effective, log_z) = is_enough(answer), self._reported
        is_better = answer.accuracy.effective_samples > _REPORT_GROWTH * effective
        if is_better or answer.log_z > log_z + math.log(_REPORT_GROWTH):
            self._reported = answer.accuracy.effective_samples, answer.log_z
            watch(answer)
