"""Turns for searches, by what each is expected to take off the interval. It knows no method."""

import math
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait

from wishbench.core.limits import Clock
from wishbench.methods.portfolio.forecast import Record
from wishbench.methods.portfolio.intersection import Intersection
from wishbench.methods.portfolio.shares import Runner, share_out
from wishbench.methods.stepwise import Search

# A search plans for at least this share of the time left.
_LEAST_HORIZON = 0.15
_SEEKING_SHARE, _PIONEER_STEPS = 0.12, 50
_FIRST_TURN_SHARE, _FIRST_TURN_SECONDS = 0.003, 0.03
_TURN_SHARE, _SHORTEST_TURN = 0.1, 0.005


class Scheduler:
    """`entrants` are started one by one, so that an early exact answer spares loading the rest."""

    def __init__(
        self,
        entrants: Iterable[tuple[str, Search]],
        known: Intersection,
        clock: Clock,
        width: float,
        improved: Callable[[], None],
    ) -> None:
        self._entrants, self._known, self._clock = iter(entrants), known, clock
        self._width, self._improved, self._crude = width, improved, known.bounds
        self._runners: list[Runner] = []

    def run(self, cores: int) -> None:
        """With several cores, each takes turns in a thread of its own."""
        try:
            self._side_by_side(cores) if cores > 1 else self._one_by_one()
        finally:
            for runner in self._runners:
                runner.search.close()

    def efforts(self) -> dict[str, float]:
        return {runner.name: runner.search.spent for runner in self._runners}

    def _one_by_one(self) -> None:
        while turn := self._next_turn([], 1):
            turn[1]()
            self._take(turn[0])

    def _side_by_side(self, cores: int) -> None:
        running: dict[Future[None], Runner] = {}
        with ThreadPoolExecutor(cores) as pool:
            while True:
                while len(running) < cores and (
                    turn := self._next_turn(list(running.values()), cores)
                ):
                    running[pool.submit(turn[1])] = turn[0]
                if not running:
                    return
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    future.result()
                    self._take(running.pop(future))

    def _take(self, runner: Runner) -> None:
        search, before = runner.search, self._known.answer()
        answer = search.answer()
        self._known.add(runner.name, answer, search.doubt)
        sides = (
            (runner.lowers, answer.lower, self._crude[0], 1),
            (runner.uppers, answer.upper, self._crude[1], -1),
        )
        for record, value, crude, sign in sides:
            if value is not None and answer.guarantee != "none":
                record.note(search.spent, sign * value, sign * crude)
        if self._known.answer() != before:
            self._improved()

    def _next_turn(
        self, busy: list[Runner], cores: int
    ) -> tuple[Runner, Callable[[], None]] | None:
        if self._clock.expired or self._known.width <= self._width:
            return None
        left = self._clock.remaining
        first = min(_FIRST_TURN_SECONDS, _FIRST_TURN_SHARE * left)
        idle = [own for own in self._runners if own not in busy]
        idle = [own for own in idle if not own.search.is_done and own.search.has_time]
        runner = self._newcomer(idle, first)
        if runner is None:
            share_out(self._runners, self._known, left)
            has_upper = any(own.uppers.values for own in self._runners)
            alone = self._seeker if has_upper else self._pioneer
            runner = self._owed(idle, left, cores) or alone(idle, left) or self._deserving(idle)
        if runner is None:
            return None
        search = runner.search
        effort = max(first - search.spent, _SHORTEST_TURN, min(_TURN_SHARE * search.spent, 0.1))
        horizon = left * min(1.0, cores * max(runner.share, _LEAST_HORIZON))
        others = sum(own.search.held_bytes for own in self._runners if own is not runner)
        return runner, lambda: search.advance(effort, horizon, others)

    def _newcomer(self, idle: list[Runner], first: float) -> Runner | None:
        """A search that has not had its first turn, or that is nearly sure to end it all soon."""
        for runner in idle:
            search = runner.search
            is_near = search.is_decisive and search.pending < min(0.05 * self._clock.remaining, 1.0)
            if search.spent + search.next_step < first or is_near:
                return runner
        if entrant := next(self._entrants, None):
            name, search = entrant
            self._runners.append(Runner(name, search, Record(is_claimed=search.bounds_below)))
            return self._runners[-1]
        return None

    def _owed(self, idle: list[Runner], left: float, cores: int) -> Runner | None:
        """A search whose work in hand must go on now, if it is to end in time.

        One that will end in the exact answer waits only for bounds to fall back on.
        """
        feasible = [own for own in idle if 0 < own.search.pending < left]
        has_both = any(own.lowers.values for own in self._runners)
        has_both &= any(own.uppers.values for own in self._runners)
        for runner in feasible:
            search = runner.search
            if search.is_decisive and (
                search.pending < 0.5 * left or has_both or search.pending > 0.8 * left
            ):
                return runner
        useful = [own for own in feasible if own.share > 0.05]
        if sum(own.search.pending for own in useful) > 0.8 * left * cores:
            return max(useful, key=lambda own: own.share)
        return None

    def _seeker(self, idle: list[Runner], left: float) -> Runner | None:
        """While there is no lower bound, the search for a configuration goes on alone.

        There may be none to find, so it gets only a small share of the budget that way.
        """
        if self._known.bounds[0] > -math.inf or left == math.inf:
            return None
        seekers = (own for own in self._runners if own.search.seeks_a_configuration)
        seeker, most = next(seekers, None), _SEEKING_SHARE * (self._clock.elapsed + left)
        return seeker if seeker and seeker in idle and seeker.search.spent < most else None

    def _pioneer(self, idle: list[Runner], left: float) -> Runner | None:
        """While no search has an upper bound, one goes on alone: none might get there with a share.

        It is the first that can still get there in time.
        """
        able = (own for own in idle if own.uppers.is_claimed and _may_arrive(own.search, left))
        if runner := next(able, None):
            runner.share = max(runner.share, 0.6)
        return runner

    def _deserving(self, idle: list[Runner]) -> Runner | None:
        """The search that is furthest behind its share."""
        return min(
            idle,
            key=lambda own: (own.search.spent + own.search.next_step) / own.share,
            default=None,
        )


def _may_arrive(search: Search, left: float) -> bool:
    """Whether its work in hand fits the time, or it has only taken a few steps that do."""
    if search.pending:
        return search.pending < left < math.inf
    patience = min(2 * left, _PIONEER_STEPS * max(search.next_step, _SHORTEST_TURN))
    return search.next_step < 0.15 * left < math.inf and search.spent < patience
