"""The state of one query, in costs: what is found, what is proven, and what effort is left."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from wishbench.core.arrays import Bits
from wishbench.core.limits import Clock, Limits
from wishbench.solvers.base import Solution, TracePoint
from wishbench.solvers.watching import announce

STEP_SECONDS = 1.5e-8
SLICE_STEPS = 200_000
"""Kernels return this often, so that limits and Ctrl-C are noticed."""

_ROUNDING = 1e-11


def nominal_steps(limits: Limits) -> float:
    """The number of steps that the limits allow, at `STEP_SECONDS` a step."""
    by_time = math.inf if limits.seconds is None else limits.seconds / STEP_SECONDS
    return min(by_time, math.inf if limits.work is None else limits.work)


class CosetProgress:
    """No solution costs less than `min(floor, cost)`, and `assignment` costs `cost`."""

    def __init__(self, top: float, limits: Limits) -> None:
        self.limits = limits
        self.clock = Clock(limits.seconds)
        self.cost, self.floor = math.inf, 0.0
        self.assignment: Bits | None = None
        self.steps = self.leaves = 0
        self.steps_allowed = nominal_steps(limits)
        self._top = top
        self._last_step, self._unmetered_seconds = math.inf, 0.0
        self._trace: list[TracePoint] = []

    def offer(self, assignment: Bits, cost: float) -> None:
        """Keep a solution if it is the best so far."""
        if self.assignment is None or cost < self.cost:
            self.assignment, self.cost = np.array(assignment, np.uint8), float(cost)
            self._record()

    def prove(self, floor: float) -> None:
        """Note that every solution which was not offered costs at least `floor`."""
        if floor > self.floor:
            self.floor = float(floor)
            self._record()

    @property
    def solved(self) -> bool:
        return self.floor >= self.cost * (1 - _ROUNDING) - 1e-9

    @property
    def steps_left(self) -> float:
        """The steps that the limits still allow. Time is converted at the rate measured so far."""
        left = math.inf if self.limits.work is None else self.limits.work - self.steps
        if self.limits.seconds is not None:
            metered = self.clock.elapsed - self._unmetered_seconds
            seconds_per_step = (metered + SLICE_STEPS * STEP_SECONDS) / (self.steps + SLICE_STEPS)
            left = min(left, self.clock.remaining / seconds_per_step)
        return min(left, self._last_step - self.steps)

    @contextmanager
    def at_most(self, steps: float) -> Iterator[None]:
        """Allow at most `steps` more steps within the block."""
        self._last_step = self.steps + steps
        yield
        self._last_step = math.inf

    @contextmanager
    def unmetered(self) -> Iterator[None]:
        """Time in the block counts against the limit, but not in the measured rate of steps."""
        start = self.clock.elapsed
        yield
        self._unmetered_seconds += self.clock.elapsed - start

    @property
    def slice_steps(self) -> int:
        return int(max(1, min(SLICE_STEPS, self.steps_left)))

    @property
    def over(self) -> bool:
        return self.solved or self.steps_left <= 0

    @property
    def bound(self) -> float:
        """The proven bound on the log weight, with room for the rounding of sums."""
        least = min(self.floor, self.cost)
        if least == math.inf or self._top == -math.inf:
            return -math.inf
        return self._top - least + _ROUNDING * (abs(self._top) + least)

    def solution(self, strategy: str) -> Solution:
        self._record()
        details = {"strategy": strategy, "steps": self.steps, "leaves": self.leaves}
        return Solution(self.assignment, self.bound, self._trace, details)

    def _record(self) -> None:
        point = TracePoint(self.clock.elapsed, self.steps, self._top - self.cost, self.bound)
        self._trace.append(point)
        announce(point.value, point.bound)
