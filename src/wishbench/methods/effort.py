"""The time, work and memory of one search. Methods ask this, and read no clock themselves.

Effort is in seconds. Under a time limit they are measured. Without one they are nominal: each step
states what it takes on an ordinary core, from the size of its work, so that a run repeats.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Self

from wishbench.core.limits import Clock, Limits
from wishbench.core.memory import engine_memory_mb, usable_bytes
from wishbench.methods.steps import STEP_SECONDS, T, Working

USABLE_SHARE = 0.985
"""The share of a time limit to plan for. The rest is for the last step and for freeing memory."""
WORK_SECONDS = 1e-3
"""The length of one unit of work, for methods that count work in nominal time."""
OVERRUN_SECONDS = 0.03
"""A step may begin if it ends at most this long after the time limit."""
_REPORT_GROWTH = 1.1
# The earlier pace counts as this many seconds of measurement, when `paced` estimates the new one.
_PACE_SECONDS = 0.1


class Effort:
    """One search's budget. With `whole`, its seconds also count against that larger budget."""

    def __init__(self, limits: Limits, whole: "Effort | None" = None) -> None:
        self.limits, self.clock, self._whole = limits, Clock(limits.seconds), whole
        self.is_measured = limits.seconds is not None
        self.is_timed = self.is_measured or whole is not None
        """Whether the budget is in seconds, measured or nominal, and not in units of work."""
        self.work_left = math.inf if limits.work is None else limits.work
        self.pace = 1.0
        """Seconds spent for each nominal second, as last estimated by `paced`."""
        self.pending = 0.0
        """The predicted seconds until the work that `paced` is running ends."""
        self.next_step = 0.0
        """The seconds of the coming step, if it is long and cannot be divided."""
        self.held_bytes = self._others_bytes = 0.0
        self._nominal = self._measured = self._asked_at = self._report_at = 0.0
        self._nominal_limit = self._allowance = self._planned_end = math.inf
        self._turn: Clock | None = None

    @classmethod
    def for_whole_answer(cls, limits: Limits) -> Self:
        """An effort whose clock starts now. A work limit is read as nominal milliseconds."""
        seconds = None if limits.seconds is None else USABLE_SHARE * limits.seconds
        effort = cls(replace(limits, seconds=seconds, work=None))
        effort._turn, effort.is_timed = effort.clock, True
        effort._nominal_limit = math.inf if limits.work is None else limits.work * WORK_SECONDS
        return effort

    def part(self) -> "Effort":
        seconds = self.clock.remaining if self.is_measured else None
        return Effort(replace(self.limits, seconds=seconds), self)

    @property
    def spent(self) -> float:
        if not self.is_measured:
            return self._nominal
        # Another thread may end the turn at any moment.
        return self._measured + (turn.elapsed if (turn := self._turn) else 0.0)

    @property
    def remaining(self) -> float:
        """The seconds until everything stops. A search that shares them should plan for `left`."""
        shared = self._whole.remaining if self._whole else math.inf
        return max(0.0, min(self.clock.remaining, self._nominal_limit - self._nominal, shared))

    @property
    def left(self) -> float:
        """The seconds to plan for."""
        end = self._planned_end if self.is_timed else self._allowance
        return max(0.0, min(self.remaining, end - self.spent))

    def allow(self, seconds: float = math.inf, work: float = math.inf) -> None:
        """Set defaults: `seconds` if there is no time limit, and `work` if there is no limit."""
        self._allowance = seconds
        if not self.is_timed and self.limits.work is None:
            self.work_left = work

    def charge(self, nominal: float) -> None:
        self._nominal += nominal + 1e-6
        if self._whole:
            self._whole.charge(nominal)

    @contextmanager
    def turn(self, horizon: float, others_bytes: float) -> Iterator[None]:
        """Time counts only within a turn. `horizon` is the seconds to expect from now on."""
        self._planned_end, self._others_bytes = self.spent + horizon, others_bytes
        self._turn = turn = Clock()
        try:
            yield
        finally:
            self._measured, self._turn = self._measured + turn.elapsed, None

    def is_report_due(self) -> bool:
        """True whenever the effort has grown by a tenth, and as the time runs out."""
        spent = self.spent
        step, self._asked_at = spent - self._asked_at, spent
        if is_due := spent >= self._report_at or self.remaining < 2 * step + OVERRUN_SECONDS:
            self._report_at = _REPORT_GROWTH * spent + STEP_SECONDS
        return is_due

    def paced(self, work: Working[T], nominal: float) -> Working[T]:
        """Does work of these nominal seconds, and keeps `pending` and `pace` up to date."""
        began, done, prior = self.spent, 0.0, _PACE_SECONDS * self.pace
        try:
            while True:
                self.pace = (self.spent - began + prior) / (done + _PACE_SECONDS)
                self.pending = self.pace * max(nominal - done, 0.0)
                try:
                    step = next(work)
                except StopIteration as end:
                    return end.value
                done += step
                yield step
        finally:
            self.pending = 0.0

    def finish(self, work: Working[T], seconds: float = math.inf) -> T | None:
        """Run `work` and return its result, or None if it takes more than `seconds`."""
        ends_at = self.spent + seconds
        while self.spent <= ends_at:
            try:
                self.charge(next(work))
            except StopIteration as end:
                return end.value
        return None

    def usable_bytes(self, memory_gb: float | None) -> float:
        """The memory that this search may use, after what the other searches hold."""
        free = engine_memory_mb(self.limits) * 2**20 - self._others_bytes
        return max(0.0, min(usable_bytes(memory_gb), free))


def next_attempt(last: float, left: float, growth: float) -> float:
    """The effort for the next of ever larger attempts, of which only the best counts.

    They grow by about `growth`, and the final one just uses up what is `left`.
    """
    if left > last * growth**4:
        return last * growth
    count = max(1, round(math.log(max(left, 1e-12) / last * (1 - 1 / growth), growth) + 0.2))
    return left / sum(growth**attempt for attempt in range(count))
