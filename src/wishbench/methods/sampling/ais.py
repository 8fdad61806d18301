"""Annealed importance sampling (Neal): each chain is a run of its own."""

import math
from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from wishbench.core import options as settings
from wishbench.core.arrays import Floats
from wishbench.methods.problem import Problem
from wishbench.methods.sampling.annealing import Annealing
from wishbench.methods.sampling.betting import Weights
from wishbench.methods.sampling.moves import LANES, Chains
from wishbench.methods.sampling.schedules import SEGMENTS
from wishbench.methods.stepwise import Stepwise, Working


class _Runs(Annealing):
    chains_a_run = 1

    def plan(self) -> tuple[int, int | None]:
        return self.options.runs, self.options.temperatures

    def describe(self, length: int, weights: Weights) -> dict[str, Any]:
        details = {"temperatures": length, "runs": weights.count}
        return details | ({"effective_runs": weights.effective} if weights.effective else {})

    def runs(self, length: int) -> Working[tuple[Floats, Floats, Chains]]:
        chains, gains = self.path.chains(1), np.zeros((SEGMENTS, LANES))
        for segment in range(SEGMENTS):
            first, end = (length * side // SEGMENTS for side in (segment, segment + 1))
            gains[segment] = yield from self.sweep(chains, first, end, length)
        log_weights = self.path.log_base + gains.sum(axis=0) + self.path.corrections(chains, 0)
        return log_weights, gains.var(axis=1), chains

    def lower_of(self, weights: Weights, planned: int, delta: float) -> float | None:
        """By Markov's inequality, the mean of the planned runs exceeds `Z / delta` with probability
        at most `delta`. Those that have not ended count as 0."""
        if self.options.bound == "betting" or weights.log_mean is None:
            return weights.lower(delta)
        return weights.log_mean + math.log(weights.count / planned * delta)


class Ais(Stepwise):
    """An estimate, and a lower bound that holds with probability `1 - delta`.

    A unit of work is one Gibbs sweep, counted over all runs.
    """

    revision = 2
    search = _Runs
    needs_tables = False
    opening = 40
    trial_options: ClassVar = {"runs": 1, "temperatures": 2}

    class Options(settings.Options):
        runs: int = Field(32, ge=1, le=10**6)
        temperatures: int | None = Field(None, ge=1)
        delta: float = Field(0.05, gt=0, lt=1)
        tolerance: float = Field(0.02, gt=0)
        bound: Literal["markov", "betting"] = settings.added(
            "markov",
            description="betting is tighter once a dozen runs agree, and holds at any time",
        )

    @classmethod
    def entries(cls, problem: Problem) -> list[dict[str, Any]]:
        return [{"bound": "betting", "tolerance": 0.01}]
