"""Naive mean field: for any product distribution q, `E_q[log w] + H(q)` is at most log Z."""

import math
from typing import Any

import numpy as np
from pydantic import Field

from wishbench.core import options as settings
from wishbench.core.arrays import Floats
from wishbench.core.kernels import inlined, kernel
from wishbench.core.limits import Clock
from wishbench.core.randomness import RandomBits
from wishbench.methods.base import LogZ
from wishbench.methods.problem import Problem, warm_up_models
from wishbench.methods.problem.flat import FlatModel
from wishbench.methods.problem.support import SupportResult, find_positive
from wishbench.methods.problem.weighted_formula import solve_zeros
from wishbench.methods.steps import STEP_SECONDS, Steps, Working
from wishbench.methods.stepwise import Search, Stepwise

_CELL_SECONDS = 8e-9
_ZERO_PENALTY = 4.0
_SOFT_SWEEPS = 30
_NO_UPPER = "mean field gives no upper bound"


class _Ascent(Search):
    def steps(self) -> Steps:
        flat, random = self.flat, RandomBits(self.seed)
        self._starts = self._sweeps = 0
        self._best, self._converged = self.problem.crude_bounds[0], flat.num_factors == 0
        self._is_impossible = flat.constant == -math.inf
        self._publish()
        self.effort.next_step = 2 * flat.sweep_cells * _CELL_SECONDS
        yield 0.0
        soft, conflicts = (
            flat.softened(_ZERO_PENALTY) if flat.has_zeros else None,
            np.ones(flat.num_variables),
        )
        while flat.num_factors and self._starts < self.options.starts and not self._is_impossible:
            if self._starts and self._sweeps >= self.effort.work_left:
                break
            q = (
                _random_beliefs(flat, random)
                if self._starts
                else np.repeat(1 / flat.sizes, flat.sizes)
            )
            self._starts += 1
            if soft is not None:
                found = yield from self._positive(soft, q, conflicts)
                if isinstance(found, str):
                    self._is_impossible = found == "impossible"
                    continue
                q = found.astype(np.float64)
            yield from self._ascend(q)
        self._publish()

    def _positive(self, soft: FlatModel, q: Floats, conflicts: Floats) -> Working[SupportResult]:
        """Beliefs that touch a zero score -inf, so they only guide the search for a start."""
        ends_at = self.effort.spent + 0.1 * self.effort.left
        for _ in range(int(min(_SOFT_SWEEPS, (self.effort.work_left - self._sweeps) / 2))):
            self._sweeps += 1
            _, converged = _sweep(soft, q, 1, self.options.tolerance)
            yield soft.sweep_cells * _CELL_SECONDS
            if converged or self.effort.spent > ends_at:
                break
        # The first search is brief, since a SAT solver comes after it.
        ends_at = self.effort.spent + (
            min(0.15 * self.effort.left, 0.2)
            if self.effort.is_timed and self._starts == 1
            else math.inf
        )
        searching, found = find_positive(self.flat, q, conflicts), "gave up"
        try:
            while self.effort.spent <= ends_at:
                yield next(searching)
        except StopIteration as end:
            found = end.value
        if isinstance(found, str) and found == "gave up" and self._starts == 1:
            return (yield from solve_zeros(self.flat, self.effort.clock.share(0.8)))
        return found  # type: ignore[return-value]

    def _ascend(self, q: Floats) -> Steps:
        """The objective costs about a sweep, so it is taken at ever longer intervals."""
        flat, seconds = self.flat, self.flat.sweep_cells * _CELL_SECONDS
        allowed = int(min(self.options.iterations, self.effort.work_left - self._sweeps))
        done, due, converged = 0, 4 if self._starts == 1 else allowed, False
        while True:
            began = self.effort.spent
            count, converged = _sweep(
                flat,
                q,
                min(max(1, int(STEP_SECONDS / seconds)), allowed - done),
                self.options.tolerance,
            )
            done, self._sweeps, taken = (
                done + count,
                self._sweeps + count,
                self.effort.spent - began,
            )
            self.effort.next_step = 2 * max(taken, seconds)
            is_last = (
                converged or done >= allowed or self.effort.remaining < 1.5 * self.effort.next_step
            )
            if is_last or done >= due:
                due, value = 2 * done, flat.below(_objective(flat, q))
                if value > (-math.inf if self._best is None else self._best) or (
                    is_last and self._starts == 1
                ):
                    self._best, self._converged = (
                        value if self._best is None else max(value, self._best),
                        converged,
                    )
                    self._publish()
            yield count * seconds + 3e-5
            if is_last:
                return

    def _publish(self) -> None:
        details = {"converged": self._converged, "starts": self._starts, "iterations": self._sweeps}
        if self._is_impossible:
            self.found = LogZ(-math.inf, -math.inf, -math.inf, "deterministic", details=details)
        elif self._best is None:
            reason = "found no configuration of positive weight within the limits"
            self.found = LogZ(reason=reason, details=details)
        else:
            self.found = LogZ(self._best, self._best, None, "deterministic", _NO_UPPER, details)


class MeanField(Stepwise):
    """Coordinate ascent from uniform beliefs, then from random ones; the best start counts.

    A unit of work is one sweep, counted over all starts.
    """

    revision = 2
    stops_by_itself = True
    search = _Ascent
    priority, prior_weight = 20, 0.3

    class Options(settings.Options):
        starts: int = Field(100, ge=1)
        iterations: int = Field(1000, ge=1)
        tolerance: float = Field(1e-6, ge=0)

    def warm_up(self) -> None:
        super().warm_up()
        list(solve_zeros(Problem(warm_up_models()[0]).flat, Clock()))

    @classmethod
    def entries(cls, problem: Problem) -> list[dict[str, Any]]:
        return [{"tolerance": 1e-3}]


def _random_beliefs(model: FlatModel, random: RandomBits) -> Floats:
    """Beliefs at a random distance from uniform.

    Near-uniform beliefs let the strongest couplings decide first, and others reach other optima.
    """
    roughness = 10 ** random.uniform(-3.0, 0.5, 1)
    draws = np.exp(roughness * random.uniform(-1.0, 1.0, len(model.unary)))
    return draws / np.repeat(np.add.reduceat(draws, model.value_start[:-1]), model.sizes)


@inlined
def _fill_product(model: FlatModel, q: Floats, factor: int, skipped: int, product: Floats) -> int:
    """Each cell's probability, leaving out the edge `skipped`; returns the number of cells.

    It is zero only if some belief is zero: underflow must not hide a zero of the model.
    """
    product[0], cells = 1.0, 1
    for edge in range(model.edge_start[factor + 1] - 1, model.edge_start[factor] - 1, -1):
        variable = model.edge_variable[edge]
        for value in range(model.sizes[variable] - 1, -1, -1):
            p = 1.0 if edge == skipped else q[model.value_start[variable] + value]
            for cell in range(cells):
                possible = p > 0.0 and product[cell] > 0.0
                product[value * cells + cell] = max(p * product[cell], 1e-300) if possible else 0.0
        cells *= model.sizes[variable]
    return cells


@inlined
def _scratch(model: FlatModel) -> Floats:
    cells = 1
    for factor in range(len(model.table_start) - 1):
        cells = max(cells, model.table_start[factor + 1] - model.table_start[factor])
    return np.empty(cells)


@kernel
def _sweep(model: FlatModel, q: Floats, sweeps: int, tolerance: float) -> tuple[int, bool]:
    """Set each belief to its optimum given the rest. A finite objective stays finite."""
    product, field = _scratch(model), np.empty(len(q))
    for sweep in range(sweeps):
        change = 0.0
        for variable in range(len(model.sizes)):
            first, end = model.value_start[variable], model.value_start[variable + 1]
            for value in range(first, end):
                field[value] = model.unary[value]
            for place in range(model.incident_start[variable], model.incident_start[variable + 1]):
                edge = model.incident_edges[place]
                factor, stride = model.edge_factor[edge], model.edge_stride[edge]
                cells, table = (
                    _fill_product(model, q, factor, edge, product),
                    model.table_start[factor],
                )
                for value in range(end - first):
                    for run in range(value * stride, cells, stride * (end - first)):
                        for cell in range(run, run + stride):
                            if product[cell] > 0.0:
                                field[first + value] += product[cell] * model.tables[table + cell]
            top, total = -np.inf, 0.0
            for value in range(first, end):
                top = max(top, field[value])
            for value in range(first, end):
                field[value] = math.exp(field[value] - top)
                total += field[value]
            for value in range(first, end):
                change = max(change, abs(field[value] / total - q[value]))
                q[value] = field[value] / total
        if change <= tolerance:
            return sweep + 1, True
    return sweeps, False


@kernel
def _objective(model: FlatModel, q: Floats) -> float:
    """`E_q[log w] + H(q)`."""
    total, product = model.constant, _scratch(model)
    for value in range(len(q)):
        if q[value] > 0.0:
            total += q[value] * (model.unary[value] - math.log(q[value]))
    for factor in range(len(model.table_start) - 1):
        for cell in range(_fill_product(model, q, factor, -1, product)):
            if product[cell] > 0.0:
                total += product[cell] * model.tables[model.table_start[factor] + cell]
    return total
