"""From a hash family's collision chances to the chance that a bucket misses a whole set.

docs/explanations/guarantee.md has the proof.
Counts and chances are logarithms, since `2**n` fits no float.
"""

import math
from functools import lru_cache

import numpy as np

from wishbench.core.arrays import Floats
from wishbench.core.errors import InputError
from wishbench.parity.hashes import HashFamily

# Added to each chance of a miss. It is above the rounding of sums of thousands of logarithms.
_ROUNDING = 1e-8


def miss_chances(family: HashFamily, n: int, num_rows: int) -> Floats:
    """For `j = 0 .. n`, a bound on the chance that a draw keeps none of a set of `2**j`.

    By the second moment it is `1 - 2**(j - num_rows) / t`, with `t` from `log_expected_collisions`.
    """
    log_means = (np.arange(n + 1) - num_rows) * math.log(2)
    log_hits = log_means - log_expected_collisions(_declared(family, n, num_rows))
    if log_hits.max() > _ROUNDING:
        raise InputError(
            f"the hash family {type(family).__name__} declares collision chances that no hash "
            f"has: at {num_rows} rows over {n} variables, they are below 2**-{num_rows} on average"
        )
    return np.minimum(1.0, _ROUNDING - np.expm1(np.minimum(log_hits, 0.0)))


def log_expected_collisions(log_chances: Floats) -> Floats:
    """For `j = 0 .. n`, log t: 1 plus the greatest sum of chances over `2**j - 1` differences.

    `log_chances` is for the distances `1 .. n`, and `C(n, w)` differences have the distance `w`.
    """
    n = len(log_chances)
    order = np.argsort(-log_chances, kind="stable")
    log_chances, log_counts = log_chances[order], _log_binomials(n)[1:][order]
    # The difference 0 comes first: a configuration always shares its own bucket.
    log_taken = np.logaddexp.accumulate(np.append(0.0, log_counts))
    log_sums = np.logaddexp.accumulate(np.append(0.0, log_counts + log_chances))
    log_sizes = np.arange(n + 1) * math.log(2)
    whole = np.searchsorted(log_taken, log_sizes, side="right") - 1
    with np.errstate(divide="ignore"):
        log_rest = log_sizes + np.log(-np.expm1(log_taken[whole] - log_sizes))
    return np.logaddexp(log_sums[whole], log_rest + np.append(log_chances, -np.inf)[whole])


@lru_cache(maxsize=1)
def _log_binomials(n: int) -> Floats:
    logs, count = np.empty(n + 1), 1
    for w in range(n + 1):
        logs[w], count = math.log(count), count * (n - w) // (w + 1)
    return logs


def _declared(family: HashFamily, n: int, num_rows: int) -> Floats:
    """The hash family's log collision chances at the distances `1 .. n`."""
    subject = f"log_collision_chances of the hash family {type(family).__name__}"
    try:
        with np.errstate(divide="ignore"):
            declared = np.asarray(family.log_collision_chances(n, num_rows), np.float64)
    except Exception as error:
        raise InputError(f"{subject} raised {type(error).__name__}: {error}") from error
    if declared.shape != (n + 1,) or not (declared <= _ROUNDING).all():
        raise InputError(
            f"{subject} must give {n + 1} logarithms of chances, none above 0 or NaN: "
            f"one for each distance from 0 to {n}"
        )
    return declared[1:]
