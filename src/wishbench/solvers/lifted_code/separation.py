"""The cuts for one query: first by relax-and-cut, and then at the points of a linear program."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from wishbench.core.arrays import Floats, Ints
from wishbench.core.limits import Clock
from wishbench.parity.system import Echelon, ParitySystem
from wishbench.solvers.lifted_code.code import LiftedCode
from wishbench.solvers.lifted_code.cuts import Checks, Cuts, redundant_cuts, violated_cuts
from wishbench.solvers.lifted_code.decoding import decoding_seconds
from wishbench.solvers.lifted_code.relax_and_cut import Relaxation

_MAX_CODE_ENTRIES = 50_000_000
"""A larger code is not built, and only the cycles and the XORs as they are given yield cuts."""
_FIRST_ROUNDS, _MOST_ROUNDS = 16, 8192
_STALL_SHARE = 0.01
"""The cuts have stalled when twice the rounds add less than this share to what they have gained."""
_VIOLATION = 0.02
_POINT_LIST_BITS, _POINT_CUTS = 9, 20
_KEPT_QUERIES, _CARRIED_ROUNDS = 200, 30


class Separation:
    """`costs` are those of the variables, and then of the disagreements along `edges`.

    `seconds` adds up what the work so far takes on an ordinary core.
    """

    def __init__(
        self,
        costs: Floats,
        edges: Ints,
        cycles: Checks,
        system: ParitySystem,
        echelon: Echelon,
        seed: int,
    ) -> None:
        self.costs, self.relaxation, self.seconds = costs, Relaxation(), 0.0
        self._checks = cycles.joined(Checks.of(system.supports(), system.parities))
        self._dimension = system.num_variables - len(echelon.pivots)
        fits = max(self._dimension, system.num_rows) * len(costs) <= _MAX_CODE_ENTRIES
        self._code = LiftedCode.of(echelon, edges) if fits else None
        self._random = np.random.default_rng(seed)
        self.has_stalled = not costs.any()
        self._typical_cost = 0.0 if self.has_stalled else float(np.median(abs(costs[costs != 0])))
        self._earlier_gain = 0.0

    def advance(self, clock: Clock) -> None:
        """Relax and cut until the count of rounds is the next power of two, or time is up."""
        goal = max(_FIRST_ROUNDS, 1 << self.relaxation.rounds.bit_length())
        while self.relaxation.rounds < goal and not clock.expired:
            self.seconds += self._search_seconds(self.relaxation.list_bits)
            self.seconds += 3e-8 * len(self.relaxation.cuts.literals)
            self.relaxation = self.relaxation.improved(
                self.costs, self._typical_cost, self._checks, self._code, self._random
            )
        if self.relaxation.rounds < goal:
            return
        gain = self.relaxation.least_cost(self.costs) - Relaxation().least_cost(self.costs)
        is_flat = gain - self._earlier_gain <= _STALL_SHARE * abs(gain)
        self.has_stalled, self._earlier_gain = is_flat or goal >= _MOST_ROUNDS, gain

    def at(self, point: Floats) -> Cuts:
        """Cuts that `point` violates. If it is integral and no solution, there is at least one."""
        cuts = violated_cuts(self._checks, point, _VIOLATION)
        if self._code is None:
            return cuts
        self.seconds += self._search_seconds(_POINT_LIST_BITS)
        redundant = redundant_cuts(self._code, point, _POINT_LIST_BITS, _POINT_CUTS, self._random)
        return Cuts.joined((cuts, redundant))

    def _search_seconds(self, list_bits: int) -> float:
        rows = self._dimension if self._code else 0
        return 1e-4 + decoding_seconds(rows, len(self.costs), list_bits)


class EarlierCuts:
    """The relaxations of a model's latest queries, for later ones that have all their XORs."""

    def __init__(self) -> None:
        self._kept: list[tuple[ParitySystem, Relaxation]] = []

    def add(self, echelon: Echelon, relaxation: Relaxation) -> None:
        self._kept = [*self._kept[1 - _KEPT_QUERIES :], (echelon.system, relaxation)]

    def best_for(self, echelon: Echelon, costs: Floats) -> Relaxation:
        """The strongest one whose cuts hold for every solution of `echelon`."""
        solution = echelon.project(np.zeros(echelon.system.num_variables, np.uint8))
        valid: Sequence[Relaxation] = [
            relaxation
            if system.num_rows == len(echelon.pivots)
            else replace(relaxation, rounds=min(relaxation.rounds, _CARRIED_ROUNDS))
            for system, relaxation in self._kept
            if system.satisfied_by(solution) and _implies(echelon.system, system)
        ]
        return max([Relaxation(), *valid], key=lambda relaxation: relaxation.least_cost(costs))


def _implies(full_rank: ParitySystem, other: ParitySystem) -> bool:
    rows = np.vstack((full_rank.rows, other.rows))
    parities = np.concatenate((full_rank.parities, other.parities))
    both = ParitySystem(full_rank.num_variables, rows, parities).echelon()
    return both is not None and len(both.pivots) == full_rank.num_rows


@cache
def warm_up() -> None:
    """Compile or load the kernels."""
    system = ParitySystem.from_dense([[1, 1]], [1])
    echelon, no_edges = system.echelon(), np.zeros((0, 2), np.int64)
    assert echelon is not None
    no_cycles = Checks.of([], np.zeros(0, np.uint8))
    Separation(np.ones(2), no_edges, no_cycles, system, echelon, 0).advance(Clock())
