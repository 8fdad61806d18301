"""What a model's zeros rule out: arc consistency, and a search for a positive configuration.

`alive` marks the values that are still possible. The `trail` lists the values ruled out, in
order, so that a search can bring them back.
"""

from collections.abc import Generator
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from wishbench.core.arrays import Floats, Ints
from wishbench.core.kernels import inlined, kernel
from wishbench.methods.problem.flat import FlatModel

Mask = NDArray[np.bool_]
SupportResult = Mask | Literal["impossible", "gave up"]
"""The values of a configuration of positive weight, or why there are none."""

_STEP_SECONDS = 1e-3
_LOOKAHEAD = 256
_DECISIONS_A_VARIABLE = 10


def find_positive(
    model: FlatModel, preference: Floats, conflicts: Floats
) -> Generator[float, None, SupportResult]:
    """Search for a configuration of positive weight, trying the most preferred values first.

    `conflicts` counts each variable's failures. Passed to the next search, it makes that one
    begin where this one got stuck. It yields the effort of each step.
    """
    count = model.num_variables
    alive, trail = np.ones(len(preference), np.bool_), np.empty(len(preference), np.int64)
    decisions, state = np.empty((count, 4), np.int64), np.zeros(3, np.int64)
    order = np.argsort(-conflicts, kind="stable")
    steps = int(np.clip(20_000 * count // model.sweep_cells, 1, 500))
    for _ in range(0, 1000 + _DECISIONS_A_VARIABLE * count, steps):
        outcome = _search(
            model, preference, conflicts, order, alive, trail, decisions, state, steps
        )
        yield _STEP_SECONDS
        if outcome:
            return alive if outcome > 0 else "impossible"
    return "gave up"


@inlined
def cells_to_skip(model: FlatModel, alive: Mask, factor: int, cell: int) -> int:
    """How many cells from this one on share a dead value with it: 0 if the cell is alive."""
    for edge in range(model.edge_start[factor], model.edge_start[factor + 1]):
        variable, stride = model.edge_variable[edge], model.edge_stride[edge]
        if not alive[model.value_start[variable] + cell // stride % model.sizes[variable]]:
            return stride - cell % stride
    return 0


@inlined
def _is_supported(model: FlatModel, alive: Mask, edge: int, value: int) -> bool:
    factor, stride = model.edge_factor[edge], model.edge_stride[edge]
    table = model.tables[model.table_start[factor] : model.table_start[factor + 1]]
    size, cell = model.sizes[model.edge_variable[edge]], 0
    while cell < len(table):
        if table[cell] == -np.inf:
            cell += 1
            continue
        present = cell // stride % size
        if present != value:
            cell += (value - present) % size * stride - cell % stride
            continue
        skip = cells_to_skip(model, alive, factor, cell)
        if skip == 0:
            return True
        cell += skip
    return False


@kernel
def propagate(
    model: FlatModel, alive: Mask, changed: Ints, trail: Ints, length: int
) -> tuple[int, int]:
    """Rule out values that no positive cell supports, starting from the `changed` variables.

    Returns the trail's new length, and a factor that left a variable no value, or else -1.
    """
    pending = list(changed)
    while pending:
        source = pending.pop()
        for place in range(model.incident_start[source], model.incident_start[source + 1]):
            factor = model.edge_factor[model.incident_edges[place]]
            for edge in range(model.edge_start[factor], model.edge_start[factor + 1]):
                variable = model.edge_variable[edge]
                first, before, left = model.value_start[variable], length, 0
                for value in range(model.sizes[variable]):
                    if not alive[first + value]:
                        continue
                    if _is_supported(model, alive, edge, value):
                        left += 1
                    else:
                        alive[first + value] = False
                        trail[length] = first + value
                        length += 1
                if left == 0:
                    return length, factor
                if length > before:
                    pending.append(variable)
    return length, -1


@inlined
def _most_constrained(
    model: FlatModel, alive: Mask, conflicts: Floats, order: Ints, decided: int
) -> tuple[int, int]:
    """Of the next undecided variables in `order`, the one with the most conflicts for each value
    left, or -1; and how many at the start of `order` are decided."""
    chosen, best = -1, -1.0
    for place in range(decided, len(order)):
        variable, left = order[place], 0
        for value in range(model.value_start[variable], model.value_start[variable + 1]):
            left += alive[value]
        if left > 1 and conflicts[variable] / left > best:
            chosen, best = variable, conflicts[variable] / left
        if chosen < 0:
            decided = place + 1
        elif place > decided + _LOOKAHEAD:
            break
    return chosen, decided


@kernel
def _search(
    model: FlatModel,
    preference: Floats,
    conflicts: Floats,
    order: Ints,
    alive: Mask,
    trail: Ints,
    decisions: Ints,
    state: Ints,
    steps: int,
) -> int:
    """Continue a backtracking search: 1 if `alive` is a positive configuration, -1 if there is
    none, and 0 after `steps` decisions.

    `state` is the trail's length, the decided start of `order`, and the depth. A row of
    `decisions` is a variable, its value, and the first two of those before the choice.
    """
    length, decided, depth = state[0], state[1], state[2]
    changed = np.empty(1, dtype=np.int64)
    for _ in range(steps):
        variable, decided = _most_constrained(model, alive, conflicts, order, decided)
        if variable < 0:
            return 1
        values = range(model.value_start[variable], model.value_start[variable + 1])
        choice = -1
        for value in values:
            if alive[value] and (choice < 0 or preference[value] > preference[choice]):
                choice = value
        row = decisions[depth]
        row[0], row[1], row[2], row[3] = variable, choice, length, decided
        depth += 1
        for value in values:
            if alive[value] and value != choice:
                alive[value], trail[length] = False, value
                length += 1
        while True:
            changed[0] = variable
            length, failed = propagate(model, alive, changed, trail, length)
            if failed < 0:
                break
            if depth == 0:
                return -1
            for edge in range(model.edge_start[failed], model.edge_start[failed + 1]):
                conflicts[model.edge_variable[edge]] += 1.0
            depth -= 1
            variable, choice, decided = (
                decisions[depth, 0],
                decisions[depth, 1],
                decisions[depth, 3],
            )
            while length > decisions[depth, 2]:
                length -= 1
                alive[trail[length]] = True
            alive[choice], trail[length] = False, choice
            length += 1
    state[0], state[1], state[2] = length, decided, depth
    return 0
