"""How often bounds that keep their promises fail."""

from collections.abc import Iterable, Sequence
from functools import reduce

import numpy as np

from wishbench.core.arrays import Floats

SUITE_DELTA = 0.05
MAX_RISK = 0.025
"""The chance with which a probable bound may fail."""
FALSE_ALARMS = 0.01
"""The chance with which an honest entrant may be put out."""
TRAP_FALSE_ALARMS = 0.005
"""The part of that chance which goes to the traps."""
ENOUGH_TRAPS = 2
"""The fewest misses that can have a chance below that, at the suite's delta."""


def failures(deltas: Iterable[float]) -> Floats:
    """The distribution of how many independent runs fail, each with its own chance."""
    return total(np.array([1 - delta, delta]) for delta in deltas)


def misses(deltas: Sequence[float], shared_risk: float) -> Floats:
    """The same, for runs on one instance, which also all miss together with `shared_risk`."""
    distribution = (1 - shared_risk) * failures(deltas)
    distribution[-1] += shared_risk
    return distribution


def total(distributions: Iterable[Floats]) -> Floats:
    """The distribution of a sum of independent counts."""
    return reduce(np.convolve, distributions, np.ones(1))


def at_least(count: int, distribution: Floats) -> float:
    return float(distribution[count:].sum())


def probable_bound(tightest_first: Sequence[float], deltas: Sequence[float]) -> tuple[float, float]:
    """The first bound whose risk is at most `MAX_RISK`, or else the last; and its risk."""
    distribution = failures(deltas)
    risks = [at_least(j + 1, distribution) for j in range(len(deltas))]
    place = next((j for j, risk in enumerate(risks) if risk <= MAX_RISK), -1)
    return tightest_first[place], risks[place]
