"""One answer from many rounds of samples, some of which may have missed a heavy region.

Each round estimates the weight `Z p(x_v = k)` of each value, and errs low if it misses a region.
Rounds that agree are pooled. A round that has found weight which the others lack is added, in
proportion to its Z. Any other round has seen only a part of what those have, and is left out.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wishbench.core.arrays import Floats, Ints
from wishbench.core.randomness import RandomBits
from wishbench.methods.inference.accumulator import Accuracy
from wishbench.methods.inference.reservoir import Reservoir
from wishbench.methods.sampling.resampling import effective_count, log_mean, log_sum

MEASURABLE = 8.0
"""Fewer effective samples than this are too noisy a measure to compare."""
_SIGMAS, _LEAST_NATS = 4.0, 0.02


@dataclass(frozen=True, eq=False)
class RoundResult:
    method: str
    probabilities: Floats
    accuracy: Accuracy
    log_z: float
    log_z_lower: float
    rows: int
    draws: int
    effective_rows: float
    effective_draws: float
    seconds: float
    reservoir: Reservoir | None

    @property
    def log_z_error(self) -> float:
        """The standard error, and what one more draw could change."""
        return math.sqrt(max(0.0, 1 / self.effective_draws - 1 / self.draws)) + 1 / self.draws

    def rank_key(self, proven_lower: float, score: float) -> tuple[bool, float, float]:
        """A sort key, greatest for the best round. One far below `proven_lower` comes last.

        `score` decides next, unless the round has too few effective samples to measure it. Then the
        higher estimate of Z wins, because sampling errs low.
        """
        is_refuted = proven_lower - self.log_z > _LEAST_NATS + _SIGMAS * self.log_z_error
        return not is_refuted, score * (self.accuracy.effective_samples >= MEASURABLE), self.log_z

    def agrees_with(self, other: "RoundResult") -> bool:
        noise = math.hypot(self.accuracy.standard_error, other.accuracy.standard_error)
        z_noise = _LEAST_NATS + _SIGMAS * math.hypot(self.log_z_error, other.log_z_error)
        is_near = np.abs(self.probabilities - other.probabilities).max() <= _SIGMAS * noise
        return bool(is_near and abs(self.log_z - other.log_z) <= z_noise)

    def has_more_than(self, other: "RoundResult") -> bool:
        """Whether it gives some value clearly more weight than `other` does."""
        top = max(self.log_z, other.log_z)
        (mine, my_noise), (theirs, their_noise) = self._weights(top), other._weights(top)
        return bool((mine - theirs > _SIGMAS * np.hypot(my_noise, their_noise)).any())

    def _weights(self, log_unit: float) -> tuple[Floats, Floats]:
        z, chances = math.exp(self.log_z - log_unit), self.probabilities
        return z * chances, z * np.hypot(self.accuracy.standard_error, chances * self.log_z_error)


@dataclass(frozen=True, eq=False)
class Mixture:
    """`results` has the best round first, and `shares` add up to 1."""

    results: list[RoundResult]
    shares: Floats
    probabilities: Floats
    accuracy: Accuracy
    log_z: float
    """The mean of the rounds' Z, and not their sum: what they have seen may overlap."""

    @property
    def method(self) -> str:
        return self.results[0].method

    @property
    def rows(self) -> int:
        return sum(result.rows for result in self.results)

    def samples(self, count: int, random: RandomBits) -> tuple[Ints, Floats, float, int]:
        """Rows, their log weights, their effective number, and how many of them repeat others."""
        pool, of_all_rows = Reservoir(count, random), 0.0
        for result, share in zip(self.results, self.shares, strict=True):
            assert result.reservoir
            rows, log_weights = result.reservoir.kept()
            pool.add(rows, log_weights - log_sum(log_weights) + math.log(max(share, 1e-300)))
            of_all_rows += share**2 / result.effective_rows
        rows, log_weights = pool.kept()
        # Picking adds its own variance to that of all rows.
        picking = max(0.0, 1 / effective_count(log_weights) - of_all_rows)
        effective = max(1.0, 1 / (1 / self.accuracy.effective_samples + picking))
        picked = random.permutation(count) % len(rows)
        log_weights = (log_weights - np.log(np.bincount(picked)))[picked]
        values = rows[picked].astype(np.int64)
        return values, log_weights - log_mean(log_weights), effective, count - len(rows)


def mixture_of(results: Sequence[RoundResult]) -> Mixture:
    groups = _groups(results)
    members = [result for group in groups for result in group]
    within = [np.array([result.accuracy.effective_samples for result in group]) for group in groups]
    log_zs = np.array([group[0].log_z for group in groups])
    between = np.exp(log_zs - log_sum(log_zs))
    shares = np.concatenate(
        [w * each / each.sum() for w, each in zip(between, within, strict=True)]
    )
    chances = shares @ np.array([result.probabilities for result in members])
    # The groups' shares are only as sure as their estimates of Z.
    from_shares = sum(
        (share * group[0].log_z_error * np.abs(group[0].probabilities - chances).max()) ** 2
        for share, group in zip(between, groups, strict=True)
    ) * (len(groups) > 1)
    effective, errors = np.array([result.accuracy for result in members]).T
    accuracy = Accuracy(
        float(1 / (shares**2 @ (1 / effective) + 4 * from_shares)),
        math.sqrt(shares**2 @ errors**2 + from_shares),
    )
    top = max(result.log_z for result in members)
    log_z = top + math.log(shares @ np.exp([result.log_z - top for result in members]))
    return Mixture(members, shares, chances, accuracy, log_z)


def _groups(results: Sequence[RoundResult]) -> list[list[RoundResult]]:
    proven_lower = max(result.log_z_lower for result in results)
    first, *others = sorted(
        results, key=lambda r: r.rank_key(proven_lower, r.accuracy.effective_samples), reverse=True
    )
    groups = [[first]]
    for result in others:
        if result.accuracy.effective_samples < MEASURABLE:
            continue
        if group := next((group for group in groups if result.agrees_with(group[0])), None):
            # Agreement with a round that is too noisy to measure shows nothing.
            if group[0].accuracy.effective_samples >= MEASURABLE:
                group.append(result)
        elif all(result.has_more_than(group[0]) for group in groups):
            groups.append([result])
    return groups
