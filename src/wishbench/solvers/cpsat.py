"""OR-Tools' CP-SAT on the tuned formulation. It needs the extra `wishbench[cpsat]`."""

import math
from importlib.metadata import version
from typing import Any

import numpy as np
from pydantic import Field

from wishbench.core import options
from wishbench.core.limits import Limits
from wishbench.parity.system import Echelon, ParitySystem
from wishbench.solvers.costs import Costs
from wishbench.solvers.cycles import lift, sign_patterns
from wishbench.solvers.engine import EngineSolver, interruptibly
from wishbench.solvers.progress import Progress

try:
    from ortools.sat.python import cp_model
except ImportError as error:
    raise ImportError("OR-Tools is missing: pip install 'wishbench[cpsat]'") from error


class CpSat(EngineSolver):
    """Clause learning with an LP bound. Its unit of work is a deterministic millisecond."""

    class Options(options.Options):
        linearization_level: int = Field(2, ge=0, le=2, description="How much the LP holds")

    @classmethod
    def version(cls) -> str:
        return f"OR-Tools {version('ortools')}"

    def prepare(self) -> None:
        super().prepare()
        self._lifted = lift(self.terms)
        self._costs = Costs.of(self._lifted.terms)
        self._base = base = cp_model.CpModel()
        self._variables = [base.new_bool_var("") for _ in self._lifted.terms.fields]

        def literals(scope: tuple[int, ...], entry: Any) -> list[Any]:
            variables = (self._variables[v] for v in scope)
            return [x if bit > 0 else ~x for x, bit in zip(variables, entry, strict=True)]

        for cycle in self._lifted.cycles:
            for signs in sign_patterns(len(cycle), 0):
                base.add_bool_or([~literal for literal in literals(cycle, signs)])
        objective_terms = []
        for factor, table in zip(self._lifted.terms.factors, self._costs.tables, strict=True):
            for entry in np.argwhere(table > 0):
                cost, chosen = table[tuple(entry)], literals(factor.scope, entry)
                if math.isinf(cost):
                    base.add_bool_or([~literal for literal in chosen])
                elif len(chosen) == 1:
                    objective_terms.append(int(cost) * chosen[0])
                else:
                    indicator = base.new_bool_var("")
                    base.add_bool_or([indicator, *(~literal for literal in chosen)])
                    base.add_bool_and(chosen).only_enforce_if(indicator)
                    objective_terms.append(int(cost) * indicator)
        base.minimize(cp_model.LinearExpr.sum(objective_terms))

    def initial_details(self) -> dict[str, Any]:
        return {"conflicts": 0}

    def search(
        self,
        system: ParitySystem,
        echelon: Echelon,
        progress: Progress,
        limits: Limits,
        seed: int,
    ) -> dict[str, Any]:
        problem = self._base.clone()
        x = [problem.get_bool_var_from_proto_index(v) for v in range(system.num_variables)]
        for support, parity in zip(system.supports(), system.parities, strict=True):
            if len(support):
                first, *rest = (x[v] for v in support)
                problem.add_bool_xor([first if parity else ~first, *rest])
        solver = cp_model.CpSolver()
        settings = solver.parameters
        settings.num_workers = 1
        settings.catch_sigint_signal = False
        settings.absolute_gap_limit = 0
        settings.random_seed = seed % 2**31
        settings.linearization_level = self.options.linearization_level
        settings.cp_model_presolve = False
        settings.max_time_in_seconds = progress.clock.remaining
        if limits.work is not None:
            settings.max_deterministic_time = limits.work / 1000
        solver.best_bound_callback = lambda least: progress.prove(self._costs.proven(least))
        incumbents = _Incumbents(x, progress)
        status = interruptibly(lambda: solver.solve(problem, incumbents), solver.stop_search)
        if status == cp_model.MODEL_INVALID:
            raise RuntimeError(f"CP-SAT refused the problem: {solver.solution_info()}")
        progress.work = round(1000 * solver.deterministic_time)
        if status == cp_model.INFEASIBLE:
            progress.prove(-math.inf)
        elif status != cp_model.UNKNOWN:
            progress.prove(self._costs.proven(solver.best_objective_bound))
        return {"conflicts": solver.num_conflicts}


class _Incumbents(cp_model.CpSolverSolutionCallback):
    def __init__(self, variables: list[Any], progress: Progress) -> None:
        super().__init__()
        self._variables, self._progress = variables, progress

    def on_solution_callback(self) -> None:
        self._progress.work = round(1000 * self.deterministic_time)
        self._progress.offer([self.value(x) for x in self._variables])
