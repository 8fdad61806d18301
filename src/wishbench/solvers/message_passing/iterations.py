"""One query's messages, and the best feasible decoding that they have given."""

import math

import numpy as np

from wishbench.solvers.message_passing import kernels
from wishbench.solvers.message_passing.network import Network
from wishbench.solvers.progress import Progress

# About a millisecond of table entries and messages between two looks at the clock.
_BATCH_OPERATIONS = 100_000


class DecoderRun:
    """Makes at most `last` iterations in all, counted in `progress.work`."""

    def __init__(
        self, net: Network, rule: int, damping: float, progress: Progress, last: int
    ) -> None:
        self.net, self.progress = net, progress
        self.messages = np.zeros(len(net.variables))
        self.beliefs = net.fields[:, 1] - net.fields[:, 0]
        self._rule, self._damping, self._last = rule, damping, last
        self._best, self._best_value = np.zeros(len(self.beliefs), np.uint8), -math.inf
        operations = len(net.tables) + len(self.messages) + len(self.beliefs)
        self._batch = 1 + _BATCH_OPERATIONS // max(1, operations)

    @property
    def is_feasible(self) -> bool:
        return self._best_value > -math.inf

    @property
    def is_over(self) -> bool:
        progress = self.progress
        return progress.work >= self._last or progress.clock.expired or progress.bound == -math.inf

    def step(self, most: int, until_feasible: bool = False) -> int:
        """Make one batch of at most `most` iterations, and return their number.

        The first batches are small, so that the trace shows the early gains.
        """
        work = self.progress.work
        done, value = kernels.iterate(
            self.net,
            self._rule,
            self._damping,
            self.messages,
            self.beliefs,
            self._best,
            self._best_value,
            min(most, self._batch, 1 + work, self._last - work),
            until_feasible,
        )
        self.progress.work += done
        if value > self._best_value:
            self._best_value = value
            self.progress.offer(self._best)
        return done
