"""The slack of each level, for a sparse hash family that declares its collision chances.

With the slack `s`, level `m` bounds `b_j` for every `j >= m + s`.
See docs/explanations/guarantee.md.
"""

import math
from collections.abc import Iterable

import numpy as np

from wishbench.core.arrays import Floats
from wishbench.methods.wish.bounds import LevelSlacks, failure_probability, smallest_slack
from wishbench.parity.collisions import miss_chances
from wishbench.parity.hashes import HashFamily


def has_level_slacks(hash_family: type[HashFamily]) -> bool:
    declares = hash_family.log_collision_chances is not HashFamily.log_collision_chances
    return declares and hash_family.independence != "pairwise"


def level_slacks(
    hash_family: HashFamily, n: int, trials: int, delta: float, levels: Iterable[int]
) -> LevelSlacks | None:
    """A slack for each of `levels` among `0 .. n`, or None if the hash family has no such slacks.

    The lower side keeps the slack `c` of a pairwise hash family. The levels `1 .. n - c` share the
    rest of delta equally, and each takes the least slack, from `c` up, that keeps to its share.
    """
    from scipy.special import bdtrc

    if not has_level_slacks(type(hash_family)):
        return None
    least = smallest_slack(n, trials, delta, 1, True)
    share = (delta - failure_probability(n, trials, least, 1, False)) / max(1, n - least)
    slacks: list[int | None] = [0, *[None] * n]
    for level in levels:
        if 0 < level <= n - least:
            misses = miss_chances(hash_family, n, level)[level + least :]
            enough = np.flatnonzero(bdtrc(trials // 2, trials, misses) <= share)
            slacks[level] = least + int(enough[0]) if len(enough) else None
    return tuple(slacks)


def log_level_weights(slacks: LevelSlacks) -> Floats:
    """What each level's median is multiplied by in the upper bound, if the medians fall.

    The term `2**j b_j` then goes to the last level that bounds `b_j`, and `b_0` to level 0.
    """
    weights, covered_from = np.full(len(slacks), -np.inf), len(slacks) - 1
    for level, slack in reversed(list(enumerate(slacks))):
        if slack is not None and level + slack < covered_from:
            weights[level] = math.log(2**covered_from - 2 ** (level + slack))
            covered_from = level + slack
    weights[0] = np.logaddexp(weights[0], 0.0)
    return weights
