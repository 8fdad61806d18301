"""Setting SCIP up for a query, and following its search."""

import copy
import math
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any, Literal

from pyscipopt import SCIP_EVENTTYPE, SCIP_LPSOLSTAT, SCIP_PARAMSETTING, Model, Variable, quicksum

from wishbench.core import options
from wishbench.core.limits import Limits
from wishbench.core.memory import engine_memory_mb
from wishbench.core.plugins import Dependency
from wishbench.parity.system import Echelon, ParitySystem
from wishbench.solvers.engine import interruptibly
from wishbench.solvers.ilp.formulation import Formulation
from wishbench.solvers.ilp.ilp_solver import IlpOptions, IlpSolver, offer_point
from wishbench.solvers.ilp.parity_cuts import CutsQuery, ParityCuts
from wishbench.solvers.ilp.program import Program
from wishbench.solvers.lifted_code import information_sets, separation
from wishbench.solvers.progress import Progress

_ALWAYS: dict[str, Any] = {
    "lp/threads": 1,
    "misc/catchctrlc": False,
    # Rescaling to whole numbers would round the objective.
    "misc/scaleobj": False,
    # A restart takes the tree down, and SCIP announces false bounds while it does that.
    "presolving/maxrestarts": 0,
    "estimation/restarts/restartpolicy": "n",
    # Presolving pairs of XORs changes their solutions, and so gives false optima and bounds.
    "constraints/xor/presolpairwise": False,
}
_LEAN: dict[str, Any] = {
    "lp/pricing": "d",
    "lp/scaling": 0,
    "misc/usesymmetry": 0,
}
_TUNED: dict[str, Any] = {
    "branching/pscost/priority": 100_000,
    "nodeselection/childsel": "l",
}
_INCUMBENT_SHARE = 0.85
# A node limit says nothing of the work at the root, which SCIP's defaults leave open.
_UNDER_NODE_LIMIT = {
    "separating/maxroundsroot": 5,
}


def load(
    problem: Model,
    part: Program,
    columns: list[Variable],
    names: Sequence[str] = (),
    scale: float = 1.0,
    relax_xors: bool = True,
) -> list[Variable]:
    """Add `part` to `problem`, and its new columns to `columns`, which is returned.

    Without `relax_xors`, a native XOR puts no row of its own into the first LP.
    """
    for number, (is_integer, gain, upper) in enumerate(part.columns, part.first):
        name = names[number] if number < len(names) else f"y{number}"
        kind = "IB"[upper == 1] if is_integer else "C"
        columns.append(problem.addVar(name, kind, lb=0, ub=upper, obj=scale * gain))
    for terms, sense, side in part.rows:
        total = quicksum(coefficient * columns[column] for column, coefficient in terms)
        problem.addCons(total == side if sense == "==" else total <= side)
    for support, parity in part.xors:
        problem.addConsXor(
            [columns[column] for column in support], bool(parity), initial=relax_xors
        )
    return columns


class Scip(IlpSolver):
    """SCIP, on one thread. A search that nears its memory limit stops with what it has."""

    class Options(IlpOptions):
        settings: Literal["lean", "default"] = options.added(
            "lean", description="lean: no presolving, few heuristics and cuts; default: SCIP's own"
        )

    @classmethod
    @cache
    def version(cls) -> str:
        scip = Model()
        return f"SCIP {scip.getMajorVersion()}.{scip.getMinorVersion()}.{scip.getTechVersion()}"

    @classmethod
    def depends_on(cls, options: Any) -> Iterator[Dependency]:
        # Without this mark, a journal may hold the false bounds of presolved pairs of XORs.
        if options.settings == "default" and options.encoding == "xor":
            yield "variant", "no presolving of pairs of XORs"

    @classmethod
    def warm_up(cls) -> None:
        separation.warm_up()
        information_sets.warm_up()

    def prepare(self) -> None:
        super().prepare()
        tuned, relaxed = self.formulation.is_tuned, self.options.relaxation_only
        self._base = problem = Model()
        problem.hideOutput()
        has_cuts, self._heuristic_share = self.formulation.has_cuts, 0.0
        self._cuts = ParityCuts(self.model, self.formulation, self.warm_start) if has_cuts else None
        load(problem, self.formulation.base, [], (), self.formulation.scale, not has_cuts)
        problem.setMaximize()
        if self.options.settings == "lean" or relaxed:
            # On long XORs, presolving takes many seconds before the first LP and gains little.
            problem.setPresolve(SCIP_PARAMSETTING.OFF)
            effort = SCIP_PARAMSETTING.OFF if tuned or relaxed else SCIP_PARAMSETTING.FAST
            problem.setSeparating(effort)
            problem.setHeuristics(effort)
            problem.setParams(_LEAN | (_TUNED if tuned else {}))
        problem.setParams(_ALWAYS | ({"limits/nodes": 1} if relaxed and has_cuts else {}))

    def for_incumbents(self) -> "Scip":
        twin = copy.copy(self)
        twin._heuristic_share = _INCUMBENT_SHARE
        return twin

    def plan_for(self, seconds: float) -> None:
        if self._cuts:
            self._cuts.carry_between_queries()

    def search(
        self,
        system: ParitySystem,
        echelon: Echelon,
        progress: Progress,
        limits: Limits,
        seed: int,
    ) -> dict[str, Any]:
        cuts = self._cuts and CutsQuery(
            self._cuts, system, echelon, progress, seed, self._heuristic_share
        )
        built = self._build(system, echelon, progress)
        if built is None:
            return {}
        problem, columns = built
        watcher = _Watcher(self.formulation, system, columns[: system.num_variables], progress)
        problem.attachEventHandlerCallback(watcher.notice, watcher.EVENTS)
        problem.setParam("randomization/randomseedshift", seed % 2**20)
        if limits.work is not None:
            problem.setParams({"limits/totalnodes": min(limits.work, 2**62), **_UNDER_NODE_LIMIT})
        problem.setParam("limits/memory", problem.getMemUsed() / 2**20 + engine_memory_mb(limits))
        if cuts:
            cuts.include_in(problem, columns)
        problem.setParam("limits/time", min(progress.clock.remaining, problem.infinity()))
        interruptibly(problem.optimizeNogil, problem.interruptSolve)
        details = cuts.finish() if cuts else {}
        watcher.finish(problem)
        stopped = {"stopped": "memory"} if problem.getStatus() == "memlimit" else {}
        if cuts and self.options.relaxation_only:
            is_finished = progress.work and problem.getStatus() in ("nodelimit", "optimal")
            details["lp_bound"] = progress.bound if is_finished else None
        problem.free()
        return {"nodes": progress.work, "lp_bound": watcher.lp_bound, **details, **stopped}

    def _build(
        self, system: ParitySystem, echelon: Echelon, progress: Progress
    ) -> tuple[Model, list[Variable]] | None:
        """The query's problem and its columns, or None if time runs out first."""
        formulation, solution = self.formulation, echelon.project(self.terms.favourite)
        if progress.assignment is not None:
            solution = progress.assignment
        parts, start = formulation.parts(system, solution), formulation.start_of(solution)
        if self.warm_start:
            progress.offer(solution)
        if progress.clock.expired:
            return None
        problem = Model(sourceModel=self._base, origcopy=True, threadsafe=True)
        problem.hideOutput()
        by_name = {column.name: column for column in problem.getVars()}
        columns = [by_name[f"y{number}"] for number in range(formulation.base.end)]
        for part in parts:
            load(problem, part, columns, relax_xors=not formulation.has_cuts)
            start |= part.start
            if progress.clock.expired:
                problem.free()
                return None
        if self.is_tuned_search:
            for v in echelon.free:
                problem.chgVarBranchPriority(columns[v], 1)
        if progress.assignment is not None and not formulation.is_relaxed:
            known = problem.createSol()
            for column, value in start.items():
                problem.setSolVal(known, columns[column], float(value))
            problem.addSol(known)
        return problem, columns


class _Watcher:
    """Passes SCIP's incumbents and bounds on as they change."""

    EVENTS = (
        SCIP_EVENTTYPE.BESTSOLFOUND,
        SCIP_EVENTTYPE.DUALBOUNDIMPROVED,
        SCIP_EVENTTYPE.FIRSTLPSOLVED,
    )

    def __init__(
        self,
        formulation: Formulation,
        system: ParitySystem,
        spins: list[Variable],
        progress: Progress,
    ) -> None:
        self._formulation, self._system = formulation, system
        self._spins, self._progress = spins, progress
        self._ceiling = progress.bound
        self._finished = False
        self.lp_bound: float | None = None

    def notice(self, problem: Model, event: Any) -> None:
        if self._finished:
            return
        self._progress.work = problem.getNTotalNodes()
        if event.getType() == SCIP_EVENTTYPE.BESTSOLFOUND:
            self._read_incumbent(problem)
        elif event.getType() == SCIP_EVENTTYPE.DUALBOUNDIMPROVED:
            self._progress.prove(self._bound(problem))
        elif (
            self.lp_bound is None
            and problem.getDepth() == 0
            and problem.getLPSolstat() == SCIP_LPSOLSTAT.OPTIMAL
        ):
            self.lp_bound = self._formulation.proven(problem.getSolObjVal(None))

    def finish(self, problem: Model) -> None:
        """Take the final state and stop listening: freeing open nodes "improves" SCIP's bound."""
        self._finished = True
        self._progress.work = problem.getNTotalNodes()
        if problem.getNSols():
            self._read_incumbent(problem)
        self._progress.settle(min(self._ceiling, self._bound(problem)))

    def _bound(self, problem: Model) -> float:
        bound = problem.getDualbound()
        if problem.isInfinity(abs(bound)):
            return math.copysign(math.inf, bound)
        return self._formulation.proven(bound)

    def _read_incumbent(self, problem: Model) -> None:
        best = problem.getBestSol()
        point = [problem.getSolVal(best, spin) for spin in self._spins]
        offer_point(point, self._system, self._progress)
