"""Which search gets how much of the effort. Nothing here can make a bound wrong, only looser.

`benchmarks/scheduler.py` switches each rule off in turn;
docs/explanations/best.md has what each one gains.
"""

import bisect
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from wishbench.methods.portfolio.intersection import Intersection
from wishbench.methods.stepwise import Search, Status

LOWER, UPPER = 0, 1
# A recent gain is one since the search had used this many times less effort.
_RECENT = 8.0
# What an infinite gain or width counts as.
_LARGE_NATS = 1e9
_LEAST_LOWER_SHARE = 0.05


@dataclass(eq=False)
class Runner:
    """A search, with a history of `(effort, bound)` for each side. Upper bounds are negated."""

    name: str
    search: Search
    prior_weight: float
    """It becomes 0 with the search's first answer that says more than the model's tables do."""
    is_sampler: bool = False
    status: Status = field(default_factory=Status)
    """As of its last turn."""
    bounds: tuple[list[tuple[float, float]], ...] = field(default_factory=lambda: ([], []))

    def bound(self, side: int, spent: float = math.inf) -> float:
        """Its best on this side after this much effort. Before any, that is the tables' bound."""
        history = self.bounds[side]
        place = bisect.bisect_right(history, (spent, math.inf))
        return history[place - 1][1] if place else -math.inf


@dataclass(frozen=True)
class Policy:
    """A value of 0 switches a rule off."""

    least_weight: float = 0.01
    """Every search has this weight, so that none is given up for good."""
    prior: float = 1.0
    """Until its first answer, a search has this times its method's `prior_weight`."""
    catching_up: float = 2.0
    """A bound's distance from the other side has lately shrunk by some factor. It is expected to
    do so this many times more."""
    split_by_estimate: float = 1.0
    """The sides share the effort as the estimate divides the interval, and not equally."""
    unsettled: float = 0.12
    """While no sampler's weights agree, each sampler has this weight on top."""
    exact_first: float = 1.0
    """A search that will have the exact answer within this share of the time left runs alone."""

    def weights(self, runners: Sequence[Runner], known: Intersection) -> dict[Runner, float]:
        """Of the searches that are not done."""
        below, unsettled = self._lower_share(known), 0.0 if known.is_settled else self.unsettled
        width = min(known.width, _LARGE_NATS)
        lowers, uppers = (self._on_side(runners, side, width) for side in (LOWER, UPPER))
        return {
            runner: max(self.least_weight, 1e-9)
            + self.prior * runner.prior_weight
            + unsettled * runner.is_sampler
            + below * lower
            + (1 - below) * upper
            for runner, lower, upper in zip(runners, lowers, uppers, strict=True)
            if not runner.status.is_done
        }

    def _lower_share(self, known: Intersection) -> float:
        (lower, upper), estimate = known.bounds, known.answer().estimate
        if not self.split_by_estimate or estimate is None or not 0 < upper - lower < math.inf:
            return 0.5
        return min(max((estimate - lower) / (upper - lower), _LEAST_LOWER_SHARE), 0.5)

    def _on_side(self, runners: Sequence[Runner], side: int, width: float) -> list[float]:
        """The best bound's holder gets half. The rest goes by how far each may pass that bound."""
        best, leads, holders = max(runner.bound(side) for runner in runners), [], []
        for runner in runners:
            bound, lead = runner.bound(side), 0.0
            if is_live := not runner.status.is_done and len(runner.bounds[side]) > 1:
                gain = min(bound - runner.bound(side, runner.status.spent / _RECENT), _LARGE_NATS)
                distance = best - bound + width
                lead = width - distance * (distance / (distance + gain)) ** self.catching_up
            leads.append(max(lead, 0.0))
            holders.append(is_live and bound == best)
        total = sum(leads) or 1.0
        shares = [lead / total + holds for lead, holds in zip(leads, holders, strict=True)]
        return [share / (sum(shares) or 1.0) for share in shares]
