"""Reweighted sum-product in log space. With every weight 1, it is loopy belief propagation.

`messages[start[e]:start[e + 1]]` is what edge `e`'s factor adds to its variable's log belief, so
`beliefs` is always `unary` plus the messages. A factor of weight `rho` has the log belief
`(table - its messages) / rho + its variables' beliefs`.
"""

import math
from typing import NamedTuple

import numpy as np

from wishbench.core.arrays import Floats, Ints
from wishbench.core.kernels import inlined, kernel
from wishbench.methods.problem.flat import FlatModel, starts
from wishbench.methods.steps import STEP_SECONDS, Working

_CELL_SECONDS = 1.5e-8


class Messages(NamedTuple):
    weights: Floats
    start: Ints
    values: Floats
    beliefs: Floats
    floor: float
    joint: Floats  # scratch: one table
    marginal: Floats  # scratch: one variable's values


def uniform_messages(model: FlatModel, weights: Floats) -> Messages:
    start = starts(model.sizes[model.edge_variable])
    # Around a loop of zeros, log messages can double for ever. No message on a tree gets this low.
    spread = (model.table_maxima() - model.table_minima()).sum() + np.abs(model.unary).sum()
    return Messages(
        weights=weights,
        start=start,
        values=np.zeros(start[-1]),
        beliefs=model.unary.copy(),
        floor=-float(100.0 + 2 * spread + len(model.unary)),
        joint=np.empty(np.diff(model.table_start).max(initial=0)),
        marginal=np.empty(model.sizes.max(initial=0)),
    )


def sum_beliefs(model: FlatModel, messages: Messages) -> None:
    """Set `beliefs` to `unary` plus the messages."""
    sizes = np.diff(messages.start)
    shifts = np.repeat(model.value_start[model.edge_variable] - messages.start[:-1], sizes)
    targets = np.arange(len(shifts)) + shifts
    messages.beliefs[:] = model.unary + np.bincount(targets, messages.values, len(model.unary))


def sweep_seconds(model: FlatModel) -> float:
    return model.sweep_cells * _CELL_SECONDS


def sweeps(
    model: FlatModel, messages: Messages, damping: float, tolerance: float, done: int, until: int
) -> Working[tuple[int, bool]]:
    """`pass_messages`, in steps."""
    seconds, converged = sweep_seconds(model), False
    while done < until and not converged:
        before, end = done, min(until, done + max(1, int(STEP_SECONDS / seconds)))
        done, converged = pass_messages(model, messages, damping, tolerance, done, end)
        yield (done - before) * seconds
    return done, converged


@inlined
def log_sum(values: Floats, first: int, end: int, stride: int, step: int) -> float:
    """Log-sum-exp over the runs of `stride` cells that begin at `range(first, end, step)`."""
    top = -np.inf
    for run in range(first, end, step):
        for cell in range(run, run + stride):
            top = max(top, values[cell])
    if top == -np.inf:
        return top
    total = 0.0
    for run in range(first, end, step):
        for cell in range(run, run + stride):
            total += math.exp(values[cell] - top)
    return top + math.log(total)


@inlined
def fill_joint(model: FlatModel, messages: Messages, beliefs: Floats, factor: int) -> int:
    """Write the factor's log belief, given its variables' `beliefs`; returns its cell count."""
    joint, scale = messages.joint, 1.0 / messages.weights[factor]
    first = model.table_start[factor]
    cells = model.table_start[factor + 1] - first
    for cell in range(cells):
        joint[cell] = model.tables[first + cell] * scale
    for edge in range(model.edge_start[factor], model.edge_start[factor + 1]):
        variable, stride = model.edge_variable[edge], model.edge_stride[edge]
        size = model.sizes[variable]
        for value in range(size):
            term = beliefs[model.value_start[variable] + value]
            term -= messages.values[messages.start[edge] + value] * scale
            for run in range(value * stride, cells, stride * size):
                for cell in range(run, run + stride):
                    joint[cell] += term
    return cells


@kernel
def pass_messages(
    model: FlatModel, messages: Messages, damping: float, tolerance: float, done: int, until: int
) -> tuple[int, bool]:
    """Update factor by factor, in alternate directions, until `until` sweeps are done.

    Returns the sweeps done, and whether the last moved no log message by over `tolerance`.
    """
    values, beliefs, fresh = messages.values, messages.beliefs, messages.marginal
    count = len(messages.weights)
    for sweep in range(done, until):
        change = 0.0
        for step in range(count):
            factor = count - 1 - step if sweep % 2 else step
            weight = messages.weights[factor]
            cells = fill_joint(model, messages, beliefs, factor)
            for edge in range(model.edge_start[factor], model.edge_start[factor + 1]):
                variable, stride = model.edge_variable[edge], model.edge_stride[edge]
                size, first_value = model.sizes[variable], model.value_start[variable]
                sent, top = messages.start[edge], -np.inf
                for value in range(size):
                    total = log_sum(messages.joint, value * stride, cells, stride, stride * size)
                    fresh[value] = values[sent + value] + weight * (
                        total - beliefs[first_value + value]
                    )
                    top = max(top, fresh[value])
                for value in range(size):
                    move = max(fresh[value] - top, messages.floor) - values[sent + value]
                    change = max(change, abs(move))
                    values[sent + value] += (1.0 - damping) * move
                    beliefs[first_value + value] += (1.0 - damping) * move
        if change <= tolerance:
            return sweep + 1, True
    return until, False
