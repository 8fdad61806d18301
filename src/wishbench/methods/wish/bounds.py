"""From query results to Algorithm 1's curves and a certified interval.

The proof is in docs/explanations/guarantee.md.

Level `i` is a query under `i` constraints, and `b_i` the weight of the `2**i`-th heaviest
configuration. A table of results has one row for each level `0 .. n` and one column a trial.
SciPy is imported where it is used, since `best` loads this module at every start.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from wishbench.core.arrays import Floats

LN2 = math.log(2)

LevelSlacks = tuple[int | None, ...]
"""A sparse hash family's upper slack at each level `0 .. n`; None where it bounds nothing."""


@dataclass(frozen=True)
class WishBounds:
    """The paper's two curves, and an interval that holds log Z with probability `1 - delta`.

    `None` is no such value. `slack` is the constant `c` of the guarantee.
    """

    paper_lower: float | None
    paper_upper: float | None
    lower: float | None
    upper: float | None
    slack: int


def lower_medians(values: Floats) -> Floats:
    """Each level's value that more than half of its trials reach."""
    return np.sort(values, axis=1)[:, (values.shape[1] - 1) // 2]


def upper_medians(bounds: Floats) -> Floats:
    """Each level's bound that more than half of its trials keep to."""
    return np.sort(bounds, axis=1)[:, bounds.shape[1] // 2]


def wish_estimate(medians: Floats) -> float:
    """Algorithm 1's sum, M_0 + sum_i M_(i+1) 2^i, from log medians to a log estimate."""
    from scipy.special import logsumexp

    doublings = np.concatenate(([0], np.arange(len(medians) - 1)))
    return float(logsumexp(medians + doublings * LN2))


def failure_probability(
    n: int, trials: int, slack: int, hash_families: int, pairwise: bool
) -> float:
    """A union bound on any median leaving `[b_(i+c), b_(i-c)]`, for `c = slack`.

    `hash_families` counts those that feed the lower side. One feeds the upper side if `pairwise`.
    """
    from scipy.special import bdtrc

    too_high = bdtrc(trials // 2, trials, 2.0**-slack)
    too_low = bdtrc(trials // 2, trials, 1 / (1 + 2.0**slack)) if pairwise else 0.0
    return float(max(0, n - slack) * (hash_families * too_high + too_low))


def smallest_slack(n: int, trials: int, delta: float, hash_families: int, pairwise: bool) -> int:
    """The smallest `c` whose failure probability is at most `delta`; `c = n` never fails."""
    return next(
        c
        for c in range(n + 1)
        if failure_probability(n, trials, c, hash_families, pairwise) <= delta
    )


def certified_lower(medians: Floats, slack: int) -> float:
    """Z >= b_0 + sum_i b_(i+1) 2^i, where b_j >= M_l for every l >= j + c, and b_0 >= any M_l."""
    reached = np.maximum.accumulate(medians[::-1])[::-1]
    return wish_estimate(np.concatenate((reached[:1], reached[1 + slack :])))


def certified_upper(medians: Floats, slack: int) -> float:
    """Z <= b_0 + sum_i b_i 2^i, where b_j <= M_l for every l <= j - c, and b_j <= M_0."""
    kept = np.minimum.accumulate(medians)
    n = len(medians) - 1
    return wish_estimate(kept[np.maximum(0, np.arange(n + 1) - 1 - slack)])


def bounds_from_medians(
    lower: Floats, upper: Floats | None, trials: int, delta: float, hash_families: int = 1
) -> WishBounds:
    """All four values from each level's medians; `upper` is None for a merely uniform hash."""
    slack = smallest_slack(len(lower) - 1, trials, delta, hash_families, upper is not None)
    above: list[float | None] = [None, None]
    if upper is not None:
        above = [v if v < math.inf else None for v in _upper_pair(upper, slack)]
    # With no incumbent at all, -inf would read as "Z = 0", which only the upper side can show.
    if lower.max() == -math.inf and (upper is None or upper[0] > -math.inf):
        return WishBounds(None, above[0], None, above[1], slack)
    return WishBounds(
        wish_estimate(lower), above[0], certified_lower(lower, slack), above[1], slack
    )


def _upper_pair(upper: Floats, slack: int) -> tuple[float, float]:
    return wish_estimate(upper), certified_upper(upper, slack)


def sparse_upper(medians: Floats, slacks: LevelSlacks) -> float:
    """Z <= b_0 + sum_i b_i 2^i, where b_j <= M_l for every l with l + slacks[l] <= j.

    `l + slacks[l]` may fall as `l` rises, so no level may have taken an earlier one's median.
    """
    at_most = np.full(len(medians), np.inf)
    for level, slack in enumerate(slacks):
        if slack is not None:
            at_most[level + slack] = min(at_most[level + slack], medians[level])
    return certified_upper(at_most, 0)


def sparse_bounds(
    lower: Floats, upper: Floats, trials: int, delta: float, slacks: LevelSlacks
) -> WishBounds:
    """The values for a hash family with a slack for each level. It has no `paper_upper`."""
    certified = sparse_upper(upper, slacks)
    return replace(
        bounds_from_medians(lower, upper, trials, delta),
        paper_upper=None,
        upper=certified if certified < math.inf else None,
    )


def wish_bounds(
    values: Floats, bounds: Floats, pairwise: bool, delta: float, slacks: LevelSlacks | None = None
) -> WishBounds:
    """Algorithm 1 on tables of shape `(n + 1, T)` of incumbents' log weights and proven bounds.

    A query that was skipped, failed or proved nothing has value `-inf` and bound `inf`; an empty
    bucket has `-inf` for both. Level 0 has no hash, so its best trial stands for all. A level with
    no finite median takes the next level's lower value and the previous one's upper value. `slacks`
    are those of a sparse hash family, for the same T and delta.
    """
    lower, upper = lower_medians(values), upper_medians(bounds)
    lower[0], upper[0] = values[0].max(), bounds[0].min()
    for level in reversed(range(len(lower) - 1)):
        if lower[level] == -math.inf:
            lower[level] = min(lower[level + 1], upper[level])
    if slacks is not None:
        return sparse_bounds(lower, upper, values.shape[1], delta, slacks)
    for level in range(1, len(upper)):
        if upper[level] == math.inf:
            upper[level] = max(upper[level - 1], lower[level])
    return bounds_from_medians(lower, upper if pairwise else None, values.shape[1], delta)
