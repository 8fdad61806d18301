"""Chains that are annealed from an easy model to the given one, in ever longer runs.

A run's weight has mean Z (Neal). In population annealing, the chains are drawn anew by weight
whenever their weights grow uneven, and all get the mean weight, which keeps the expected total.
A round's path, schedule and number of runs are fixed from earlier rounds alone.
"""

import math
import threading
from typing import Any, ClassVar

import numpy as np

from wishbench.core.arrays import Floats
from wishbench.core.randomness import RandomBits
from wishbench.methods.effort import next_attempt
from wishbench.methods.problem import Problem
from wishbench.methods.proposals.base import (
    BATCH_CELLS,
    DRAWS_FOR_ROWS,
    Batch,
    Proposal,
    Round,
    Rounds,
    Sampler,
)
from wishbench.methods.sampling.block_moves import LayerPath
from wishbench.methods.sampling.moves import LANES, Chains, Path, SpinPath, TablePath
from wishbench.methods.sampling.resampling import effective_count, log_mean, systematic
from wishbench.methods.sampling.schedules import SEGMENTS, Schedule
from wishbench.methods.steps import STEP_SECONDS, Working

_UNTIMED_SECONDS, _CALL_SECONDS = 2.0, 2e-5
_GROWTH, _LONGEST = 4.0, 10**9
# A better base distribution is sought at the start, and again before each round that is long enough
# to pay for it.
_EXPLORING_SHARE, _FIRST_EXPLORING_SECONDS = 0.05, 0.05
# Shorter runs may agree with each other only because they all miss the same modes.
_CREDIBLE_LENGTH = 64
# A population is resampled once its effective share is below this.
_RESAMPLING_THRESHOLD, _CHECKS_A_SEGMENT = 0.7, 8
# Chains must mix before more of them help, so a population stays small until its runs are long.
_SWEEPS_A_VARIABLE, _CHAIN_BYTES_A_CELL = 8, 24
# For rows, a chain stays at the model's temperature for this share of its sweeps.
_STAYING_SHARE, _SHORTEST_FOR_ROWS, _LEAST_GAP, _MOST_VISITS = 0.3, 12, 4, 64
# Searches in two threads would otherwise each make the rows that they share.
_ROWS_LOCK = threading.Lock()


def path_for(problem: Problem) -> Path:
    if problem.layers:
        return LayerPath(problem.layers)
    spins = problem.spins
    if spins and spins.is_lossless:
        with _ROWS_LOCK:
            return SpinPath(spins, problem.spin_rows)
    return TablePath(problem.flat)


class AnnealedChains(Proposal):
    """`blocks` of `LANES` chains take `sweeps` each. With `resamples`, they all form one draw."""

    def __init__(self, path: Path, schedule: Schedule, sweeps: int, blocks: int, resamples: bool):
        self.path, self._schedule, self._resamples = path, schedule, resamples
        self.sweeps, self.blocks = sweeps, blocks
        self.draw_seconds = sweeps * blocks * path.sweep_seconds / self.batch_size(0)
        self.variances = np.zeros(SEGMENTS)
        """The variance of the chains' gains in log weight, in each segment of the schedule."""

    def batch_size(self, drawn: int) -> int:
        return 1 if self._resamples else LANES

    def draw(self, count: int, random: RandomBits, keep_rows: bool) -> Working[Batch]:
        stay = int(_STAYING_SHARE * self.sweeps) if keep_rows else 0
        log_weights = self.path.log_base + (yield from self._anneal(self.sweeps - stay, random))
        if not keep_rows:
            log_weights += self._corrections()
            return Batch(log_weights[None] if self._resamples else log_weights[:count])
        rows, corrections = yield from self._visits(stay, random)
        log_weights = log_weights[:, None] + corrections
        if not self._resamples:
            rows, log_weights = rows[:count], log_weights[:count]
        return Batch(log_weights.reshape(count, -1), rows.reshape(log_weights.size, -1))

    def _anneal(self, temperatures: int, random: RandomBits) -> Working[Floats]:
        """Each chain's gain in log weight. The chains stay in `chains`."""
        self.chains: Chains = self.path.chains(self.blocks)
        log_weights, in_segment = np.zeros((2, self.blocks * LANES))
        checks = _CHECKS_A_SEGMENT if self._resamples else 1
        ends = (temperatures * np.arange(SEGMENTS * checks + 1) // (SEGMENTS * checks)).tolist()
        for check in range(SEGMENTS * checks):
            first, end = ends[check : check + 2]
            if first < end:
                gains = yield from self._sweep(
                    self._schedule.betas(first, end, temperatures), random
                )
                log_weights, in_segment = log_weights + gains, in_segment + gains
            if (check + 1) % checks == 0 and in_segment.any():
                self.variances[check // checks] += in_segment.var()
                in_segment = np.zeros_like(in_segment)
            may_resample = self._resamples and first < end < temperatures
            if may_resample and effective_count(log_weights) < _RESAMPLING_THRESHOLD * len(
                log_weights
            ):
                parents = systematic(log_weights, random)
                self.chains, in_segment = self.chains.chosen(parents), in_segment[parents]
                log_weights = np.full(len(parents), log_mean(log_weights))
        return log_weights

    def _sweep(self, betas: Floats, random: RandomBits) -> Working[Floats]:
        """Sweep every chain at each of `betas` but the last. Returns their gains in log weight."""
        gains, path = np.zeros((self.blocks, LANES)), self.path
        stride = max(1, int(STEP_SECONDS / path.sweep_seconds))
        for first in range(0, len(betas) - 1, stride):
            some = betas[first : first + stride + 1]
            for block in range(self.blocks):
                gains[block] += path.anneal(self.chains, block, some, random)
                yield (len(some) - 1) * path.sweep_seconds + _CALL_SECONDS
        return gains.ravel()

    def _corrections(self) -> Floats:
        return np.concatenate([self.path.corrections(self.chains, b) for b in range(self.blocks)])

    def _visits(self, stay: int, random: RandomBits) -> Working[tuple[np.ndarray, Floats]]:
        """Each chain's states during `stay` more sweeps, which keep its weight valid."""
        room = BATCH_CELLS // self.chains.values.size
        visits = max(1, min(stay // _LEAST_GAP, room, _MOST_VISITS))
        rows, corrections, blocks = [], [], range(self.blocks)
        for _ in range(visits):
            yield from self._sweep(np.ones(max(1, stay // visits) + 1), random)
            rows.append(
                np.vstack([self.path.configurations(self.chains, b, random) for b in blocks])
            )
            corrections.append(self._corrections())
        return np.stack(rows, axis=1), np.stack(corrections, axis=1)


class Annealing(Sampler):
    """A run's length is its sweeps of one block of chains. A unit of work is one chain's sweep."""

    resamples: ClassVar[bool]

    def prepare(self) -> None:
        if (crude := self.problem.crude_bounds[0]) is not None:
            self.lower = crude
        self.effort.allow(_UNTIMED_SECONDS if self.effort.limits.work is None else math.inf)
        self._chains_a_run, self._explored = LANES if self.resamples else 1, 0.0
        self.details = {"delta": self.options.delta, **self._details(0, 1, 0)}

    def improve(self) -> Rounds:
        effort, options = self.effort, self.options
        effort.next_step = self.problem.path_seconds
        yield 0.0
        self._path = path_for(self.problem)
        self._schedule = Schedule.for_scale(self._path.scale)
        effort.next_step = self._sweep_seconds = self._path.sweep_seconds
        wanted = options.populations if self.resamples else options.runs
        length = None if self.resamples else options.temperatures
        wanted = max(wanted, DRAWS_FOR_ROWS) if self.keep_rows else wanted
        count = int(min(wanted, effort.work_left / self._chains_a_run / (length or 1)))
        if count and length:
            yield from self._round(count, length, 1.0)
        elif count:
            yield from self._ever_longer(count)

    def describe(self, latest: Round) -> dict[str, Any]:
        proposal, effective = latest.proposal, latest.weights.effective
        assert isinstance(proposal, AnnealedChains)
        details = self._details(proposal.sweeps, proposal.blocks, latest.drawn)
        return details | ({"effective_runs": effective} if effective and not self.resamples else {})

    def _details(self, sweeps: int, blocks: int, drawn: int) -> dict[str, Any]:
        if self.resamples:
            return {"temperatures": sweeps, "chains": blocks * LANES, "populations": drawn}
        return {"temperatures": sweeps, "runs": drawn}

    def _ever_longer(self, count: int) -> Rounds:
        effort, last, chains = self.effort, 0, count * self._chains_a_run
        shortest = _SHORTEST_FOR_ROWS if self.keep_rows else 0
        while True:
            seconds = self._sweep_seconds * -(-chains // LANES) / 0.92
            expected = min(effort.work_left / chains, effort.left / seconds)
            possible = min(effort.work_left / chains, effort.remaining / seconds)
            wanted = max(next_attempt(max(last, 1), expected, _GROWTH), 2 * last, 1)
            length = int(min(wanted, possible if effort.is_timed else expected, _LONGEST))
            if (length := max(length, shortest)) <= last:
                return
            share = float(np.clip(length / max(expected, 1e-9), 0.02, 0.9))
            if self.keep_rows and last > shortest:
                yield from self._from_another_start(count, last)
            yield from self._round(count, length, share)
            last, effective = length, self._effective
            is_credible = last >= _CREDIBLE_LENGTH and effective > max(1, count / 2)
            is_precise = is_credible and 1 / effective - 1 / count <= self.options.tolerance**2
            if is_precise and not self.keep_rows:
                # Runs of this length are enough, so more of them get the delta that is left.
                if share < 0.4 and 2 * length <= expected:
                    yield from self._round(count, length, 1.0)
                return

    def _round(self, count: int, length: int, delta_share: float) -> Rounds:
        path = self._path
        sweeps = length * -(-count * self._chains_a_run // LANES)
        # For rows, the first samples do not wait for a better base.
        is_first = self.keep_rows and length == _SHORTEST_FOR_ROWS
        seconds = _EXPLORING_SHARE * sweeps * path.sweep_seconds
        if seconds > self._explored and not is_first:
            self._explored = max(2 * seconds, _FIRST_EXPLORING_SECONDS)
            yield from path.explore(seconds, self.random)
        proposal = self._proposal(path, length)
        current = Round(proposal, delta_share, count=count, work_a_draw=length * self._chains_a_run)
        if getattr(self.options, "bound", None) == "markov" and not self.keep_rows:
            current.markov_count = count
        yield current
        self._effective = current.weights.effective
        if current.spent > STEP_SECONDS:
            blocks = -(-current.drawn * self._chains_a_run // LANES)
            self._sweep_seconds = current.spent / length / blocks
        if length >= 2 * SEGMENTS:
            self._schedule = self._schedule.refined(np.sqrt(proposal.variances))
        if self._effective:
            path.learn(proposal.chains, current.log_mean)

    def _from_another_start(self, count: int, length: int) -> Rounds:
        """A round from a base at another mode, since chains seldom leave their base's mode."""
        seconds = _EXPLORING_SHARE * count * length * self._path.sweep_seconds
        if path := (yield from self._path.from_another_mode(seconds, self.random)):
            yield (current := Round(proposal := self._proposal(path, length), 0.02, count=count))
            self._path.learn(proposal.chains, current.log_mean)

    def _proposal(self, path: Path, length: int) -> AnnealedChains:
        outline, blocks = self.problem.outline, 1
        if self.resamples:
            variables = max(1, outline.num_variables)
            wanted = math.sqrt(length / variables / _SWEEPS_A_VARIABLE)
            if self.options.chains:
                wanted = math.ceil(self.options.chains / LANES)
            block_bytes = LANES * _CHAIN_BYTES_A_CELL * (variables + outline.num_factors)
            blocks = max(1, int(min(wanted, self.options.memory_gb * 1e9 / block_bytes, length)))
            self.effort.held_bytes = blocks * block_bytes / 3
        return AnnealedChains(path, self._schedule, length // blocks, blocks, self.resamples)


class SingleRuns(Annealing):
    resamples = False


class Populations(Annealing):
    resamples = True
