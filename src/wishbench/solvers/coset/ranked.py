"""The ranked strategy, for small dense spin glasses: one list of configurations for all queries."""

import numpy as np

from wishbench.core.arrays import Bits, Words
from wishbench.core.kernel_cache import njit
from wishbench.parity.gf2 import pack, unpack
from wishbench.parity.system import Echelon
from wishbench.solvers.coset.beam import parity
from wishbench.solvers.coset.progress import CosetProgress
from wishbench.solvers.coset.ranked_list import Prefix, RankedList
from wishbench.solvers.coset.spins import Spins

_LISTING_SHARE = 0.85
"""The rest goes to a part of the coset, for an incumbent."""
_SHARE_OF_RUN = 0.62
"""The list gets at least this share of a run of WISH."""


class RankedStrategy:
    """The first listed solution is optimal; if there is none, the list's end is a bound."""

    name = "ranked"

    def __init__(self, spins: Spins, max_bytes: int) -> None:
        self._ranked_list = RankedList(spins, max_bytes)

    def plan_for(self, seconds: float) -> None:
        self._ranked_list.seconds_left = _SHARE_OF_RUN * seconds

    def search(self, echelon: Echelon, progress: CosetProgress) -> None:
        """Extend the list until it holds a solution.

        Without a time limit the answer must not depend on earlier queries, so each prefix is then
        charged its full steps, even if it is already listed.
        """
        ranked_list, first_step = self._ranked_list, progress.steps
        steps = _LISTING_SHARE * progress.steps_left
        repeatable = progress.limits.seconds is None
        earlier_steps = 0 if repeatable else ranked_list.steps
        rows = pack(echelon.system.matrix[:, ranked_list.order])
        used = 0
        while not progress.over:
            if used + 1 < len(ranked_list.prefixes):
                before, prefix = ranked_list.prefixes[used : used + 2]
                if prefix.steps - earlier_steps > steps:
                    break
                used += 1
                progress.steps = first_step + max(0, prefix.steps - earlier_steps)
                self._scan(rows, echelon.system.parities, before, prefix, progress)
            elif ranked_list.finished or ranked_list.steps - earlier_steps > steps:
                break
            else:
                ranked_list.advance()
                if not repeatable:
                    progress.steps = first_step + ranked_list.steps - earlier_steps
        if repeatable and not progress.solved:
            progress.steps = first_step + int(
                min(steps, ranked_list.steps if ranked_list.finished else steps)
            )

    def _scan(
        self, rows: Words, parities: Bits, before: Prefix, prefix: Prefix, progress: CosetProgress
    ) -> None:
        ranked_list = self._ranked_list
        index = _first_solution(
            ranked_list.configurations, before.length, prefix.length, rows, parities
        )
        progress.leaves += index - before.length
        if index == prefix.length:
            progress.prove(prefix.floor)
            return
        bits = unpack(ranked_list.configurations[index], len(ranked_list.order))
        progress.offer(bits[np.argsort(ranked_list.order)], ranked_list.costs[index])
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
