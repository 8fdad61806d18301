"""The ranked strategy, for small dense spin glasses: one list of configurations for all queries."""

import numpy as np

from wishbench.core.arrays import Bits, Words
from wishbench.core.kernel_cache import njit
from wishbench.parity.gf2 import pack, unpack
from wishbench.parity.system import Echelon
from wishbench.solvers.coset.beam import parity
from wishbench.solvers.coset.progress import Progress
from wishbench.solvers.coset.ranking import Ranking, Rung
from wishbench.solvers.coset.spins import Spins

_LISTING_SHARE = 0.85
"""The rest goes to a part of the coset, for an incumbent."""
_SHARE_OF_ALL = 0.62
"""Of a run of WISH, the list gets at least this much."""


class RankedStrategy:
    """The first listed solution is optimal; if there is none, the list's end is a bound."""

    name = "ranked"

    def __init__(self, spins: Spins, max_bytes: int) -> None:
        self._ranking = Ranking(spins, max_bytes)

    def plan_for(self, seconds: float) -> None:
        self._ranking.seconds_left = _SHARE_OF_ALL * seconds

    def search(self, echelon: Echelon, progress: Progress) -> None:
        """Extend the list until it holds a solution.

        Without a time limit the answer must not depend on earlier queries, so each rung is then
        paid for in full even if it is at hand.
        """
        ranking, first_step = self._ranking, progress.steps
        steps = _LISTING_SHARE * progress.steps_left
        repeatable = progress.limits.seconds is None
        prepaid = 0 if repeatable else ranking.steps
        rows = pack(echelon.system.matrix[:, ranking.order])
        used = 0
        while not progress.over:
            if used + 1 < len(ranking.rungs):
                before, rung = ranking.rungs[used : used + 2]
                if rung.steps - prepaid > steps:
                    break
                used += 1
                progress.steps = first_step + max(0, rung.steps - prepaid)
                self._scan(rows, echelon.system.parities, before, rung, progress)
            elif ranking.finished or ranking.steps - prepaid > steps:
                break
            else:
                ranking.advance()
                if not repeatable:
                    progress.steps = first_step + ranking.steps - prepaid
        if repeatable and not progress.solved:
            progress.steps = first_step + int(
                min(steps, ranking.steps if ranking.finished else steps)
            )

    def _scan(
        self, rows: Words, parities: Bits, before: Rung, rung: Rung, progress: Progress
    ) -> None:
        ranking = self._ranking
        index = _first_solution(ranking.configurations, before.length, rung.length, rows, parities)
        progress.leaves += index - before.length
        if index == rung.length:
            progress.prove(rung.floor)
            return
        bits = unpack(ranking.configurations[index], len(ranking.order))
        progress.offer(bits[np.argsort(ranking.order)], ranking.costs[index])
        progress.prove(np.inf)


@njit(cache=True)
def _first_solution(
    configurations: Words, start: int, stop: int, rows: Words, parities: Bits
) -> int:
    for index in range(start, stop):
        broken = np.uint64(0)
        for row in range(len(rows)):
            shared = rows[row, 0] & configurations[index, 0]
            if rows.shape[1] > 1:
                shared ^= rows[row, 1] & configurations[index, 1]
            broken |= parity(shared) ^ np.uint64(parities[row])
            # Testing only every fourth row keeps the branch predictable.
            if row % 4 == 3 and broken:
                break
        if not broken:
            return index
    return stop
