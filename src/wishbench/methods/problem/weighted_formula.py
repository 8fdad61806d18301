"""A flat model as clauses and weighted literals with the same Z."""

import itertools
import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from wishbench.core.errors import InputError
from wishbench.core.limits import Clock
from wishbench.methods.problem.flat import FlatModel
from wishbench.methods.problem.support import SupportResult
from wishbench.models.zero_cubes import zero_cubes
from wishbench.solvers import cryptominisat

MAX_LITERALS = 30_000_000
_CONFLICTS_WITHOUT_CLOCK, _CONFLICTS_A_STEP, _CONFLICT_SECONDS = 100_000, 2000, 5e-5


class WeightedFormula(NamedTuple):
    """`log Z = constant + log count`. `logs` holds the literals' log weights that are not 0.

    The first `num_value_variables` variables encode the model's values, and determine all the
    others.
    """

    num_variables: int
    num_value_variables: int
    clauses: list[list[int]]
    logs: dict[int, float]
    constant: float


def is_uniform(model: FlatModel) -> bool:
    """Whether all configurations of positive weight weigh the same, as a plain formula's do."""
    tops = np.maximum.reduceat(model.unary, model.value_start[:-1])
    is_flat = (model.unary == np.repeat(tops, model.sizes)).all()
    return bool(is_flat and (model.table_maxima() == model.table_minima()).all())


def is_like_a_formula(model: FlatModel) -> bool:
    """Binary, and few of its tables' entries need a weight of their own."""
    if not model.has_zeros or model.sizes.max() > 2:
        return False
    tops = np.repeat(model.table_maxima(), np.diff(model.table_start))
    weighted = np.isfinite(model.tables) & (model.tables < tops)
    return bool(weighted.sum() < 0.1 * np.isneginf(model.tables).sum())


def formula_of(model: FlatModel, clock: Clock) -> WeightedFormula | None:
    """One variable for a binary one, and one for each value of any other. None if time runs out.

    Zeros become clauses. Any other entry below its table's top gets a variable of its own.
    """
    lower = model.tables < np.repeat(model.table_maxima(), np.diff(model.table_start))
    lower &= model.tables > -np.inf
    arities = np.repeat(np.diff(model.edge_start), np.diff(model.table_start))
    if 3 * arities[lower].sum() + (model.sizes**2).sum() > MAX_LITERALS:
        raise InputError(f"as a formula the model has over {MAX_LITERALS:,} literals; try wmb_is")
    last, literals, clauses = 0, list[list[int]](), list[list[int]]()
    for size in model.sizes.tolist():
        literals.append([-last - 1, last + 1] if size == 2 else [*range(last + 1, last + 1 + size)])
        last = literals[-1][-1]
        if size > 2:
            clauses += [
                literals[-1],
                *([-a, -b] for a, b in itertools.combinations(literals[-1], 2)),
            ]
    tops = np.maximum.reduceat(model.unary, model.value_start[:-1])
    below = (model.unary - np.repeat(tops, model.sizes)).tolist()
    logs = {k: log for k, log in zip(itertools.chain(*literals), below, strict=True) if log}
    value_variables, cells, maxima = last, model.table_start.tolist(), model.table_maxima()
    for factor, scope in enumerate(model.scopes()):
        if clock.expired:
            return None
        rows, span = [literals[v] for v in scope], slice(cells[factor], cells[factor + 1])
        table = model.tables[span].reshape([len(row) for row in rows])
        clauses += [[-rows[axis][value] for axis, value in cube] for cube in zero_cubes(table)]
        if lower[span].any():
            places = np.argwhere(lower[span].reshape(table.shape)).tolist()
            for place, log in zip(places, table.ravel()[lower[span]] - maxima[factor], strict=True):
                entry = [row[value] for row, value in zip(rows, place, strict=True)]
                logs[last := last + 1] = float(log)
                clauses += [[last, *(-k for k in entry)], *([-last, k] for k in entry)]
    return WeightedFormula(
        last, value_variables, clauses, logs, model.constant + tops.sum() + maxima.sum()
    )


def solve_zeros(model: FlatModel, clock: Clock) -> Generator[float, None, SupportResult]:
    """As `support.find_positive`, by a SAT solver: slower to start, but it fails far less often."""
    if not cryptominisat.is_installed():
        return "gave up"
    tables, unary = np.where(model.tables == -np.inf, -np.inf, 0.0), np.zeros_like(model.unary)
    is_small = (model.sizes**2).sum() <= MAX_LITERALS
    formula = formula_of(model._replace(tables=tables, unary=unary), clock) if is_small else None
    if formula is None or clock.expired:
        return "gave up"
    engine = cryptominisat.CryptoMiniSat(formula.num_value_variables, formula.clauses)
    satisfiable, bits = None, None
    conflicts = _CONFLICTS_WITHOUT_CLOCK if clock.remaining == math.inf else math.inf
    while satisfiable is None and conflicts > 0 and not clock.expired:
        satisfiable, bits = engine.solve(clock, _CONFLICTS_A_STEP)
        conflicts -= _CONFLICTS_A_STEP
        yield _CONFLICTS_A_STEP * _CONFLICT_SECONDS
    if bits is None:
        return "gave up" if satisfiable is None else "impossible"
    is_binary = model.sizes == 2
    copies = np.repeat(1 + is_binary, np.where(is_binary, 1, model.sizes))
    chosen = np.repeat(bits.astype(bool), copies)
    chosen[model.value_start[:-1][is_binary]] ^= True
    return chosen
