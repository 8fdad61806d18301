"""Each search's share of the effort: in proportion to its forecast, or to a hope if it has none."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from wishbench.methods.portfolio.forecast import Record, worths
from wishbench.methods.portfolio.intersection import Intersection
from wishbench.methods.stepwise import Search

# What a doubling is taken to remove of a side's gap: for a young search that has no bounds to be
# judged by, and for any other at least.
_YOUNG_WORTH, _LEAST_WORTH = 0.08, 0.0006
# The first bounds leap from the tables', and forecast far too much.
_MOST_WORTH = 0.15
# A sampler that looks settled may yet find a mode that it has missed. So while the interval is wide
# and the upper side gains less than this, the search behind the estimate is worth the difference.
_CHECKING_WORTH, _CHECKED_NATS = 0.05, 10.0
# A search's youth fades after this share of the budget, this many steps or these seconds. Long
# steps prolong it to at most three times that share.
_YOUTH_SHARE, _YOUTH_STEPS, _YOUTH_SECONDS = 0.02, 5, 0.25
# Without a time limit, searches are compared as if the effort so far could grow by this factor.
_UNTIMED_GROWTH = 8.0


@dataclass(eq=False)
class Runner:
    name: str
    search: Search
    lowers: Record = field(default_factory=Record)
    uppers: Record = field(default_factory=Record)
    share: float = 0.5


def share_out(runners: Sequence[Runner], known: Intersection, left: float) -> None:
    """Set every runner's `share`. `left` is the time left."""
    (low, high), spent = known.bounds, [own.search.spent for own in runners]
    left = left if left < math.inf else _UNTIMED_GROWTH * sum(spent)
    more = [0.0 if own.search.is_done else left for own in runners]
    lowers = worths(
        [own.lowers for own in runners], spent, more, (low, high), known.likely_ceiling, True
    )
    uppers = worths([own.uppers for own in runners], spent, more, (-high, -low), -low, False)
    gaps, wanted = _gaps(known), []
    estimator = known.answer().details["estimate_from"]
    checking = max(0.0, _CHECKING_WORTH - sum(uppers)) * min(1.0, known.width / _CHECKED_NATS)
    for runner, lower, upper in zip(runners, lowers, uppers, strict=True):
        prior = _prior(runner, gaps, sum(spent) + left, left)
        prior += checking if runner.name == estimator else 0.0
        wanted.append(
            0.0
            if runner.search.is_done
            else min(lower + upper, _MOST_WORTH) + min(runner.search.hope, 2 * _MOST_WORTH) + prior
        )
    for runner, worth in zip(runners, wanted, strict=True):
        runner.share = worth / (sum(wanted) or 1.0)


def _gaps(known: Intersection) -> tuple[float, float]:
    """How much of the width lies on the lower side and on the upper one, by the estimate."""
    (low, high), estimate = known.bounds, known.answer().estimate
    if low == -math.inf:
        return 2.0, 0.5
    if estimate is None or not low < high < math.inf:
        return 0.5, 0.5
    below = min(1.0, max(0.1, (estimate - low) / (high - low)))
    return below, 1.1 - below


def _prior(runner: Runner, gaps: tuple[float, float], budget: float, left: float) -> float:
    search = runner.search
    least = _YOUTH_SHARE * budget
    youth = max(
        least, min(_YOUTH_STEPS * search.next_step, 3 * least), min(_YOUTH_SECONDS, budget / 20)
    )
    youth /= search.spent + search.next_step + 1e-9
    # A first bound that is under way, and within reach, is worth waiting for.
    young = _YOUNG_WORTH * (1.0 if 0 < search.pending < 0.2 * left else min(1.0, youth) ** 2)
    sides = [
        pair
        for pair in zip((runner.lowers, runner.uppers), gaps, strict=True)
        if pair[0].is_claimed
    ]
    # The estimate may be far off, so the young get their chance on a side that looks settled too.
    return max(
        max(gap * _LEAST_WORTH, 0.0 if record.values else max(gap, 0.5) * young)
        for record, gap in sides or [(Record(), gaps[0])]
    )
