"""Generations of ever longer annealing runs, and the lower bound that their weights give.

A run's weight has mean Z. A generation's path, its schedule, its number of runs and its part of
delta are fixed from earlier generations alone, so its runs are independent and unbiased.
"""

import math
import threading
from abc import abstractmethod
from typing import Any

import numpy as np

from wishbench.core.arrays import Floats
from wishbench.core.randomness import RandomBits
from wishbench.methods.base import Guarantee, LogZ
from wishbench.methods.problem import Problem
from wishbench.methods.sampling.betting import DeltaAccount, Weights
from wishbench.methods.sampling.block_moves import LayerPath
from wishbench.methods.sampling.moves import LANES, Chains, Path, SpinPath, TablePath
from wishbench.methods.sampling.schedules import SEGMENTS, Schedule
from wishbench.methods.stepwise import STEP_SECONDS, Search, Steps, Working, next_rung

_UNTIMED_SECONDS = 2.0
_NO_UPPER = "importance sampling gives no upper bound"
# The base is looked for at the start, and again before generations that can well afford it.
_EXPLORING_SHARE, _FIRST_EXPLORING_SECONDS = 0.05, 0.05
_GROWTH, _LONGEST = 4.0, 10**9
# Shorter runs may agree with each other only because they all miss the same modes.
_CREDIBLE_LENGTH = 64
# Searches in two threads would otherwise each make the rows that they share.
_ROWS_LOCK = threading.Lock()


def path_for(problem: Problem) -> Path:
    if problem.layers:
        return LayerPath(problem.layers)
    spins = problem.spins
    if spins and spins.is_faithful:
        with _ROWS_LOCK:
            return SpinPath(spins, problem.spin_rows)
    return TablePath(problem.flat)


class Annealing(Search):
    """A run's length is its sweeps of a block of chains. A unit of work is one chain's sweep."""

    chains_a_run: int
    """1 where the chains of a block are runs of their own, and else `LANES`."""

    @abstractmethod
    def runs(self, length: int) -> Working[tuple[Floats, Floats, Chains]]:
        """A block's worth of runs: their log weights, the variance of their chains' gains in each
        segment of the schedule, and the chains."""

    @abstractmethod
    def plan(self) -> tuple[int, int | None]:
        """The runs of a generation, and their length if the options fix it."""

    @abstractmethod
    def describe(self, length: int, weights: Weights) -> dict[str, Any]:
        """A generation's details."""

    def lower_of(self, weights: Weights, planned: int, delta: float) -> float | None:
        return weights.lower(delta)

    def steps(self) -> Steps:
        crude, details = self.problem.crude_bounds[0], self._details(0, Weights())
        if self.outline.num_factors == 0:
            self.found = LogZ(
                self.outline.crude_upper(), crude, None, "probabilistic", _NO_UPPER, details
            )
            return
        guarantee: Guarantee = "none" if crude is None else "deterministic"
        self.found = LogZ(
            None, crude, None, guarantee, "no annealing run finished within the limits", details
        )
        self.next_step = self.problem.path_seconds
        yield 0.0
        self.set_out(path_for(self.problem), Schedule())
        self.next_step = self.path.sweep_seconds
        self._explored = 0.0
        wanted, length = self.plan()
        count = int(min(wanted, self.work_left / self.chains_a_run / (length or 1)))
        if count and length:
            yield from self._generation(count, length, self.options.delta)
        elif count:
            yield from self._generations(count)

    def set_out(self, path: Path, schedule: Schedule) -> None:
        self.path, self.random, self.schedule = path, RandomBits(self.seed), schedule
        self._sweep_seconds, self._sweeps_owed = path.sweep_seconds, 0

    def sweep(self, chains: Chains, first: int, end: int, temperatures: int) -> Working[Floats]:
        """Take every chain through these temperatures. Returns their gains in log weight."""
        gains, stride = (
            np.zeros_like(chains.energy),
            max(1, int(STEP_SECONDS / self.path.sweep_seconds)),
        )
        for begin in range(first, end, stride):
            betas = self.schedule.betas(begin, last := min(end, begin + stride), temperatures)
            for block in range(len(gains)):
                gains[block] += self.path.anneal(chains, block, betas, self.random)
                self._sweeps_owed -= last - begin
                self.pending = max(0, self._sweeps_owed) * self._sweep_seconds
                yield (last - begin) * self.path.sweep_seconds + 2e-5
        return gains.ravel()

    def _generations(self, count: int) -> Steps:
        self.allowance = _UNTIMED_SECONDS if self.limits.work is None else math.inf
        account, last, chains = DeltaAccount(self.options.delta), 0, count * self.chains_a_run
        while True:
            seconds = self._sweep_seconds * -(-chains // LANES) / 0.92
            expected = min(self.work_left / chains, self.left / seconds)
            possible = min(self.work_left / chains, self.clock.remaining / seconds)
            wanted = max(next_rung(max(last, 1), expected, _GROWTH), 2 * last, 1)
            length = int(min(wanted, possible if self.is_timed else expected, _LONGEST))
            if length <= last:
                return
            share = float(np.clip(length / max(expected, 1e-9), 0.02, 0.9))
            weights = yield from self._generation(count, length, account.stake(share))
            self.work_left -= length * chains
            last, effective = length, weights.effective
            is_credible = last >= _CREDIBLE_LENGTH and effective > max(1, count / 2)
            if is_credible and 1 / effective - 1 / count <= self.options.tolerance**2:
                # Runs of this length are enough, so more of them get the delta that is left.
                if share < 0.4 and 2 * length <= expected:
                    yield from self._generation(count, length, account.stake(1.0))
                return

    def _generation(self, count: int, length: int, delta: float) -> Working[Weights]:
        weights, variances, due = Weights(), np.zeros(SEGMENTS), 1.0
        self._sweeps_owed = length * -(-count * self.chains_a_run // LANES)
        effort = _EXPLORING_SHARE * self._sweeps_owed * self.path.sweep_seconds
        if effort > self._explored:
            self._explored = max(2 * effort, _FIRST_EXPLORING_SECONDS)
            yield from self.path.explore(effort, self.random)
        while weights.count < count:
            began = self.spent
            log_weights, own, chains = yield from self.runs(length)
            if self.spent - began > STEP_SECONDS:
                self._sweep_seconds = (self.spent - began) / length
            weights.add(log_weights[: count - weights.count])
            variances += own
            if weights.count >= min(due, count) or self.clock.remaining < 2 * (self.spent - began):
                due = 1.3 * weights.count
                self._take(weights, count, length, delta)
                yield 0.0
        self.pending = 0.0
        if length >= 2 * SEGMENTS:
            self.schedule = self.schedule.refined(np.sqrt(variances))
        if weights.log_mean is not None:
            self.path.learn(chains, weights.log_mean)
        return weights

    def _details(self, length: int, weights: Weights) -> dict[str, Any]:
        return {"delta": self.options.delta, **self.describe(length, weights)}

    def _take(self, weights: Weights, planned: int, length: int, delta: float) -> None:
        """The lower bound is the best so far, and the estimate that of the longest runs."""
        lower, mean, details = self.found.lower, weights.log_mean, self._details(length, weights)
        if mean is None:
            if self.found.estimate is None:
                reason = "no annealing run ended in a configuration of positive weight"
                self.found = LogZ(None, lower, None, self.found.guarantee, reason, details)
            return
        if (own := self.lower_of(weights, planned, delta)) is not None:
            own -= 100 * self.outline.rounding_margin(mean)
            lower = own if lower is None else max(lower, own)
        estimate = mean if lower is None else max(mean, lower)
        self.found = LogZ(estimate, lower, None, "probabilistic", _NO_UPPER, details)
