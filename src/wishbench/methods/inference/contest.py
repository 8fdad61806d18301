"""Choosing among samplers by what their samples are worth.

Each gets turns of growing effort, and may make a better source for each. Those that fall far behind
drop out, and the leader gets the rest. A source can also miss a heavy region, and look the better
for it. Then its estimate of Z lies below what another one proves, and it is not believed.
"""

import math
from collections.abc import Callable

import numpy as np

from wishbench.methods.inference.budget import Budget
from wishbench.methods.inference.existence import check_log_z, has_positive, is_too_deep
from wishbench.methods.inference.reservoir import Reservoir
from wishbench.methods.inference.samplers.sampler import Sampler
from wishbench.methods.inference.tally import Tally
from wishbench.methods.problem import Problem
from wishbench.methods.stepwise import Steps

_FIRST_SECONDS, _FIRST_SHARE, _GROWTH = 0.1, 0.02, 4.0
# A sampler that is slow to start may take this share of what is left, to reach its first batch.
_STARTING_SHARE, _SEARCH_SHARE = 0.25, 0.3
# Fewer effective samples than this are too noisy a measure to compare.
_MEASURABLE = 8.0
# Effective samples for each row: above this, no better source is needed.
_GOOD_SHARE = 0.3
# How many times slower than the leader a sampler may be after its second turn, and later.
_LAGS = (10.0, 3.0)
_LOOK_GROWTH = 1.3
_SLOWEST, _LOADING_SECONDS = 8.0, 0.01
_CELL_SECONDS, _BATCH_SECONDS = 4e-9, 3e-4


class Run:
    """One source, and what it has given. `rows` is how many of its rows to keep."""

    def __init__(self, sampler: Sampler, effort: float, rows: int, budget: Budget) -> None:
        sizes = np.array(sampler.problem.graph.cardinalities)
        self.name, self.effort, self.tally = sampler.name, effort, Tally(sizes)
        self.reservoir = Reservoir(rows, int(sizes.max()), sampler.random) if rows else None
        self.spent = self.nominal = self._made_at = self._drawn_at = 0.0
        self.has_ended, self._budget = False, budget
        self._steps = self._work(sampler)

    def step(self) -> None:
        began = self._budget.spent
        nominal = next(self._steps, None)
        self.has_ended = nominal is None
        self._budget.note(nominal or 0.0)
        # A step that loads a kernel says nothing of the pace.
        self.spent += min(
            self._budget.spent - began, _SLOWEST * (nominal or 0.0) + _LOADING_SECONDS
        )
        self.nominal += nominal or 0.0

    @property
    def effective(self) -> float:
        return self.tally.worth.effective_samples

    @property
    def log_z(self) -> float:
        return -math.inf if (mean := self.tally.groups.log_mean) is None else mean

    @property
    def rate(self) -> float:
        """Effective samples in a second of drawing."""
        return self.effective / max(self._drawn_at - self._made_at, 1e-6)

    def close(self) -> None:
        """Release its source. Its tally stays."""
        self._steps, self.has_ended = iter(()), True

    def _work(self, sampler: Sampler) -> Steps:
        source = yield from sampler.source(self.effort)
        yield 0.0
        self._made_at = self.spent
        while source:
            own, log_weights, groups = yield from source()
            is_positive = log_weights > -np.inf
            own = (own if is_positive.all() else own[is_positive]).astype(np.int64, copy=False)
            rows = sampler.problem.configurations(own, sampler.random)
            self.tally.add(rows, log_weights, groups)
            if self.reservoir:
                self.reservoir.add(rows, log_weights[is_positive])
            self._drawn_at = max(self.spent, self._made_at + _BATCH_SECONDS)
            yield _BATCH_SECONDS + _CELL_SECONDS * (11 * rows.size - 10 * own.size)


class Contest:
    """`watch` gets the best run whenever it is clearly better. `is_enough` ends the contest."""

    def __init__(
        self,
        samplers: list[Sampler],
        budget: Budget,
        rows: int,
        is_enough: Callable[[Run], bool],
        watch: Callable[[Run], object],
    ) -> None:
        self._problem: Problem = samplers[0].problem
        self._budget, self._rows, self._is_enough, self._watch = budget, rows, is_enough, watch
        self._runs: dict[Sampler, list[Run]] = {sampler: [] for sampler in samplers}
        self._live, self._floor, self._round = list(samplers), -math.inf, 0
        self._told: tuple[Run, float] | None = None
        self.is_possible = self.is_over = False

    @property
    def best(self) -> Run | None:
        """None until some sample has positive weight."""
        runs = [run for own in self._runs.values() for run in own if not run.tally.is_empty]
        return max(runs, key=lambda run: self._standing(run, run.effective), default=None)

    @property
    def tried(self) -> list[str]:
        return [sampler.name for sampler, runs in self._runs.items() if runs]

    @property
    def has_given_up(self) -> bool:
        return not self._live

    def hold_trials(self) -> None:
        budget = self._budget
        effort = min(_FIRST_SECONDS, _FIRST_SHARE * budget.left)
        while self._live and budget.left > (1 + 2 * len(self._live)) * effort and not self.is_over:
            for sampler in list(self._live):
                self._turn(sampler, effort)
            self.is_possible |= self.best is not None
            if self._round == 0 and not self.is_possible:
                self.is_possible = has_positive(self._problem, budget, _SEARCH_SHARE * budget.left)
            self._round, effort = self._round + 1, _GROWTH * effort
            self._drop_laggards()
            self._look()

    def finish(self) -> None:
        while self._live and self._budget.left > 0 and not self.is_over:
            self._turn(self._ranked()[0], self._budget.left)
        # A source and the watcher both refer back here, which would keep the model's views alive.
        for runs in self._runs.values():
            for run in runs:
                run.close()
        del self._watch
        if best := self.best:
            check_log_z(self._problem, best.log_z)
            self.is_possible = True

    def _turn(self, sampler: Sampler, effort: float) -> None:
        budget, run = self._budget, self._run_for(sampler, effort)
        ends_at, due = budget.spent + effort, max(_LOOK_GROWTH * run.spent, effort / 16)
        starts_by = budget.spent + _STARTING_SHARE * budget.left * (len(self._runs[sampler]) == 1)
        while budget.left > 0 and not (run.has_ended or self.is_over):
            if budget.spent >= ends_at and (run.tally.rows or budget.spent >= starts_by):
                break
            run.step()
            if run.spent >= due and run.tally.rows:
                due = _LOOK_GROWTH * run.spent
                self._look()
        self._floor = max(self._floor, run.tally.log_z_lower)
        if run.has_ended:
            self._live.remove(sampler)
        self._look()

    def _run_for(self, sampler: Sampler, effort: float) -> Run:
        """A new one for as long as more effort has made for better ones, and better is needed."""
        runs = self._runs[sampler]
        pace = runs[-1].spent / runs[-1].nominal if runs and runs[-1].nominal else 1.0
        # Overheads make a short run's pace slower than the next one's will be.
        nominal = effort / float(np.clip(pace, 0.5, _SLOWEST)) ** 0.7
        if runs and not runs[-1].tally.rows:
            return runs[-1]
        if len(runs) > 1:
            leader = self._fastest(sampler)
            is_sound = leader.effective >= _MEASURABLE and not self._is_refuted(leader)
            is_good = leader.effective >= _GOOD_SHARE * leader.tally.rows
            has_peaked = leader is not runs[-1] and runs[-1].effective >= _MEASURABLE
            if (is_sound and (is_good or has_peaked)) or nominal < 2 * leader.effort:
                return leader
            for run in runs:
                if run is not leader or not is_sound:
                    run.close()
        runs.append(Run(sampler, nominal, self._rows, self._budget))
        return runs[-1]

    def _fastest(self, sampler: Sampler) -> Run:
        runs = [run for run in self._runs[sampler] if not run.has_ended]
        return max(reversed(runs), key=lambda run: self._standing(run, run.rate))

    def _ranked(self) -> list[Sampler]:
        def standing(sampler: Sampler) -> tuple[bool, float, float]:
            if not self._runs[sampler]:
                return False, 0.0, -math.inf
            return self._standing(run := self._fastest(sampler), run.rate)

        # Where none has met a positive weight, the later ones gain more from a long turn.
        return sorted(self._live, key=standing)[::-1]

    def _drop_laggards(self) -> None:
        if self._round < 2 or not self._live:
            return
        leader = self._fastest(self._ranked()[0])
        if leader.effective < _MEASURABLE**2:
            return
        for sampler in self._ranked()[1:]:
            run = self._fastest(sampler)
            if self._is_refuted(run) or run.rate * _LAGS[self._round > 2] < leader.rate:
                self._live.remove(sampler)
                for own in self._runs[sampler]:
                    own.close()

    def _standing(self, run: Run, merit: float) -> tuple[bool, float, float]:
        """Sampling errs low, so where `merit` is too noisy, the higher estimate of Z is better."""
        return not self._is_refuted(run), merit * (run.effective >= _MEASURABLE), run.log_z

    def _is_refuted(self, run: Run) -> bool:
        groups = run.tally.groups
        if groups.log_mean is None:
            return True
        return self._floor - groups.log_mean > 0.02 + 3 / math.sqrt(groups.effective)

    def _look(self) -> None:
        """Nothing is enough until every sampler has had two turns in which to refute it."""
        if (best := self.best) is None or is_too_deep(self._problem, best.log_z):
            return
        told = self._told
        if not told or best.effective > _LOOK_GROWTH * told[1] or self._is_refuted(told[0]):
            self._told = best, best.effective
            self._watch(best)
        self.is_over = self._round >= 2 and self._is_enough(best)
