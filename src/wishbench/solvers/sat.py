"""CryptoMiniSat, whose XORs are native, for models whose difficulty lies in their zeros."""

import math
from importlib.metadata import version
from typing import Any

import numpy as np

from wishbench.core.limits import Limits
from wishbench.models.zero_cubes import zero_cubes
from wishbench.parity.system import Echelon, ParitySystem
from wishbench.solvers.cryptominisat import MISSING, CryptoMiniSat, is_installed
from wishbench.solvers.engine import EngineSolver
from wishbench.solvers.progress import Progress

if not is_installed():
    raise ImportError(MISSING)

_CONFLICTS_A_FLIP = 50


class Sat(EngineSolver):
    """Finds a solution of positive weight, or proves that there is none.

    That is optimal where all such solutions weigh the same. Otherwise it goes on to force one
    variable after another to the value that its own field prefers, and its bound stays the sum of
    the factors' maxima. Its unit of work is a conflict of the first search.
    """

    revision = 2

    @classmethod
    def version(cls) -> str:
        return f"pycryptosat {version('pycryptosat')}"

    def prepare(self) -> None:
        super().prepare()
        self._clauses = [
            [(factor.scope[axis] + 1) * (1 - 2 * bit) for axis, bit in cube]
            for factor in self.terms.factors
            for cube in zero_cubes(factor.log_table)
        ]

    def initial_details(self) -> dict[str, Any]:
        return {}

    def search(
        self, system: ParitySystem, echelon: Echelon, progress: Progress, limits: Limits, seed: int
    ) -> dict[str, Any]:
        if progress.clock.expired or limits.work == 0:
            return {}
        engine = CryptoMiniSat(system.num_variables, self._clauses)
        for support, parity in zip(system.supports(), system.parities, strict=True):
            if len(support):
                engine.add_xor((support + 1).tolist(), bool(parity))

        def solve(assumed: list[int], conflicts: int | None) -> bool | None:
            satisfiable, bits = engine.solve(progress.clock, conflicts, assumed)
            if bits is not None:
                progress.offer(bits)
            return satisfiable

        if solve([], limits.work) is False:
            progress.prove(-math.inf)
        field_strengths, preferred_values = (
            np.ptp(self.terms.fields, axis=1),
            self.terms.preferred_values,
        )
        assumed: list[int] = []
        for v in np.argsort(-field_strengths, kind="stable")[
            : np.count_nonzero(field_strengths)
        ].tolist():
            if progress.assignment is None or progress.clock.expired:
                break
            literal = v + 1 if preferred_values[v] else -v - 1
            if progress.assignment[v] == preferred_values[v] or solve(
                [*assumed, literal], _CONFLICTS_A_FLIP
            ):
                assumed.append(literal)
        return {}
