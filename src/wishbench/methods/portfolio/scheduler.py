"""Turns for searches: the next goes to the one that is furthest behind its weight."""

from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from functools import partial

from wishbench.core.limits import Clock
from wishbench.methods.portfolio.intersection import Intersection
from wishbench.methods.portfolio.policy import Policy, Runner
from wishbench.methods.steps import STEP_SECONDS
from wishbench.methods.stepwise import Status

_FIRST_TURN_SHARE, _FIRST_TURN_SECONDS = 0.003, 0.03
_TURN_SHARE, _LONGEST_TURN = 0.1, 0.1
# A search plans for at least this share of the time left.
_LEAST_HORIZON = 0.15
# An exact answer within this share of the time left does not wait for the others' first turns.
_SOON = 0.05

Turn = tuple[Runner, Callable[[], None]]


def turn_seconds(status: Status, left: float) -> float:
    """A first turn is brief, and later ones grow with the effort so far."""
    later = min(_TURN_SHARE * status.spent, _LONGEST_TURN)
    return max(_first_turn(left) - status.spent, STEP_SECONDS, later)


def horizon(left: float, share: float) -> float:
    """The seconds that a search with this share of the weight should plan for."""
    return left * min(1.0, max(share, _LEAST_HORIZON))


def effort_for_weight(status: Status, weight: float) -> float:
    """The search for which this is least has the next turn."""
    return (status.spent + status.next_step) / weight


def _first_turn(left: float) -> float:
    return min(_FIRST_TURN_SECONDS, _FIRST_TURN_SHARE * left)


class Scheduler:
    """Runners are started one by one, so that an early exact answer spares loading the rest."""

    def __init__(
        self,
        unstarted: Iterable[Runner],
        known: Intersection,
        clock: Clock,
        width: float,
        improved: Callable[[], None],
        policy: Policy,
    ) -> None:
        self._unstarted, self._known, self._clock = iter(unstarted), known, clock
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
        return {runner.name: runner.status.spent for runner in self._runners}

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
        answer, runner.status = search.answer(), search.status
        self._known.add(runner.name, answer, search.estimate_error)
        values = answer.lower, None if answer.upper is None else -answer.upper
        for history, value, crude in zip(runner.bounds, values, self._crude, strict=True):
            history[:] = history or [(0.0, crude)]
            if value is not None and answer.guarantee != "none" and value > history[-1][1]:
                history.append((runner.status.spent, value))
                runner.prior_weight = 0.0
        if answer.guarantee == "none" and answer.estimate is not None:
            runner.prior_weight = 0.0
        if self._known.answer() != before:
            self._improved()

    def _next_turn(self, busy: list[Runner], cores: int) -> Turn | None:
        left = self._clock.remaining
        if left <= 0 or self._known.width <= self._width:
            return None
        for runner in self._runners:
            if not runner.status.fits(left):
                runner.status = runner.status._replace(is_done=True)
        idle = [runner for runner in self._runners if not (runner in busy or runner.status.is_done)]
        chosen = self._nearly_exact(idle, _SOON * left) or self._awaiting_first_turn(idle, left)
        chosen, share = chosen or self._nearly_exact(idle, left), 0.5
        if not chosen:
            if not idle:
                return None
            weights = self._policy.weights(self._runners, self._known)
            chosen = min(idle, key=lambda runner: effort_for_weight(runner.status, weights[runner]))
            share = weights[chosen] / sum(weights.values())
        others = sum(runner.status.held_bytes for runner in self._runners if runner is not chosen)
        turn = turn_seconds(chosen.status, left), horizon(left, cores * share), others
        return chosen, partial(chosen.search.advance, *turn)

    def _nearly_exact(self, idle: list[Runner], seconds: float) -> Runner | None:
        within = self._policy.exact_first * seconds
        return next((runner for runner in idle if runner.status.until_exact < within), None)

    def _awaiting_first_turn(self, idle: list[Runner], left: float) -> Runner | None:
        """A search that has not had its first turn."""
        for runner in idle:
            if runner.status.spent + runner.status.next_step < _first_turn(left):
                return runner
        if started := next(self._unstarted, None):
            self._runners.append(started)
        return started
