"""Naive mean field: for any product distribution q, `E_q[log w] + H(q)` is at most log Z."""

import math

import numpy as np
from numba import njit
from pydantic import Field

from wishbench.core import options as settings
from wishbench.core.arrays import Floats
from wishbench.core.limits import Clock, Limits
from wishbench.core.randomness import RandomBits
from wishbench.methods.base import LogZ, Method
from wishbench.methods.effort import share
from wishbench.methods.flat.model import FlatModel
from wishbench.methods.flat.simplify import flatten, warm_up_model
from wishbench.methods.flat.support import find_positive
from wishbench.methods.flat.weighted_formula import solve_zeros
from wishbench.models.graph import FactorGraph

_CELLS_A_CALL = 200_000
_ZERO_PENALTY = 4.0
_SOFT_SWEEPS = 30


class MeanField(Method):
    """Coordinate ascent from uniform beliefs, then from random ones; the best start counts.

    A unit of work is one sweep, counted over all starts.
    """

    stops_by_itself = True

    class Options(settings.Options):
        starts: int = Field(100, ge=1)
        iterations: int = Field(1000, ge=1)
        tolerance: float = Field(1e-6, ge=0)

    def warm_up(self) -> None:
        self.run(warm_up_model(), Limits(work=2 * _SOFT_SWEEPS), 0)
        solve_zeros(flatten(warm_up_model()), Clock())

    def run(self, model: FactorGraph, limits: Limits, seed: int) -> LogZ:
        clock, random = Clock(limits.seconds), RandomBits(seed)
        flat = flatten(model)
        soft = flat.softened(_ZERO_PENALTY) if flat.has_zeros else None
        conflicts = np.ones(flat.num_variables)
        work = math.inf if limits.work is None else limits.work
        best, starts, sweeps, converged = -math.inf, 0, 0, False
        impossible = flat.constant == -math.inf

        def details() -> dict[str, int]:
            return {"converged": converged, "starts": starts, "iterations": sweeps}

        while starts < (self.options.starts if flat.num_factors else 1) and not impossible:
            if starts and (clock.expired or sweeps >= work):
                break
            q = _random_beliefs(flat, random) if starts else np.repeat(1 / flat.sizes, flat.sizes)
            starts += 1
            if soft is not None:
                # Beliefs that touch a zero score -inf, so they only guide the search for a start.
                allowed = min(_SOFT_SWEEPS, (work - sweeps) / 2)
                sweeps += self._ascend(soft, q, int(allowed), share(clock, 0.1))[0]
                found = find_positive(flat, q, conflicts, share(clock, 0.15 if starts == 1 else 1))
                if isinstance(found, str) and found == "gave up" and starts == 1:
                    found = solve_zeros(flat, share(clock, 0.8))
                if isinstance(found, str):
                    impossible = found == "impossible"
                    continue
                q = found.astype(np.float64)
            allowed = min(self.options.iterations, work - sweeps)
            done, settled = self._ascend(flat, q, int(allowed), clock)
            sweeps += done
            value = _objective(flat, q)
            if value > best:
                best, converged = value, settled
                self.report(_bound(flat, best, details()))
        if impossible:
            return LogZ(best, best, best, "deterministic", details=details())
        if best == -math.inf:
            return LogZ(reason="found no configuration of positive weight", details=details())
        return _bound(flat, best, details())

    def _ascend(self, model: FlatModel, q: Floats, allowed: int, clock: Clock) -> tuple[int, bool]:
        """Improve `q` in place; returns the sweeps done and whether it converged."""
        batch = max(1, _CELLS_A_CALL // model.sweep_cells)
        done, converged = 0, False
        while done < allowed and not converged and not clock.expired:
            sweeps, converged = _sweep(model, q, min(batch, allowed - done), self.options.tolerance)
            done += sweeps
        return done, converged


def _bound(model: FlatModel, value: float, details: dict[str, int]) -> LogZ:
    lower = value - model.rounding_margin(value)
    return LogZ(lower, lower, None, "deterministic", "mean field gives no upper bound", details)


def _random_beliefs(model: FlatModel, random: RandomBits) -> Floats:
    """Near-uniform beliefs let the strongest couplings decide first, and rough ones reach other
    optima, so each start draws its own roughness."""
    roughness = 10 ** random.uniform(-3.0, 0.5, 1)
    draws = np.exp(roughness * random.uniform(-1.0, 1.0, len(model.unary)))
    return draws / np.repeat(np.add.reduceat(draws, model.value_start[:-1]), model.sizes)


@njit(cache=True, inline="always")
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


@njit(cache=True)
def _scratch(model: FlatModel) -> Floats:
    cells = 1
    for factor in range(len(model.table_start) - 1):
        cells = max(cells, model.table_start[factor + 1] - model.table_start[factor])
    return np.empty(cells)


@njit(cache=True)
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


@njit(cache=True)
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
