"""WISH's search, whose answer may be read after any query.

The seed fixes every query's optimum beforehand, and the interval fails only if those optima do. So
all the intervals of a run hold together.
"""

import math
import multiprocessing
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from wishbench.core.limits import Limits
from wishbench.core.notes import say
from wishbench.methods.base import Guarantee, LogZ
from wishbench.methods.steps import Steps
from wishbench.methods.stepwise import EstimateError, Search
from wishbench.methods.wish.adaptive import AdaptiveSchedule
from wishbench.methods.wish.bounds import (
    WishBounds,
    bounds_from_medians,
    sparse_bounds,
    upper_medians,
    wish_bounds,
)
from wishbench.methods.wish.budget import Budget
from wishbench.methods.wish.fixed import run_fixed
from wishbench.methods.wish.level_slacks import has_level_slacks, level_slacks
from wishbench.methods.wish.queries import Oracle, Workers, workers_for
from wishbench.methods.wish.query_table import lower_curve
from wishbench.models.bits import encode_in_bits
from wishbench.models.graph import FactorGraph
from wishbench.parity.hashes import HASH_FAMILIES
from wishbench.parity.sparsify import SPARSIFIERS, is_known_by_name
from wishbench.parity.system import ParitySystem
from wishbench.solvers import cryptominisat
from wishbench.solvers.base import SOLVERS
from wishbench.solvers.query import run_query

MAX_BITS = 4096
_WITNESS_CONFLICTS = 100_000
# Nominal seconds of a solver's set-up, which cannot be stopped, for a factor and for a cell.
_FACTOR_SECONDS, _CELL_SECONDS = 3e-5, 2e-7
# Nominal seconds of a sparse hash family's slacks, for each level and distance.
_SLACK_SECONDS = 4e-7
_BRIEF_SECONDS = 0.1

Reading = Callable[[], tuple[WishBounds, dict[str, Any]]]


def bits_of(model: FactorGraph) -> int:
    return sum((size - 1).bit_length() for size in model.cardinalities)


class WishSearch(Search):
    def steps(self) -> Steps:
        if self.effort.limits.cores > 1 and multiprocessing.current_process().daemon:
            say("note: a multiprocessing pool's worker may start no process, so WISH uses 1 core")
            self.effort.limits = replace(self.effort.limits, cores=1)
        chosen, (model, self._constant) = self.options, self.problem.rescaled
        bits, self._witness = bits_of(model), None
        set_up = _FACTOR_SECONDS * model.num_factors
        if set_up < self.effort.remaining:
            set_up += _CELL_SECONDS * sum(factor.log_table.size for factor in model.factors)
        hash_family = HASH_FAMILIES.load(chosen.hash)(chosen.hash_options)
        if has_level_slacks(type(hash_family)) and bits <= MAX_BITS:
            set_up += _SLACK_SECONDS * bits**2
        if set_up > max(self.effort.remaining, _BRIEF_SECONDS):
            self._give_up(
                f"setting up a solver takes about {set_up:.2g} s: raise the budget, or try best"
            )
            return
        if set_up > _BRIEF_SECONDS:
            self.effort.next_step = set_up
            yield 0.0
        self._witness = self._one_solution(model, 1.0 if bits > MAX_BITS else 0.3)
        if bits > MAX_BITS:
            self._give_up(f"the model takes {bits:,} bits, and WISH handles {MAX_BITS:,}: try best")
            return
        began = self.effort.spent
        solver = SOLVERS.load(chosen.solver)(encode_in_bits(model).model, chosen.solver_options)
        # A last query may build tables that cannot be stopped, and cost twice the set-up.
        reserve = min(2 * (self.effort.spent - began), 0.3 * self.effort.remaining)
        n = solver.model.num_variables
        self._slacks = level_slacks(hash_family, n, chosen.trials, chosen.delta, range(n + 1))
        self._budget = Budget(
            self.effort.limits, lambda: min(self.effort.left, self.effort.remaining - reserve)
        )
        self._pairwise, self._version = hash_family.independence == "pairwise", solver.version()
        if not self._budget.repeatable:
            solver.plan_for(self.effort.left)
        self.effort.next_step = 0.0
        sparsifier = SPARSIFIERS.load(chosen.sparsify)(chosen.sparsify_options)
        oracle = Oracle(solver, hash_family, sparsifier, self.seed)
        with workers_for(oracle, self.effort.limits.cores) as workers:
            self._workers = workers
            queries, read = self._schedule(workers)
            for cost in queries:
                if self.effort.is_report_due():
                    self._publish(*read())
                yield cost
        self._publish(*read())

    def _schedule(self, workers: Workers) -> tuple[Steps, Reading]:
        """The queries, and a function that gives the bounds so far."""
        trials, delta, pairwise = self.options.trials, self.options.delta, self._pairwise
        slacks = self._slacks
        if self.options.schedule == "fixed":
            shape = workers.oracle.num_variables + 1, trials
            values, bounds = np.full(shape, -np.inf), np.full(shape, np.inf)
            queries = run_fixed(workers, self._budget, values, bounds, self.options.stride)
            return queries, lambda: (wish_bounds(values, bounds, pairwise, delta, slacks), {})
        # A user who picks a merely uniform hash family wants its results alone, so no staircase is
        # added.
        staircase = self.options.staircase and pairwise and workers.oracle.sweeps
        schedule = AdaptiveSchedule(workers, self._budget, trials, staircase, slacks)

        def read() -> tuple[WishBounds, dict[str, Any]]:
            upper = schedule.main.upper if pairwise else None
            alone = bounds_from_medians(lower_curve([schedule.main]), upper, trials, delta)
            if slacks is None:
                hash_families = len(schedule.tables)
                found = bounds_from_medians(schedule.lower, upper, trials, delta, hash_families)
            else:
                medians = upper_medians(schedule.main.bounds)
                found = sparse_bounds(schedule.lower, medians, trials, delta, slacks)
            return (
                found,
                {
                    "staircase": staircase,
                    "paper_lower_without_staircase": self._with_constant(alone.paper_lower),
                },
            )

        return schedule.run(), read

    def _with_constant(self, value: float | None, side: int = 0) -> float | None:
        """With the model's constant put back, and moved outward on `side` against rounding.

        Solvers subtract entries from each other, so the margin counts the most negative ones.
        """
        if value is None or value == -math.inf:
            return value
        value += self._constant
        margin = 1e-12 * abs(value) + 1e-12 * self.flat.scale + self.problem.subtraction_margin
        return value + side * margin

    def _publish(self, bounds: WishBounds, details: dict[str, Any]) -> None:
        if self._witness is not None and (bounds.lower is None or bounds.lower < self._witness):
            bounds = replace(bounds, lower=self._witness)
        details = {
            "delta": self.options.delta,
            "paper_lower": self._with_constant(bounds.paper_lower),
            "paper_upper": self._with_constant(bounds.paper_upper),
            "slack": bounds.slack,
            **({"level_slacks": list(self._slacks)} if self._slacks else {}),
            "queries": self._budget.queries,
            "solver_version": self._version,
            **details,
        }
        # With the paper's sparsifiers, a run under a work limit repeats in every detail.
        if not is_known_by_name(self.options.sparsify):
            details["sparsify_seconds"] = self._workers.sparsify_seconds
        lower, upper = self._with_constant(bounds.lower, -1), self._with_constant(bounds.upper, 1)
        guarantee: Guarantee = "none" if lower is None and upper is None else "probabilistic"
        if (estimate := details["paper_lower"]) is not None and lower is not None:
            self.estimate_error = EstimateError(estimate - lower, is_sampled=True)
        self.found = LogZ(
            details["paper_lower"], lower, upper, guarantee, self._reason(bounds), details
        )

    def _give_up(self, reason: str) -> None:
        details = {"delta": self.options.delta, "paper_lower": None, "paper_upper": None}
        guarantee: Guarantee = "none" if self._witness is None else "deterministic"
        self.found = LogZ(
            None, self._with_constant(self._witness, -1), None, guarantee, reason, details
        )

    def _reason(self, bounds: WishBounds) -> str | None:
        reasons = []
        if bounds.lower is None:
            reasons.append("no query found a solution of positive weight within the budget")
        if not self._pairwise and self._slacks is None:
            reasons.append(
                f"the hash {self.options.hash} is only uniform, and declares no collision "
                "chances: it gives no upper bound"
            )
        elif bounds.upper is None:
            reasons.append("the solver proved no bound on the unconstrained optimum in the budget")
        return "; ".join(reasons) or None

    def _one_solution(self, model: FactorGraph, share: float) -> float | None:
        """The log weight of one solution of a model with zeros, which Z is certainly not below."""
        if self.effort.limits.work == 0 or not cryptominisat.is_installed():
            return None
        if not any(f.log_table.min() == -np.inf for f in model.factors):
            return None
        solver = SOLVERS.load("sat")(encode_in_bits(model).model)
        allowed = (
            Limits(share * self.effort.left)
            if self.effort.is_timed
            else Limits(work=_WITNESS_CONFLICTS)
        )
        found = run_query(solver, ParitySystem.unconstrained(solver.model.num_variables), allowed)
        return found.value if found.value > -math.inf else None
