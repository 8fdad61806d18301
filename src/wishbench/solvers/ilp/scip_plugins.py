"""The encoding `cuts` on SCIP: a separator and a heuristic, both from `lifted_code`."""

from collections.abc import Callable

import numpy as np
from pyscipopt import SCIP_HEURTIMING, SCIP_RESULT, Heur, Model, Sepa, Variable

from wishbench.core.arrays import Floats, Ints
from wishbench.core.limits import Clock
from wishbench.solvers.ilp.formulation import Formulation
from wishbench.solvers.lifted_code.cuts import Cuts
from wishbench.solvers.lifted_code.information_sets import Rounds
from wishbench.solvers.lifted_code.separation import Separation
from wishbench.solvers.progress import Progress

_HEURISTIC_SHARE = 0.4
_ROOT_ROUNDS = 10
_LAST_LP_SECONDS = 0.004
_LEAST_COEFFICIENT = 1e-7
_SLACK = 1e-4
"""It covers the rounding of the summed row, and keeps that row's vertices from seeming integral."""


class _Plugin:
    """SCIP cannot pass an exception on, so the first one stops the search and is kept here."""

    model: Model
    error: Exception | None = None

    def guarded(self, work: Callable[[], int]) -> dict[str, int]:
        try:
            return {"result": work()}
        except Exception as error:
            self.error = self.error or error
            self.model.interruptSolve()
            return {"result": SCIP_RESULT.DIDNOTRUN}


class ParitySeparator(_Plugin, Sepa):
    """At the root, relax-and-cut runs first, and the LP gets the sum of its cuts as one row.

    That row proves nearly the bound of all of them, at no cost. Once they stall, the LP gets them
    singly, and further cuts are sought at its own solutions.
    """

    def __init__(self, separation: Separation, columns: list[Variable], clock: Clock) -> None:
        self._separation, self._clock = separation, clock
        self._originals = columns[: len(separation.costs)]
        self._root_rounds = 0
        self.count = 0

    def include_in(self, problem: Model) -> None:
        problem.includeSepa(self, "parity", "Parity inequalities", 1000, freq=1, maxbounddist=1.0)

    def sepainitsol(self) -> None:
        self._columns = [self.model.getTransformedVar(column) for column in self._originals]

    def sepaexeclp(self) -> dict[str, int]:
        return self.guarded(self._separate)

    def _separate(self) -> int:
        separation, is_root = self._separation, self.model.getDepth() == 0
        if is_root and not separation.has_stalled:
            return self._add_sum()
        self._root_rounds += is_root
        if is_root and self._root_rounds > _ROOT_ROUNDS:
            return SCIP_RESULT.DIDNOTFIND
        if is_root and self._root_rounds == 1 and len(separation.relaxation.multipliers):
            return self._add_each(separation.relaxation.cuts)
        point = np.clip([column.getLPSol() for column in self._columns], 0, 1)
        return self._add_each(separation.at(point))

    def _add_sum(self) -> int:
        seconds = self._clock.remaining - _LAST_LP_SECONDS
        if seconds <= 0:
            self.model.interruptSolve()
            return SCIP_RESULT.DIDNOTRUN
        self._separation.advance(Clock(seconds))
        relaxation = self._separation.relaxation
        coefficients, side = relaxation.cuts.aggregate(relaxation.multipliers, len(self._columns))
        scale = max(np.abs(coefficients).max(), relaxation.multipliers.max(initial=1e-300))
        coefficients /= scale
        # SCIP drops tiny coefficients, so they are rounded up.
        coefficients[abs(coefficients) < _LEAST_COEFFICIENT] = _LEAST_COEFFICIENT
        return self._add(np.arange(len(coefficients)), coefficients, side / scale - _SLACK)

    def _add_each(self, cuts: Cuts) -> int:
        result = SCIP_RESULT.DIDNOTFIND
        self.count += len(cuts.lengths)
        for literals in cuts.each():
            negated = literals & 1
            result = self._add(literals >> 1, 1.0 - 2 * negated, 1.0 - negated.sum())
            if result == SCIP_RESULT.CUTOFF:
                break
        return result

    def _add(self, variables: Ints, coefficients: Floats, side: float) -> int:
        problem = self.model
        row = problem.createEmptyRowSepa(self, lhs=float(side), rhs=None, local=False)
        problem.cacheRowExtensions(row)
        for v, coefficient in zip(variables.tolist(), coefficients.tolist(), strict=True):
            problem.addVarToRow(row, self._columns[v], coefficient)
        problem.flushRowExtensions(row)
        is_infeasible = problem.addCut(row, forcecut=True)
        problem.releaseRow(row)
        return SCIP_RESULT.CUTOFF if is_infeasible else SCIP_RESULT.SEPARATED


class InformationSetHeuristic(_Plugin, Heur):
    """Runs whenever it has had less than its share of the work, in nominal seconds."""

    def __init__(
        self,
        rounds: Rounds,
        formulation: Formulation,
        columns: list[Variable],
        separation: Separation,
        progress: Progress,
    ) -> None:
        self._rounds, self._formulation, self._columns = rounds, formulation, columns
        self._separation, self._progress = separation, progress

    def include_in(self, problem: Model) -> None:
        timing = SCIP_HEURTIMING.BEFORENODE | SCIP_HEURTIMING.DURINGLPLOOP
        problem.includeHeur(self, "infosets", "Information sets", "I", timingmask=timing)

    def heurexec(self, heurtiming: int, nodeinfeasible: bool) -> dict[str, int]:
        return self.guarded(self._search)

    def _search(self) -> int:
        problem, rounds, progress = self.model, self._rounds, self._progress
        before = progress.value
        simplex = 1e-7 * problem.getNLPIterations() * len(self._columns)
        allowed = _HEURISTIC_SHARE * (self._separation.seconds + simplex)
        while rounds.seconds <= allowed and progress.clock.remaining > rounds.next_seconds:
            if rounds.run():
                progress.offer(rounds.best)
        if progress.assignment is None or progress.value == before:
            return SCIP_RESULT.DIDNOTFIND
        solution = problem.createOrigSol(self)
        for column in self._formulation.start_of(progress.assignment):
            problem.setSolVal(solution, self._columns[column], 1.0)
        accepted = problem.trySol(solution, printreason=False)
        return SCIP_RESULT.FOUNDSOL if accepted else SCIP_RESULT.DIDNOTFIND
