"""Moving weight between tables, so that what truncation drops is what matters least to Z."""

import numpy as np

from wishbench.core.arrays import Floats
from wishbench.methods.problem.flat import FlatModel
from wishbench.methods.steps import Working
from wishbench.methods.variational.messages import sweeps, uniform_messages

# At low temperature, converged messages are too extreme, so only a few sweeps are made.
_SWEEPS, _DAMPING = 4, 0.5
_MESSAGE_FLOOR_NATS, _ENTRY_FLOOR_NATS = 20.0, 150.0


def gauged(flat: FlatModel) -> Working[FlatModel]:
    """The same weights, with rough beliefs as `unary`, and 0 as the maximum of every table.

    Each message of belief propagation is added to its variable and taken from its factor.
    """
    messages = uniform_messages(flat, np.ones(flat.num_factors))
    yield from sweeps(flat, messages, _DAMPING, 0.0, 0, _SWEEPS)
    moved = np.fmin(np.fmax(messages.values, -_MESSAGE_FLOOR_NATS), 0.0)
    sizes, cells = np.diff(messages.start), np.diff(flat.table_start)
    shifts = np.repeat(flat.value_start[flat.edge_variable] - messages.start[:-1], sizes)
    unary = flat.unary + np.bincount(np.arange(len(moved)) + shifts, moved, len(flat.unary))
    tables, arities = flat.tables.copy(), np.diff(flat.edge_start)
    factor_of = np.repeat(np.arange(flat.num_factors), cells)
    for axis in range(arities.max(initial=0)):
        places = np.flatnonzero(arities[factor_of] > axis)
        factors = factor_of[places]
        edges = flat.edge_start[factors] + axis
        values = (places - flat.table_start[factors]) // flat.edge_stride[edges] % sizes[edges]
        tables[places] -= moved[messages.start[edges] + values]
        yield 3e-8 * len(places)
    unary_tops = np.maximum.reduceat(unary, flat.value_start[:-1])
    table_tops = np.maximum.reduceat(tables, flat.table_start[:-1])
    return flat._replace(
        constant=float(flat.constant + unary_tops.sum() + table_tops.sum()),
        unary=unary - np.repeat(unary_tops, flat.sizes),
        tables=tables - np.repeat(table_tops, cells),
    )


def gauge_margin(flat: FlatModel, value: float) -> float:
    """What rounding can do to a gauged log weight near `value`, less its sample's log probability.

    Beside the entries that `rounding_margin` covers, the sum holds each message twice, the
    tables' maxima and a logarithm for each variable: under 200 nats for each of `terms`.
    """
    return 200 * flat.rounding_margin(value)


def has_floored_entries(model: FlatModel) -> bool:
    return bool(min(model.table_minima().min(), model.unary.min()) < -_ENTRY_FLOOR_NATS)


def weights_of(logs: Floats) -> Floats:
    """`exp`, with tiny entries raised to a floor, so that a product of a few cannot underflow."""
    return np.where(logs > -np.inf, np.exp(np.maximum(logs, -_ENTRY_FLOOR_NATS)), 0.0)
