"""Population annealing: chains that are drawn anew by weight whenever their weights grow uneven.

All then get the mean weight, which keeps the expected total. So a population's last mean weight is
an unbiased estimate of Z. Its chains depend on each other, so bets are placed on whole populations.
"""

import math
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from wishbench.core import options as settings
from wishbench.core.arrays import Floats
from wishbench.methods.sampling.annealing import Annealing
from wishbench.methods.sampling.betting import Weights
from wishbench.methods.sampling.moves import LANES, Chains
from wishbench.methods.sampling.resampling import effective_count, log_mean, systematic
from wishbench.methods.sampling.schedules import SEGMENTS
from wishbench.methods.stepwise import Stepwise, Working

_EVEN, _LOOKS_A_SEGMENT = 0.7, 8
# Chains must mix before more of them help, so a population stays small until its runs are long.
_SWEEPS_A_VARIABLE = 8
_CHAIN_BYTES_A_CELL = 24


class Populations(Annealing):
    chains_a_run = LANES

    def plan(self) -> tuple[int, int | None]:
        return self.options.populations, None

    def describe(self, length: int, weights: Weights) -> dict[str, Any]:
        blocks = self._blocks(length)
        sizes = {"temperatures": length // blocks, "chains": blocks * LANES}
        return {**sizes, "populations": weights.count}

    def _blocks(self, length: int) -> int:
        count = max(1, self.outline.num_variables)
        wanted = math.sqrt(length / count / _SWEEPS_A_VARIABLE)
        if self.options.chains:
            wanted = math.ceil(self.options.chains / LANES)
        room = (
            self.options.memory_gb
            * 1e9
            / LANES
            / _CHAIN_BYTES_A_CELL
            / (count + self.outline.num_factors)
        )
        return max(1, int(min(wanted, room, length)))

    def runs(self, length: int) -> Working[tuple[Floats, Floats, Chains]]:
        log_weights, variances, chains = yield from self.annealed(length, _EVEN)
        blocks = len(chains.energy)
        log_weights += np.concatenate([self.path.corrections(chains, own) for own in range(blocks)])
        return np.array([self.path.log_base + log_mean(log_weights)]), variances, chains

    def annealed(self, length: int, even: float) -> Working[tuple[Floats, Floats, Chains]]:
        """As `runs`, but with each chain's own log weight, before its base and its correction.

        Chains are drawn anew whenever their effective share falls below `even`.
        """
        blocks, variances = self._blocks(length), np.zeros(SEGMENTS)
        chains, temperatures = self.path.chains(blocks), length // blocks
        log_weights, in_segment = np.zeros((2, blocks * LANES))
        self.held_bytes, looks = sum(array.nbytes for array in chains), SEGMENTS * _LOOKS_A_SEGMENT
        for look in range(looks):
            first, end = (temperatures * side // looks for side in (look, look + 1))
            if first < end:
                gains = yield from self.sweep(chains, first, end, temperatures)
                log_weights, in_segment = log_weights + gains, in_segment + gains
            if (look + 1) % _LOOKS_A_SEGMENT == 0:
                variances[look // _LOOKS_A_SEGMENT], in_segment = in_segment.var(), 0 * in_segment
            if first < end < temperatures and effective_count(log_weights) < even * len(
                log_weights
            ):
                parents = systematic(log_weights, self.random)
                chains, in_segment = chains.chosen(parents), in_segment[parents]
                log_weights = np.full(len(parents), log_mean(log_weights))
        return log_weights, variances, chains


class Smc(Stepwise):
    """An estimate, and a lower bound that holds with probability `1 - delta`, whenever it stops.

    A unit of work is one Gibbs sweep, counted over all chains.
    """

    search = Populations
    needs_tables = False
    opening = 45
    trial_options: ClassVar = {"populations": 1}

    class Options(settings.Options):
        populations: int = Field(
            4, ge=1, le=10**6, description="Independent ones, in each generation"
        )
        chains: int | None = Field(None, ge=1, description="In a population; by default it grows")
        delta: float = Field(0.05, gt=0, lt=1)
        tolerance: float = Field(0.005, gt=0)
        memory_gb: float = Field(1.0, gt=0)
