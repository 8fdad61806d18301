"""CryptoMiniSat against the wall clock.

Its own time limit counts processor time, which runs slow on a shared core, and its binding cannot
interrupt a search. So a search is a series of short ones, each of which keeps what the last learnt.
"""

import math
import time
from collections.abc import Iterable, Sequence
from importlib.util import find_spec
from typing import NamedTuple

import numpy as np

from wishbench.core.arrays import Bits
from wishbench.core.limits import Clock
from wishbench.solvers.engine import interruptibly

# A slice still ends in time if the process's share of a core falls to this part of what it was.
_SAFETY = 1 / 3
_SHORTEST_SLICE_SECONDS = 0.005
# Until it is measured, the share is taken to be a quarter.
_PRIOR_CPU_SECONDS, _PRIOR_WALL_SECONDS = 0.01, 0.04
_CONFLICTS_A_SLICE = 2000

MISSING = "pycryptosat is missing; it has wheels for Python 3.11 to 3.13: pip install pycryptosat"


def is_installed() -> bool:
    return find_spec("pycryptosat") is not None


class SatAnswer(NamedTuple):
    """`satisfiable` is None if a limit came first. `bits[v - 1]` is variable `v` of a solution."""

    satisfiable: bool | None
    bits: Bits | None = None


class CryptoMiniSat:
    """Clauses and XORs over the variables 1 to `num_variables`, in DIMACS's signed literals."""

    def __init__(self, num_variables: int, clauses: Iterable[Sequence[int]]) -> None:
        import pycryptosat

        self._engine = pycryptosat.Solver()
        self._engine.add_clauses(clauses)
        if num_variables:
            self._engine.add_clause([num_variables, -num_variables])
        self._cpu_seconds, self._wall_seconds = _PRIOR_CPU_SECONDS, _PRIOR_WALL_SECONDS

    def add_xor(self, variables: Sequence[int], parity: bool) -> None:
        self._engine.add_xor_clause(variables, parity)

    def solve(
        self, clock: Clock, conflicts: int | None = None, assumed: Sequence[int] = ()
    ) -> SatAnswer:
        """Search until `clock` expires, or for at most `conflicts`, with `assumed` literals true.

        Under a clock with no limit, the answer depends on the calls so far and on nothing else.
        """
        if clock.remaining == math.inf:
            return self._search(assumed, conflicts, None)
        while not clock.expired and conflicts != 0:
            allowed = None
            if conflicts is not None:
                # The binding does not say how many it used, so a slice is charged all that it got.
                allowed = min(conflicts, _CONFLICTS_A_SLICE)
                conflicts -= allowed
            share = min(1.0, self._cpu_seconds / self._wall_seconds)
            cpu_seconds = max(_SAFETY * share * clock.remaining, _SHORTEST_SLICE_SECONDS)
            if (answer := self._search(assumed, allowed, cpu_seconds)).satisfiable is not None:
                return answer
        return SatAnswer(None)

    def _search(
        self, assumed: Sequence[int], conflicts: int | None, cpu_seconds: float | None
    ) -> SatAnswer:
        given = {"confl_limit": conflicts, "time_limit": cpu_seconds}
        limits = {name: limit for name, limit in given.items() if limit is not None}
        wall, cpu_before = Clock(), time.process_time()
        satisfiable, values = interruptibly(
            lambda: self._engine.solve(list(assumed), **limits), lambda: None
        )
        self._cpu_seconds += time.process_time() - cpu_before
        self._wall_seconds += wall.elapsed
        if not satisfiable:
            return SatAnswer(satisfiable)
        return SatAnswer(True, np.array(values[1:], bool).astype(np.uint8))
