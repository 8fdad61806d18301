"""One budget, shared out among queries as effort."""

import math
from collections.abc import Callable

from wishbench.core.limits import Limits
from wishbench.methods.wish.queries import Query, QueryAnswer

QUERY_SECONDS = 0.01
"""A query's nominal seconds. Each solver has its own unit of work, so none is closer."""


class Budget:
    """Effort is solver work where work is limited, and otherwise seconds of one core."""

    def __init__(self, limits: Limits, seconds_left: Callable[[], float]) -> None:
        self._limits, self._remaining = limits, seconds_left
        self._work_left = math.inf if limits.work is None else float(limits.work)
        self._promised_seconds = 0.0
        self._overrun_seconds = 0.0
        self.queries = 0

    @property
    def repeatable(self) -> bool:
        """Whether choices must not depend on the clock or the number of cores."""
        return self._limits.work is not None or self._limits.seconds is None

    @property
    def cores(self) -> int:
        """The number of queries that a plan may count on running at once."""
        return 1 if self.repeatable else self._limits.cores

    @property
    def left(self) -> float:
        if self._seconds_left <= 0:
            return 0.0
        if self.repeatable:
            return max(0.0, self._work_left)
        return max(0.0, self._seconds_left * self.cores - self._promised_seconds / 2)

    @property
    def allows_query(self) -> bool:
        """The first query always runs: even with no time, a solver may have both bounds for it."""
        return self.left > 0 or not self.queries

    @property
    def least_effort(self) -> float:
        """Below this, a query is mostly start-up."""
        return 1.0 if self.repeatable else 0.004

    @property
    def _seconds_left(self) -> float:
        return self._remaining() - self._overrun_seconds

    def grant(self, effort: float) -> Limits:
        """Limits for one query. Hand its answer to `settle`."""
        self.queries += 1
        seconds = None if self._limits.seconds is None else max(0.0, self._seconds_left)
        if self._limits.work is not None:
            work = max(1, int(effort))
            self._work_left -= work
            return Limits(seconds, work)
        if seconds is not None:
            seconds = min(seconds, effort)
            self._promised_seconds += seconds
        return Limits(seconds)

    def settle(self, answer: QueryAnswer) -> float:
        """Refund the effort that a query did not use, and return the effort that it used."""
        limits = answer.query.limits
        if limits.seconds is not None:
            overrun = answer.seconds - limits.seconds
            self._overrun_seconds = max(0.9 * self._overrun_seconds, overrun)
        if limits.work is not None:
            used = limits.work if answer.work is None else min(limits.work, max(1, answer.work))
            self._work_left += limits.work - used
            return float(used)
        if limits.seconds is None:
            return 1.0
        self._promised_seconds -= limits.seconds
        return answer.seconds

    def effort_of(self, query: Query) -> float:
        if query.limits.work is not None:
            return float(query.limits.work)
        return math.inf if query.limits.seconds is None else query.limits.seconds
