"""The account of delta: batches of weights in, bounds on log Z out.

Each round gets its part of delta before its first draw, and its bounds hold at all times together.
So by the union bound, all bounds that are ever reported hold with probability `1 - delta`.
"""

import copy
import math
from dataclasses import dataclass

import numpy as np

from wishbench.methods.problem import Problem
from wishbench.methods.proposals.base import Batch, Round
from wishbench.methods.sampling.betting import DeltaAccount, Weights
from wishbench.methods.stepwise import EstimateError

# The upper bound's share of a round's delta, if the weights have a cap. A small share hurts the
# upper bound more than the lower one.
_UPPER_SHARE = 0.7
# An estimate is settled at this many effective draws, or at three if those are over half of all.
_SETTLED, _FEWEST_SETTLED = 30, 3
# With this many effective draws, an estimate replaces that of any earlier round.
_PRECISE = 1000


@dataclass
class _Bet:
    """A round's delta. Its weights are kept as multiples of `exp(log_unit)`."""

    round: Round
    delta: float
    log_unit: float
    for_upper: Weights


class ConfidenceBounds:
    """`lower` and `upper` rest on samples. `estimate` is from the round with the best lower bound.

    That is because sampling errs low: most of the time, it has not yet met its largest weights.
    """

    def __init__(self, problem: Problem, delta: float) -> None:
        self._problem, self._account = problem, DeltaAccount(delta)
        self._bet: _Bet | None = None
        self.lower, self.upper = -math.inf, math.inf
        self.estimate: float | None = None
        self.estimate_error: EstimateError | None = None
        self._estimator: Round | None = None

    @property
    def has_samples(self) -> bool:
        return self._bet is not None

    def add(self, current: Round, batch: Batch) -> None:
        if self._bet is None or self._bet.round is not current:
            assert not current.drawn, "a round cannot go on once another has begun"
            if self._bet:
                self._bet.round.release()
            cap, delta = current.proposal.log_cap, self._account.spend(current.delta_share)
            log_unit = self._problem.outline.constant if cap is None else cap
            self._bet = _Bet(current, delta, log_unit, current.weights)
        bet = self._bet
        log_weights = mean_of_members(batch.log_weights) - bet.log_unit
        if batch.is_for_upper_only and bet.for_upper is current.weights:
            bet.for_upper = copy.copy(current.weights)
        bet.for_upper.add(log_weights)
        if not batch.is_for_upper_only and bet.for_upper is not current.weights:
            current.weights.add(log_weights)
        current.drawn += len(log_weights)
        if (log_mean := current.weights.log_mean) is not None:
            current.log_mean = bet.log_unit + log_mean

    def update(self) -> None:
        """Work out the bounds of the present round. That takes about a millisecond."""
        assert self._bet
        bet, current = self._bet, self._bet.round
        proposal, delta = current.proposal, bet.delta
        if proposal.log_cap is not None:
            high = bet.for_upper.upper(_UPPER_SHARE * delta, 0.0)
            if proposal.missed_share:
                high = float(np.logaddexp(high, math.log(proposal.missed_share)))
            self.upper = min(self.upper, bet.log_unit + high + self._margin(bet, high))
            delta *= 1 - _UPPER_SHARE
        if (low := _lower_of(current, delta)) is not None:
            current.lower = max(current.lower, bet.log_unit + low - self._margin(bet, low))
            self.lower = max(self.lower, current.lower)
        effective = current.weights.effective
        if effective and (
            not self._estimator or current.lower >= self._estimator.lower or effective > _PRECISE
        ):
            enough = max(_FEWEST_SETTLED, min(_SETTLED, current.weights.count / 2))
            nats = current.log_mean - current.lower
            self._estimator, self.estimate = current, current.log_mean
            self.estimate_error = EstimateError(nats, True, effective >= enough)

    def _margin(self, bet: _Bet, log_value: float) -> float:
        """The proposal's rounding, and that of taking the unit out of a weight and back in."""
        size = abs(bet.log_unit) + abs(log_value)
        return bet.round.proposal.margin(self._problem, bet.log_unit + log_value) + 2**-48 * size


def _lower_of(current: Round, delta: float) -> float | None:
    """By Markov's inequality, the mean of a planned number of draws exceeds `Z / delta` with
    probability at most `delta`. Those that are still to come count as 0."""
    weights, planned = current.weights, current.markov_count
    if planned is None or weights.log_mean is None:
        return weights.lower(delta)
    assert weights.count <= planned
    return weights.log_mean + math.log(weights.count / planned * delta)


def mean_of_members(log_weights: np.ndarray) -> np.ndarray:
    """The log of each draw's mean weight."""
    if log_weights.ndim == 1:
        return log_weights
    return np.logaddexp.reduce(log_weights, axis=1) - math.log(log_weights.shape[1])
