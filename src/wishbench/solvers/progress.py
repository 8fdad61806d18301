"""The incumbent, the proven bound and their history during one query."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wishbench.core.arrays import Bits
from wishbench.core.limits import Clock
from wishbench.models.graph import FactorGraph
from wishbench.solvers.base import Solution, TracePoint
from wishbench.solvers.watching import announce

MAX_TRACE_POINTS = 400


class Progress:
    """Collects what an engine reports. `work` is the engine's count so far, kept by the caller."""

    def __init__(self, model: FactorGraph, limit_seconds: float | None) -> None:
        self.clock = Clock(limit_seconds)
        self.work = 0
        self.assignment: Bits | None = None
        self.value, self.bound = -math.inf, math.inf
        self._model = model
        self._points: list[TracePoint] = []

    def offer(self, assignment: ArrayLike) -> None:
        """Keep a solution of the system if it beats the incumbent."""
        candidate = np.array(assignment, np.uint8)
        value = self._model.log_weight(candidate)
        if value > self.value:
            self.assignment, self.value = candidate, value
            self._mark()

    def prove(self, bound: float) -> None:
        """Keep a proven bound if it is tighter."""
        if bound < self.bound:
            self.bound = bound
            self._mark()

    def settle(self, bound: float) -> None:
        """Take the engine's final bound, even if it reported tighter ones before."""
        self.bound = bound
        self._points = [point._replace(bound=max(point.bound, bound)) for point in self._points]

    def solution(self, **details: Any) -> Solution:
        self._mark()
        return Solution(self.assignment, self.bound, thinned(self._points), details)

    def _mark(self) -> None:
        self._points.append(TracePoint(self.clock.elapsed, self.work, self.value, self.bound))
        announce(self.value, self.bound)


def thinned(points: list[TracePoint]) -> list[TracePoint]:
    """At most `MAX_TRACE_POINTS`, with both ends and dense at the start.

    They are chosen by position, not by time, so that a work-limited run keeps the same ones.
    """
    if len(points) <= MAX_TRACE_POINTS:
        return points
    early = np.geomspace(1, len(points), MAX_TRACE_POINTS // 2) - 1
    even = np.linspace(0, len(points) - 1, MAX_TRACE_POINTS // 2)
    return [points[i] for i in np.unique(np.rint([early, even]).astype(int))]
