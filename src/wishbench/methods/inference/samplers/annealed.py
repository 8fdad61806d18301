"""Chains that are annealed as `smc` anneals them, and then go on at the model's own temperature.

A Gibbs sweep keeps a weighted sample valid, so each chain gives several rows of the same weight.
"""

import copy

import numpy as np

from wishbench.core.limits import Limits
from wishbench.methods.inference.samplers.sampler import BATCH_CELLS, GROUPS, Batch, Sampler, Source
from wishbench.methods.sampling.annealing import path_for
from wishbench.methods.sampling.moves import LANES, Chains, Path
from wishbench.methods.sampling.resampling import log_mean
from wishbench.methods.sampling.schedules import SEGMENTS, Schedule
from wishbench.methods.sampling.smc import Populations, Smc
from wishbench.methods.stepwise import STEP_SECONDS, Working

_EXPLORING_SHARE, _STAYING_SHARE = 0.05, 0.3
_SHORTEST, _LEAST_GAP, _MOST_VISITS = 8, 4, 64
# Of the calls that a population takes, whatever its model.
_OVERHEAD_SECONDS = 2e-5


class Resampled(Sampler):
    """A group is a population."""

    name, even, needs_tables = "smc", 0.7, False
    _path: Path | None = None
    _schedule, _variances = Schedule(), np.zeros(SEGMENTS)

    def source(self, effort: float) -> Working[Source | None]:
        # The first samples do not wait for a better base.
        if self._path is None:
            self._path = path_for(self.problem)
            yield self.problem.path_seconds
        else:
            yield from self._path.explore(_EXPLORING_SHARE * effort, self.random)
        learner = self._path
        self._schedule = self._schedule.refined(np.sqrt(self._variances))
        self._variances = variances = np.zeros(SEGMENTS)
        search = Populations(Smc(), self.problem, Limits(), int(self.random.words(1)[0]))
        # What later runs learn must not move this path's base under a population.
        search.set_out(path := copy.copy(learner), self._schedule)
        sweeps = effort / GROUPS / 1.2
        sweeps = max(sweeps - SEGMENTS * 8 * _OVERHEAD_SECONDS, sweeps / 4) / path.sweep_seconds
        length = max(_SHORTEST, int((1 - _STAYING_SHARE) * sweeps))

        def draw() -> Working[Batch]:
            log_weights, own, chains = yield from search.annealed(length, self.even)
            variances[:] += own * (length >= 2 * SEGMENTS)
            learner.learn(chains, path.log_base + log_mean(log_weights))
            stay = _STAYING_SHARE * sweeps / len(chains.energy)
            return (yield from self._visits(path, chains, path.log_base + log_weights, stay))

        return draw

    def _visits(self, path: Path, chains: Chains, logs: np.ndarray, stay: float) -> Working[Batch]:
        """Each chain's state at even intervals during these sweeps."""
        room = BATCH_CELLS / len(logs) / self.problem.outline.num_variables
        visits = max(1, int(min(stay / _LEAST_GAP, room, _MOST_VISITS)))
        gap, stride = max(1, int(stay / visits)), max(1, int(STEP_SECONDS / path.sweep_seconds))
        rows, corrections = [], []
        for _ in range(visits):
            for block in range(len(logs) // LANES):
                for done in range(0, gap, stride):
                    sweeps = min(stride, gap - done)
                    path.anneal(chains, block, np.ones(sweeps + 1), self.random)
                    yield sweeps * path.sweep_seconds + _OVERHEAD_SECONDS
                rows.append(path.configurations(chains, block, self.random))
                corrections.append(path.corrections(chains, block))
        groups = np.zeros(len(logs), np.int64) if self.even else np.arange(len(logs))
        log_weights = np.tile(logs, visits) + np.concatenate(corrections)
        return Batch(np.concatenate(rows), log_weights, np.tile(groups, visits))


class Annealed(Resampled):
    """Chains are never drawn anew, so a group is one chain."""

    name, even = "ais", 0.0

    def is_promising(self) -> bool:
        return False
