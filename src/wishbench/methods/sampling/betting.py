"""Bounds on the mean of independent weights that hold whenever the sampling stops.

A gambler who stakes a share `s` of their wealth on each weight `w` exceeding `m` multiplies it by
`1 - s + s w / m`. If `m` is the mean, that is a fair game, and by Ville's inequality the wealth
ever reaches `1 / delta` with probability at most `delta`. So does the average wealth over several
stakes. Every `m` at which it does is ruled out (Waudby-Smith and Ramdas, 2024).
"""

import math
from collections.abc import Callable

import numpy as np

from wishbench.core.arrays import Floats
from wishbench.methods.sampling.resampling import log_sum

_BINS_A_NAT = 2048
_MOST_BINS = 512
_STAKES = np.concatenate(([0.99, 0.9, 0.75], 2.0 ** -np.arange(1, 8), 4.0 ** -np.arange(4, 15)))[
    :, None
]
# Against a cap, large stakes matter most: they win where all weights are far below it.
_UPPER_STAKES = np.concatenate(([0.999] * 6, [0.9, 0.75], 2.0 ** -np.arange(1, 13, 2)))[:, None]


class DeltaAccount:
    """The union bound: each bet gets its part of `delta` before it starts."""

    def __init__(self, delta: float) -> None:
        self.left = delta

    def spend(self, share: float) -> float:
        """Take this share of what is left."""
        taken = share * self.left
        self.left -= taken
        return taken


class Weights:
    """Log weights, kept in narrow bins. Each bound rounds them to its safe side."""

    def __init__(self) -> None:
        self.count, self._log_total, self._log_squares = 0, -math.inf, -math.inf
        self._bins: Floats = np.empty(0)
        self._counts: np.ndarray = np.empty(0)

    def add(self, log_weights: Floats) -> None:
        self.count += len(log_weights)
        positive = log_weights[log_weights > -np.inf]
        if len(positive):
            self._log_total = float(np.logaddexp(self._log_total, log_sum(positive)))
            self._log_squares = float(np.logaddexp(self._log_squares, log_sum(2 * positive)))
            bins, counts = np.unique(np.floor(positive * _BINS_A_NAT), return_counts=True)
            self._bins, places = np.unique(np.append(self._bins, bins), return_inverse=True)
            self._counts = np.bincount(places, np.append(self._counts, counts))

    @property
    def log_mean(self) -> float | None:
        return self._log_total - math.log(self.count) if len(self._bins) else None

    @property
    def effective(self) -> float:
        """The effective sample size, `(sum w)^2 / sum w^2`."""
        return (
            math.exp(min(2 * self._log_total - self._log_squares, 99)) if len(self._bins) else 0.0
        )

    def lower(self, delta: float) -> float | None:
        """The log of a lower bound on the mean, for weights of any size."""
        if not len(self._bins):
            return None
        low, _, counts = self._coarse()

        def wealth(log_m: float) -> Floats:
            # Capping the odds only understates the wealth.
            odds = np.expm1(np.minimum(low - log_m, 700))
            wins = np.log1p(_STAKES * odds) @ counts
            return wins + (self.count - counts.sum()) * np.log1p(-_STAKES[:, 0])

        return _last_refuted(wealth, delta, low[-1] - 100 + math.log(delta), low[-1])

    def upper(self, delta: float, log_cap: float) -> float:
        """The log of an upper bound on the mean, for weights that cannot exceed the cap."""
        if not self.count:
            return log_cap
        _, high, counts = self._coarse()
        short = np.append(-np.expm1(np.minimum(high - log_cap, 0)), 1.0)
        counts = np.append(counts, self.count - counts.sum())

        def wealth(log_m: float) -> Floats:
            """The same bet, on the cap less each weight."""
            with np.errstate(divide="ignore"):
                odds = short / -math.expm1(log_m) - 1
            return np.log1p(_UPPER_STAKES * odds) @ counts

        return log_cap + (_last_refuted(wealth, delta, -1e-9, -math.log(self.count) - 5) or 0.0)

    def _coarse(self) -> tuple[Floats, Floats, Floats]:
        """Both ends and the count of each bin. Light weights, which matter little, share bins."""
        bins, counts = self._bins, self._counts
        first = np.arange(len(bins))
        if len(bins) > _MOST_BINS:
            depth = np.floor(np.log1p((bins[-1] - bins) / 256) * 512)
            first = np.flatnonzero(np.diff(depth, prepend=np.inf))
        last = np.append(first[1:], len(bins))[: len(first)] - 1
        summed = np.add.reduceat(counts, first) if len(first) else counts
        return bins[first] / _BINS_A_NAT, (bins[last] + 1) / _BINS_A_NAT, summed


def _last_refuted(
    wealth: Callable[[float], Floats], delta: float, refuted: float, plausible: float
) -> float | None:
    """By bisection, the value nearest to `plausible` that the bets rule out, if there is one."""

    def is_refuted(log_m: float) -> bool:
        logs = wealth(log_m)
        return np.logaddexp.reduce(logs) - math.log(len(logs)) >= -math.log(delta)

    if not is_refuted(refuted):
        return None
    while abs(plausible - refuted) > 1e-4 + 1e-14 * abs(refuted):
        middle = (plausible + refuted) / 2
        refuted, plausible = (middle, plausible) if is_refuted(middle) else (refuted, middle)
    return float(refuted)
