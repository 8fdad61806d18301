"""Turns for searches: the next goes to the one that is furthest behind its weight."""

import math
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from functools import partial

from wishbench.core.limits import Clock
from wishbench.methods.portfolio.intersection import Intersection
from wishbench.methods.portfolio.policy import Policy, Runner
from wishbench.methods.steps import STEP_SECONDS
from wishbench.methods.stepwise import Search

_FIRST_TURN_SHARE, _FIRST_TURN_SECONDS = 0.003, 0.03
_TURN_SHARE, _LONGEST_TURN = 0.1, 0.1
# A search plans for at least this share of the time left.
_LEAST_HORIZON = 0.15
# An exact answer within this share of the time left does not wait for the others' first turns.
_SOON = 0.05

Turn = tuple[Runner, Callable[[], None]]


def turn_seconds(search: Search, left: float) -> float:
    """A first turn is brief, and later ones grow with the effort so far."""
    spent = search.status.spent
    return max(first_turn(left) - spent, STEP_SECONDS, min(_TURN_SHARE * spent, _LONGEST_TURN))


def first_turn(left: float) -> float:
    return min(_FIRST_TURN_SECONDS, _FIRST_TURN_SHARE * left)


def furthest_behind(searches: Iterable[tuple[Search, float]]) -> Search | None:
    """Of searches with their weights, the one whose effort is least for its weight."""
    waiting = [
        ((status.spent + status.next_step) / weight, place, search)
        for place, (search, weight) in enumerate(searches)
        if (status := search.status).can_go_on
    ]
    return min(waiting)[2] if waiting else None


class Scheduler:
    """`entrants` are started one by one, so that an early exact answer spares loading the rest."""

    def __init__(
        self,
        entrants: Iterable[Runner],
        known: Intersection,
        clock: Clock,
        width: float,
        improved: Callable[[], None],
        policy: Policy,
    ) -> None:
        self._entrants, self._known, self._clock = iter(entrants), known, clock
        self._width, self._improved, self._policy = width, improved, policy
        self._crude = known.bounds[0], -known.bounds[1]
        self._runners: list[Runner] = []

    def run(self, cores: int) -> None:
        """With several cores, each takes turns in a thread of its own."""
        try:
            self._side_by_side(cores) if cores > 1 else self._one_by_one()
        finally:
            for runner in self._runners:
                runner.search.close()

    def efforts(self) -> dict[str, float]:
        return {runner.name: runner.search.status.spent for runner in self._runners}

    def _one_by_one(self) -> None:
        while turn := self._next_turn([], 1):
            turn[1]()
            self._take(turn[0])

    def _side_by_side(self, cores: int) -> None:
        running: dict[Future[None], Runner] = {}
        with ThreadPoolExecutor(cores) as pool:
            while True:
                while len(running) < cores and (
                    turn := self._next_turn([*running.values()], cores)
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
        self._known.add(runner.name, answer, search.estimate_error)
        values = answer.lower, None if answer.upper is None else -answer.upper
        for history, value, crude in zip(runner.bounds, values, self._crude, strict=True):
            history[:] = history or [(0.0, crude)]
            if value is not None and answer.guarantee != "none" and value > history[-1][1]:
                history.append((search.status.spent, value))
                runner.prior_weight = 0.0
        if answer.guarantee == "none" and answer.estimate is not None:
            runner.prior_weight = 0.0
        if self._known.answer() != before:
            self._improved()

    def _next_turn(self, busy: list[Runner], cores: int) -> Turn | None:
        if self._clock.expired or self._known.width <= self._width:
            return None
        left = self._clock.remaining
        idle = [r for r in self._runners if r not in busy and r.search.status.can_go_on]
        runner = self._nearly_exact(idle, _SOON * left) or self._newcomer(idle, left)
        runner, share = runner or self._nearly_exact(idle, left), 0.5
        if runner is None:
            weights = self._policy.weights(self._runners, self._known) if idle else []
            live = {r.search: (r, w) for r, w in zip(self._runners, weights, strict=False)}
            if not (search := furthest_behind((r.search, live[r.search][1]) for r in idle)):
                return None
            total = sum(w for other, (_, w) in live.items() if other.status.can_go_on)
            runner, share = live[search][0], live[search][1] / (total or math.inf)
        horizon = left * min(1.0, cores * max(share, _LEAST_HORIZON))
        others = sum(r.search.status.held_bytes for r in self._runners if r is not runner)
        seconds = turn_seconds(runner.search, left)
        return runner, partial(runner.search.advance, seconds, horizon, others)

    def _nearly_exact(self, idle: list[Runner], seconds: float) -> Runner | None:
        within = self._policy.exact_first * seconds
        return next((runner for runner in idle if runner.search.status.until_exact < within), None)

    def _newcomer(self, idle: list[Runner], left: float) -> Runner | None:
        """A search that has not had its first turn."""
        for runner in idle:
            if (status := runner.search.status).spent + status.next_step < first_turn(left):
                return runner
        if entrant := next(self._entrants, None):
            self._runners.append(entrant)
        return entrant
