"""The integer program on CPLEX, the paper's solver. It needs the extra `wishbench[cplex]`."""

import math
from functools import cache
from typing import Any

from pydantic import field_validator

from wishbench.core.errors import InputError
from wishbench.core.limits import Limits
from wishbench.core.memory import engine_memory_mb
from wishbench.parity.system import Echelon, ParitySystem
from wishbench.solvers.engine import interruptibly
from wishbench.solvers.ilp.encodings import slack
from wishbench.solvers.ilp.formulation import DUAL_TOLERANCE, Formulation
from wishbench.solvers.ilp.ilp_solver import IlpOptions, IlpSolver, offer_point
from wishbench.solvers.ilp.program import Program
from wishbench.solvers.progress import Progress

try:
    import cplex
except ImportError as error:
    raise ImportError("CPLEX is missing: pip install 'wishbench[cplex]'") from error

_INFINITY = 1e20
_COMMUNITY_LIMIT = 1016


class Cplex(IlpSolver):
    """CPLEX's own settings, on one thread and with no tolerated gap."""

    class Options(IlpOptions):
        @field_validator("encoding")
        @classmethod
        def _has_no_cuts(cls, encoding: str) -> str:
            if encoding == "cuts":
                raise ValueError("the parity cuts need the solver scip; on CPLEX, use xor")
            return encoding

    @classmethod
    @cache
    def version(cls) -> str:
        with cplex.Cplex() as problem:
            return f"CPLEX {problem.get_version()}"

    def search(
        self, system: ParitySystem, echelon: Echelon, progress: Progress, limits: Limits, seed: int
    ) -> dict[str, Any]:
        with cplex.Cplex() as problem:
            for stream in ("log", "results", "warning", "error"):
                getattr(problem, f"set_{stream}_stream")(None)
            if not self._build(problem, system, echelon, progress):
                return {}
            _configure(problem.parameters, progress.clock.remaining, limits, seed)
            if self.formulation.is_relaxed:
                return self._solve_relaxation(problem, system, progress)
            ceiling, watcher = progress.bound, problem.register_callback(_Watcher)
            watcher.query = self.formulation, system, progress
            _solve(problem)
            found, status = problem.solution, problem.solution.status
            progress.work = found.progress.get_num_nodes_processed()
            if found.is_primal_feasible():
                offer_point(found.get_values(0, system.num_variables - 1), system, progress)
            if found.get_status() in (status.MIP_infeasible, status.MIP_infeasible_or_unbounded):
                progress.settle(-math.inf)
            else:
                progress.settle(
                    min(ceiling, _bound(self.formulation, found.MIP.get_best_objective()))
                )
            return {"nodes": progress.work}

    def _build(
        self, problem: Any, system: ParitySystem, echelon: Echelon, progress: Progress
    ) -> bool:
        """False if time runs out first."""
        formulation, solution = self.formulation, echelon.project(self.terms.preferred_values)
        parts, start = formulation.parts(system, solution, slack), formulation.start_of(solution)
        if self.warm_start:
            progress.offer(solution)
        problem.objective.set_sense(problem.objective.sense.maximize)
        _load(problem, formulation.base, formulation.scale)
        for part in parts:
            if progress.clock.expired:
                return False
            _load(problem, part)
            start |= part.start
        if formulation.is_relaxed:
            problem.set_problem_type(problem.problem_type.LP)
            return not progress.clock.expired
        if self.is_tuned_search and len(echelon.free):
            direction = problem.order.branch_direction.default
            problem.order.set([(int(v), 1, direction) for v in echelon.free])
        if progress.assignment is not None:
            columns = list(range(problem.variables.get_num()))
            values = [float(start.get(column, 0)) for column in columns]
            problem.MIP_starts.add([columns, values], problem.MIP_starts.effort_level.auto)
        return not progress.clock.expired

    def _solve_relaxation(
        self, problem: Any, system: ParitySystem, progress: Progress
    ) -> dict[str, Any]:
        _solve(problem)
        found, status = problem.solution, problem.solution.status
        if found.get_status() in (status.infeasible, status.infeasible_or_unbounded):
            progress.prove(-math.inf)
        if found.get_status() != status.optimal:
            return {}
        offer_point(found.get_values(0, system.num_variables - 1), system, progress)
        progress.prove(bound := self.formulation.proven(found.get_objective_value()))
        return {"lp_bound": bound}


def _load(problem: Any, part: Program, scale: float = 1.0) -> None:
    if columns := part.columns:
        problem.variables.add(
            obj=[scale * column.gain for column in columns],
            ub=[float(column.upper) for column in columns],
            types="".join("IB"[c.upper == 1] if c.is_integer else "C" for c in columns),
        )
    if rows := part.rows:
        problem.linear_constraints.add(
            lin_expr=[[[c for c, _ in r.terms], [float(k) for _, k in r.terms]] for r in rows],
            senses="".join("E" if row.sense == "==" else "L" for row in rows),
            rhs=[float(row.side) for row in rows],
        )


def _configure(settings: Any, seconds: float, limits: Limits, seed: int) -> None:
    settings.threads.set(1)
    settings.randomseed.set(seed % 2**30)
    settings.timelimit.set(min(seconds, settings.timelimit.max()))
    settings.mip.tolerances.mipgap.set(0)
    settings.mip.tolerances.absmipgap.set(0)
    settings.mip.tolerances.integrality.set(0)
    settings.simplex.tolerances.optimality.set(DUAL_TOLERANCE)
    settings.mip.limits.treememory.set(engine_memory_mb(limits))
    if limits.work is not None:
        settings.mip.limits.nodes.set(min(limits.work, settings.mip.limits.nodes.max()))


def _solve(problem: Any) -> None:
    aborter = problem.use_aborter(cplex.Aborter())
    try:
        interruptibly(problem.solve, aborter.abort)
    except cplex.exceptions.CplexSolverError as error:
        if error.args[2] != _COMMUNITY_LIMIT:
            raise
        raise InputError(
            f"this query has {problem.variables.get_num():,} variables and "
            f"{problem.linear_constraints.get_num():,} constraints, and CPLEX's community edition "
            "takes 1,000 of each: install a licensed CPLEX, or use the solver scip"
        ) from None


def _bound(formulation: Formulation, dual_bound: float) -> float:
    """An infinite bound of either sign only says that no LP has been solved."""
    return formulation.proven(dual_bound) if abs(dual_bound) < _INFINITY else math.inf


class _Watcher(cplex.callbacks.MIPInfoCallback):
    """Passes incumbents and bounds on. A callback of this kind leaves the search as it is."""

    query: tuple[Formulation, ParitySystem, Progress]
    _incumbent = -math.inf

    def __call__(self) -> None:
        formulation, system, progress = self.query
        progress.work = self.get_num_nodes()
        if self.has_incumbent() and self.get_incumbent_objective_value() > self._incumbent:
            self._incumbent = self.get_incumbent_objective_value()
            offer_point(self.get_incumbent_values(0, system.num_variables - 1), system, progress)
        progress.prove(max(progress.value, _bound(formulation, self.get_best_objective_value())))
