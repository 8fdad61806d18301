"""Importance sampling from weighted mini-buckets (Liu, Fisher and Ihler), after a search."""

import math
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from wishbench.core.randomness import RandomBits
from wishbench.methods.base import LogZ
from wishbench.methods.elimination.draws import Draws, warm_up_draws
from wishbench.methods.elimination.ladder import UNTIMED_SECONDS, Ladder, TreeOptions
from wishbench.methods.elimination.proposal import NODE_BYTES
from wishbench.methods.sampling.betting import DeltaAccount, Weights
from wishbench.methods.stepwise import Steps, Stepwise, Working
from wishbench.models.ordering import warm_up_orders

_SEARCH_SHARE, _POPULATION_SHARE = 0.3, 0.6
_POPULATIONS_A_ROUND = 6
# Of a tree's delta. Less costs the upper side a fixed factor, and the lower side far less.
_UPPER_SHARE, _LOWER_SHARE = 0.6, 0.25
_ENOUGH_EFFECTIVE = 10
_SAMPLES_WITHOUT_LIMITS = 10**5
_TREE_SECONDS_A_SAMPLE, _SAMPLES_A_PASS = 1e-5, 100
_JOBS_A_STEP = 2


class _Round:
    """The weights from one tree, and the delta that they were given before the first was drawn."""

    def __init__(self, draws: Draws, delta: float, margin: float) -> None:
        self.draws, self.delta, self.margin = draws, delta, margin
        self.singles, self.populations, self.seconds = Weights(), Weights(), 0.0


class _Sampling(Ladder):
    """Samples from each rung's tree in turn. Each tree's bets take a part of the one delta."""

    tree_share, least_gain, bounds_below = 0.7, 0.05, True

    def plan(self) -> None:
        self._account, self._random = DeltaAccount(self.options.delta), RandomBits(self.seed)
        self._round: _Round | None = None
        self._sampled_after, self._is_narrow = 0, False
        self._estimate: tuple[float, float] | None = None
        self._sampling: dict[str, Any] = {}
        if not self.is_timed:
            self.work_left = _SAMPLES_WITHOUT_LIMITS if self.limits.work is None else self.work_left
            self.most_passes = min(self.most_passes, 1 + self.work_left // _SAMPLES_A_PASS)
            self.allowance = min(UNTIMED_SECONDS, self.work_left * _TREE_SECONDS_A_SAMPLE)

    def publish(self) -> None:
        if self.is_solved and not self._is_narrow:
            super().publish()
            return
        lower = None if self.lower is None else min(self.lower, self.upper)
        floor = -math.inf if lower is None else lower
        estimate = self._estimate and min(self.upper, max(floor, self._estimate[1]))
        cause = "no sample had positive weight" if self._sampling else "no sample was drawn"
        self.found = LogZ(
            estimate,
            lower,
            self.upper,
            "probabilistic" if self._sampling else "deterministic",
            cause if estimate is None or lower is None else None,
            self.details | self._sampling,
        )

    def drop_tree(self) -> None:
        self.passes = self._round = None

    def use_tree(self, effort: float) -> Steps:
        if self.is_timed and self.limits.work is None:
            yield from self._sample(effort, effort / max(self.left, 1e-9))

    def use_last_tree(self) -> Working[bool]:
        if self.work_left <= 0:
            return False
        yield from self._sample(max(self.left, 0.02) if self.is_timed else math.inf, 1.0)
        return self.work_left > 0

    def _sample(self, effort: float, importance: float) -> Steps:
        assert self.passes
        ends_at = self.spent + effort
        if self._sampled_after != self.passes.count:
            self._round, self._sampled_after = None, self.passes.count
        if self._round is None:
            draws = yield from self._searched(_SEARCH_SHARE * effort)
            margin = 100 * self.passes.margin(draws.cap)
            self.upper = min(self.upper, draws.cap + margin)
            if draws.is_enumerated:
                self.lower, self.is_solved = draws.cap - margin, True
                # This answer is certain, so it may keep no bound that rests on samples.
                self.upper = draws.cap + margin if self._sampling else self.upper
                self.publish()
                return
            stake = self._account.stake(float(np.clip(4 * importance, 0.02, 0.85)))
            self._round = _Round(draws, stake, margin)
        own, effort = self._round, ends_at - self.spent
        yield from self._singles(own, self.spent + (1 - _POPULATION_SHARE) * effort)
        # Where a few weights outweigh all others, resampling gives a far better lower bound.
        if own.singles.effective < _ENOUGH_EFFECTIVE and self.limits.work is None and self.is_timed:
            yield from self._populations(own, ends_at)
        elif self.is_timed:
            yield from self._singles(own, ends_at)

    def _searched(self, effort: float) -> Working[Draws]:
        assert self.passes
        room = self.usable_bytes(self.options.memory_gb / 2) / NODE_BYTES
        nodes = int(min(self.work_left, room, effort * 2e7)) * self.options.search
        draws, ends_at = Draws(self.passes, nodes, self._random), self.spent + effort
        while draws.can_search and self.spent < ends_at:
            yield draws.search()
        draws.settle()
        return draws

    def _singles(self, own: _Round, ends_at: float) -> Steps:
        cores, waiting, due = self.limits.cores, list[np.ndarray](), 1.5 * own.singles.count
        jobs, drawn = cores if self.is_timed else _JOBS_A_STEP, own.singles.count
        with ThreadPoolExecutor(cores) if cores > 1 else nullcontext() as pool:
            while self.work_left > 0 and not self.is_solved:
                began = self.spent
                waiting.append(weights := own.draws.samples(self.work_left, pool, jobs))
                self.work_left, drawn = self.work_left - len(weights), drawn + len(weights)
                step = self.spent - began
                own.seconds += step
                is_last = self.work_left <= 0 or self.spent + step >= ends_at
                is_last |= self.clock.remaining < 2 * step + 0.02
                if is_last or drawn >= due or drawn - own.singles.count > 2**18:
                    own.singles.add(np.concatenate(waiting))
                    waiting.clear()
                if is_last or drawn >= due:
                    due = 1.5 * drawn
                    self._take(own, own.singles, _LOWER_SHARE)
                yield len(weights) * own.draws.sample_seconds
                if is_last:
                    return

    def _populations(self, own: _Round, ends_at: float) -> Steps:
        pace = own.seconds / own.singles.count / own.draws.sample_seconds
        effort, taken = (ends_at - self.spent) / _POPULATIONS_A_ROUND, 0.0
        while self.spent + taken < ends_at:
            began = self.spent
            log_weight = yield from own.draws.population(effort / pace)
            own.populations.add(np.array([log_weight]))
            self._take(own, own.populations, 1 - _UPPER_SHARE - _LOWER_SHARE)
            taken = self.spent - began
            yield 0.0

    def _take(self, own: _Round, weights: Weights, share: float) -> None:
        cap, low = own.draws.cap, weights.lower(share * own.delta)
        if low is not None and weights.log_mean is not None:
            lower = cap - own.margin + low
            self.lower = lower if self.lower is None else max(self.lower, lower)
            # Sampling errs low, so the estimate comes from the weights with the best lower bound.
            if not self._estimate or lower >= self._estimate[0] or weights.effective > 1000:
                self._estimate = lower, cap + weights.log_mean
        if weights is own.singles:
            high = weights.upper(_UPPER_SHARE * own.delta, 0.0)
            self.upper = min(self.upper, cap + own.margin + high)
        self._sampling = {
            "search_nats": abs(own.draws.searched_nats),
            "delta": self.options.delta,
            "samples": own.singles.count,
            "populations": own.populations.count,
        }
        if self.is_timed:
            self._sampling["samples_in_one_second"] = own.singles.count / own.seconds
        self.publish()
        if self.lower is not None and self.upper - self.lower <= self.options.width:
            self.is_solved = self._is_narrow = True


class WmbSampling(Stepwise):
    """Both bounds hold together with probability `1 - delta`, wherever it is stopped.

    A unit of work is one sample, and allows the search one node. Without a time limit, it also
    sizes the tree.
    """

    revision = 2
    search = _Sampling
    opening = 30
    trial_options: ClassVar = {"i_bound": 1, "orders": 1}

    class Options(TreeOptions):
        delta: float = Field(0.05, gt=0, lt=1)
        search: bool = Field(True, description="Lower the weights' cap by best-first search")
        width: float = Field(1e-3, gt=0, description="Stop once the interval is this narrow")

    def warm_up(self) -> None:
        warm_up_orders()
        super().warm_up()
        warm_up_draws()
