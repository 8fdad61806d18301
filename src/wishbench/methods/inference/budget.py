"""The effort that one answer may still take."""

import math
from typing import TypeVar

from wishbench.core.limits import Clock, Limits
from wishbench.methods.stepwise import USABLE_SHARE, Working

T = TypeVar("T")

_WORK_SECONDS = 1e-3


class Budget:
    """Seconds: measured under a time limit, and otherwise nominal, so that a run repeats.

    A unit of work is a nominal millisecond.
    """

    def __init__(self, limits: Limits) -> None:
        self.clock, self.is_timed = (
            Clock(limits.seconds).share(USABLE_SHARE),
            limits.seconds is not None,
        )
        self.limits, self.nominal = limits, 0.0
        self._allowed = math.inf if limits.work is None else limits.work * _WORK_SECONDS

    @property
    def spent(self) -> float:
        return self.clock.elapsed if self.is_timed else self.nominal

    @property
    def left(self) -> float:
        return max(0.0, min(self.clock.remaining, self._allowed - self.nominal))

    def note(self, nominal: float) -> None:
        self.nominal += nominal + 1e-6

    def finish(self, work: Working[T], effort: float = math.inf) -> T | None:
        """What `work` ends in, or None if it takes more than `effort`."""
        ends_at = self.spent + effort
        while self.spent <= ends_at:
            try:
                self.note(next(work))
            except StopIteration as end:
                return end.value
        return None
