"""Summing out the variables that lie in one factor only, which costs nothing."""

import numpy as np

from wishbench.core.arrays import Floats
from wishbench.methods.problem.flat import FlatModel, assemble
from wishbench.methods.problem.undo import Conditional, SummingOut, Undo

ROUNDING = 1e-13


def without_barren(
    model: FlatModel, steps: list[Undo], tolerance: float = ROUNDING
) -> tuple[FlatModel, float]:
    """The smaller model, and how far its log Z may be from that of `model`. Adds to `steps`.

    A factor that is left constant, to within `tolerance`, goes too, and may leave more variables
    barren. That empties any Bayesian network without evidence.
    """
    arities = np.diff(model.edge_start)
    wide = arities[model.edge_factor] > 1
    degrees = np.bincount(model.edge_variable[wide], minlength=model.num_variables)
    if not (waiting := np.flatnonzero(degrees == 1).tolist()):
        return model, 0.0
    sizes, values = model.sizes.tolist(), model.value_start.tolist()
    unary, constant, error = model.unary.copy(), model.constant, 0.0
    kept, conditionals = np.ones(len(sizes), bool), list[Conditional]()
    changed: dict[int, tuple[list[int], Floats]] = {}

    def present(factor: int) -> tuple[list[int], Floats]:
        if factor in changed:
            return changed[factor]
        scope = model.edge_variable[model.edge_start[factor] : model.edge_start[factor + 1]]
        table = model.tables[model.table_start[factor] : model.table_start[factor + 1]]
        return scope.tolist(), table

    def fold(factor: int) -> None:
        (variable,), table = present(factor)
        unary[values[variable] : values[variable + 1]] += table
        changed[factor], arities[factor] = ([], np.zeros(1)), 0

    for factor in np.flatnonzero(arities == 1).tolist():
        fold(factor)
    while waiting:
        if degrees[variable := waiting.pop()] != 1:
            continue
        edges = model.incident_edges[
            model.incident_start[variable] : model.incident_start[variable + 1]
        ]
        factor = next(f for f in model.edge_factor[edges].tolist() if arities[f])
        scope, table = present(factor)
        joint = np.moveaxis(table.reshape([sizes[v] for v in scope]), scope.index(variable), -1)
        joint = joint + unary[values[variable] : values[variable + 1]]
        scope, table = [v for v in scope if v != variable], np.logaddexp.reduce(joint, axis=-1)
        conditionals.append(Conditional(variable, scope, joint))
        changed[factor], kept[variable], degrees[variable] = (scope, table.ravel()), False, 0
        high, low = float(table.max()), float(table.min())
        if high == low or high - low <= tolerance:
            constant += high if high == low else high - (high - low) / 2
            error += 0.0 if high == low else (high - low) / 2
            changed[factor], arities[factor] = ([], np.zeros(1)), 0
        elif len(scope) == 1:
            fold(factor)
        else:
            continue
        degrees[scope] -= 1
        waiting += scope
    steps.append(SummingOut(kept, conditionals))
    same = np.ones(model.num_factors, bool)
    same[list(changed)] = False
    new = [(scope, table) for scope, table in changed.values() if scope]
    members = np.array([v for scope, _ in new for v in scope], np.int64)
    smaller = assemble(
        constant,
        model.sizes[kept],
        unary[np.repeat(kept, model.sizes)],
        np.append(arities[same], np.array([len(scope) for scope, _ in new], np.int64)),
        (np.cumsum(kept) - 1)[np.append(model.edge_variable[same[model.edge_factor]], members)],
        np.concatenate(
            [model.tables[np.repeat(same, np.diff(model.table_start))], *(t for _, t in new)]
        ),
    )
    return smaller, error
