"""Paired statistics on scores, where less is better and `inf` is a case without an answer."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from wishbench.core.arrays import Floats, Ints
from wishbench.core.randomness import RandomBits
from wishbench.report.ranking.standings import CONFIDENCE

RESAMPLES = 2000
TIE_NATS = 1e-4
"""Scores this close are equal. It lies above rounding, and below any difference worth a win."""


@dataclass(frozen=True)
class BootstrapInterval:
    """A mean and its percentile bootstrap interval; NaN where there is too little data."""

    mean: float
    low: float
    high: float


@dataclass(frozen=True)
class HeadToHead:
    """One entrant against another on the same cases, seen from the first.

    `win_rate` counts a tie as half, and covers every case. `difference` is the first's score less
    the second's, and covers the cases that both answered.
    """

    wins: int
    ties: int
    losses: int
    win_rate: BootstrapInterval
    difference: BootstrapInterval


def beats(first: Floats, second: Floats) -> np.ndarray:
    """Where `first` is better by more than a tie. Two missing answers tie."""
    return first + TIE_NATS < second


def head_to_head(
    first: Floats, second: Floats, clusters: Ints, noise: Floats | None = None
) -> HeadToHead:
    """Compare case by case. Cases of one cluster, an instance's queries, are resampled together."""
    won, lost = beats(first, second), beats(second, first)
    both = np.isfinite(first) & np.isfinite(second)
    return HeadToHead(
        int(won.sum()),
        int((~won & ~lost).sum()),
        int(lost.sum()),
        bootstrap_mean(0.5 + 0.5 * won - 0.5 * lost, clusters),
        bootstrap_mean(first[both] - second[both], clusters[both], _of(noise, both)),
    )


def _of(noise: Floats | None, kept: np.ndarray) -> Floats | None:
    return None if noise is None else noise[:, kept]


def repeat_noise(repeats: list[Floats], seed: int) -> Floats:
    """For each resample, a row, how far each case's mean moves when its repeats are redrawn."""
    random, noise = RandomBits(seed), np.zeros((RESAMPLES, len(repeats)))
    for case, scores in enumerate(repeats):
        if (n := len(scores)) > 1 and np.isfinite(scores).all():
            drawn = (random.words(RESAMPLES * n) % n).astype(np.int64).reshape(RESAMPLES, n)
            # Redrawing a few values understates the spread of their mean by this factor.
            noise[:, case] = (scores[drawn].mean(axis=1) - scores.mean()) * math.sqrt(n / (n - 1))
    return noise


def bootstrap_mean(
    values: Floats, clusters: Ints, noise: Floats | None = None
) -> BootstrapInterval:
    """The mean of `values`, with an interval from drawing whole clusters with replacement.

    `noise` adds the spread between repeats to that between clusters.
    """
    if not len(values):
        return BootstrapInterval(math.nan, math.nan, math.nan)
    members = np.unique(clusters, return_inverse=True)[1]
    sums, sizes = np.bincount(members, values), np.bincount(members)
    if len(sizes) < 2 and noise is None:
        return BootstrapInterval(float(values.mean()), math.nan, math.nan)
    drawn = _resamples(len(sizes))
    moved = 0 if noise is None else (drawn[:, members] * noise).sum(axis=1)
    means = (drawn @ sums + moved) / (drawn @ sizes)
    low, high = np.quantile(means, [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2])
    return BootstrapInterval(float(values.mean()), float(low), float(high))


@lru_cache(maxsize=4)
def _resamples(count: int) -> Floats:
    """How often each resample, a row, draws each of `count` clusters. It is the same every time."""
    drawn = (RandomBits(0).words(RESAMPLES * count) % count).astype(np.int64)
    places = drawn + count * np.repeat(np.arange(RESAMPLES), count)
    return np.bincount(places, minlength=len(places)).reshape(RESAMPLES, count).astype(float)


def mean_ranks(scores: Floats) -> Floats:
    """Each column's place among the columns, averaged over the rows. Ties share their places."""
    mine, others = scores[:, :, None], scores[:, None, :]
    balance = beats(others, mine).sum(axis=2) - beats(mine, others).sum(axis=2)
    return (scores.shape[1] + 1 + balance.mean(axis=0)) / 2
