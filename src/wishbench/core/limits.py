"""How much effort an answer may take."""

import math
import resource
import time
from dataclasses import dataclass
from typing import ClassVar

from wishbench.core.errors import InputError


@dataclass(frozen=True)
class Limits:
    """Limits on one answer; whichever is reached first stops it, and `None` is no limit.

    `seconds` is wall time. `work` is counted in a unit that each solver or method documents
    (nodes, iterations, steps): a run that only `work` limits gives the same answer everywhere.
    `memory_mb` is what the whole process may hold, so that a search can stop short of it.
    """

    seconds: float | None = None
    work: int | None = None
    cores: int = 1
    memory_mb: int | None = None

    def __post_init__(self) -> None:
        if self.seconds is not None and not 0 <= self.seconds < math.inf:
            raise InputError(f"a time limit must be finite and not negative, not {self.seconds}")
        if self.work is not None and self.work < 0:
            raise InputError(f"a work limit must not be negative, not {self.work}")
        if self.cores < 1:
            raise InputError(f"at least one core is needed, not {self.cores}")
        if self.memory_mb is not None and self.memory_mb <= 0:
            raise InputError(f"a memory limit must be positive, not {self.memory_mb}")


def cpu_seconds() -> float:
    """The processor time of this process, and of its children that have ended.

    Like a `Clock`, it leaves out the time for which all clocks were stopped.
    """
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() - Clock.stopped_cpu_seconds + children.ru_utime + children.ru_stime


class Clock:
    """Wall time since creation, against an optional limit."""

    stopped_cpu_seconds: ClassVar[float] = 0.0
    """The processor time that this process has used while its clocks were stopped."""
    _stopped_at: ClassVar[float | None] = None
    _cpu_when_stopped: ClassVar[float] = 0.0
    _stopped_seconds: ClassVar[float] = 0.0

    def __init__(self, limit_seconds: float | None = None) -> None:
        self._start = self._now()
        self._limit = math.inf if limit_seconds is None else limit_seconds

    @property
    def elapsed(self) -> float:
        return self._now() - self._start

    @property
    def remaining(self) -> float:
        """Seconds left: never negative, and infinite without a limit."""
        return max(0.0, self._limit - self.elapsed)

    @property
    def expired(self) -> bool:
        return self.elapsed >= self._limit

    def share(self, fraction: float) -> "Clock":
        """A clock that starts now and runs for `fraction` of the time left."""
        return Clock(None if self._limit == math.inf else fraction * self.remaining)

    @staticmethod
    def stop_all() -> None:
        """No clock of this process counts the time until `resume_all`."""
        if Clock._stopped_at is None:
            Clock._stopped_at, Clock._cpu_when_stopped = time.perf_counter(), time.process_time()

    @staticmethod
    def resume_all() -> None:
        if Clock._stopped_at is not None:
            Clock._stopped_seconds += time.perf_counter() - Clock._stopped_at
            Clock.stopped_cpu_seconds += time.process_time() - Clock._cpu_when_stopped
            Clock._stopped_at = None

    @staticmethod
    def _now() -> float:
        stopped_at = Clock._stopped_at
        return (time.perf_counter() if stopped_at is None else stopped_at) - Clock._stopped_seconds
