"""Upper bounds on the sum over one group's matchings. docs/explanations/matching.md proves them."""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from wishbench.core.arrays import Floats, Ints
from wishbench.methods.problem.flat import FlatModel
from wishbench.methods.steps import Working
from wishbench.methods.variational.matching.groups import Group

FLOOR_NATS = 40.0
"""Positive entries are raised to this far below their row's maximum, so that none underflows."""
_SCALING_STEPS, _PATIENCE, _STEP_DECAY = 80, 6, 0.96

Coefficients = Callable[[Floats], Floats]
"""A bound's factor for a row is the sum of its entries, in falling order, times these."""


class Matrix(NamedTuple):
    """A row for each variable, and a column for each label. Only `left` entries of a row count.

    `logs` and `labels` go by value, and `-inf` pads the short rows. Copies of the row `spare` make
    the matrix square. The sum over matchings is then its permanent times `exp(offset)`.
    """

    variables: Ints
    logs: Floats
    labels: Ints
    left: Ints
    spare: Floats
    offset: float

    @property
    def spares(self) -> int:
        return len(self.spare) - len(self.variables)

    @property
    def entries(self) -> Floats:
        return floored(self.logs)

    def rescaled(self, scale: Floats) -> "Matrix":
        """With each column times `exp(scale)`, and then each row's maximum at 1."""
        logs, spare = self.logs + scale[self.labels], self.spare + scale
        tops = logs.max(axis=1, keepdims=True)
        offset = self.offset + tops.sum() + self.spares * spare.max() - scale.sum()
        return self._replace(logs=logs - tops, spare=spare - spare.max(), offset=float(offset))


def floored(logs: Floats) -> Floats:
    return np.exp(np.maximum(logs, -FLOOR_NATS)) * (logs > -np.inf)


def matrix_of(flat: FlatModel, group: Group, left: list[int]) -> Matrix | None:
    """None if the group has no matching, as its variables have too few labels."""
    variables = np.array(list(group))
    is_value = np.arange(flat.sizes[variables].max()) < flat.sizes[variables, None]
    logs, labels = np.full(is_value.shape, -np.inf), np.zeros(is_value.shape, dtype=np.int64)
    rows, values = np.nonzero(is_value)
    logs[is_value] = flat.unary[flat.value_start[variables[rows]] + values]
    used, labels[is_value] = np.unique(np.concatenate(list(group.values())), return_inverse=True)
    values_left = np.array([left[v] for v in group])
    spares = len(used) - len(group)
    ones = 0.0 * used
    if spares < 0 or values_left.min() < 1:
        return None
    return Matrix(variables, logs, labels, values_left, ones, -math.lgamma(spares + 1)).rescaled(
        ones
    )


@cache
def heights(count: int) -> Floats:
    """`h(0) = 1` and `h(k + 1) = h(k) exp(1 / h(k))`, up to `h(count + 1)`."""
    found = [1.0]
    for _ in range(count + 1):
        found.append(found[-1] * math.exp(1 / found[-1]))
    return np.array(found)


@cache
def _bregman_steps(count: int) -> Floats:
    degrees = np.arange(1, count + 1)
    return np.diff(np.exp(np.log(degrees).cumsum() / degrees), prepend=0.0)


def soules(ranked: Floats) -> Floats:
    """Entry `k` counts `g(k) - g(k - 1)` times, for Bregman's `g(k) = k!^(1/k)`."""
    return _bregman_steps(ranked.shape[1])


def nesting(ranked: Floats) -> Floats:
    """The factor is `top * h(sum / top) / e`, with `h` linear between whole numbers."""
    h, sums = heights(ranked.shape[1]), ranked.sum(axis=1) / ranked[:, 0]
    whole = sums.astype(np.int64)
    slopes = h[whole + 1] - h[whole]
    found = np.repeat(slopes[:, None], ranked.shape[1], axis=1)
    found[:, 0] += h[whole] - slopes * whole
    return found / math.e


def bound(matrix: Matrix, kind: Coefficients, scale: Floats) -> tuple[float, Floats]:
    """The log of the bound with scaled columns, and 1 plus its gradient in `scale`."""
    scaled = matrix.entries * np.exp(scale)[matrix.labels]
    value, usage = _row_factors(scaled, matrix.labels, matrix.left, kind, len(scale))
    if matrix.spares:
        row, count = np.exp(matrix.spare + scale)[None], len(scale)
        spare_value, shares = _row_factors(
            row, np.arange(count)[None], np.array([count]), kind, count
        )
        value, usage = value + matrix.spares * spare_value, usage + matrix.spares * shares
    return matrix.offset + value - float(scale.sum()), usage


def best_scaled(matrix: Matrix, kind: Coefficients) -> Working[tuple[float, Floats]]:
    """The least bound that damped Sinkhorn steps meet, and its scale."""
    scale = np.zeros(len(matrix.spare))
    best, improved_at = (math.inf, scale), 0
    for step in range(_SCALING_STEPS):
        value, usage = bound(matrix, kind, scale)
        improved_at = step if value < best[0] - 1e-3 else improved_at
        best = min(best, (value, scale), key=lambda candidate: candidate[0])
        yield 6e-5 + 3e-8 * matrix.logs.size
        if step - improved_at >= _PATIENCE or np.abs(usage - 1).max() < 1e-3:
            break
        scale = scale - _STEP_DECAY**step * np.log(np.maximum(usage, 0.1))
        scale = np.clip(scale - scale.mean(), -FLOOR_NATS / 2, FLOOR_NATS / 2)
    return best


def row_sums_bound(matrix: Matrix) -> float:
    """The bound that lets variables share a label. It is the better one if labels are many."""
    sums = _row_factors(matrix.entries, matrix.labels, matrix.left, np.ones_like, 0)[0]
    return matrix.offset + math.lgamma(matrix.spares + 1) + sums


def _row_factors(
    entries: Floats, labels: Ints, left: Ints, kind: Coefficients, columns: int
) -> tuple[float, Floats]:
    """The log of the product of the rows' factors, and each column's share in them."""
    order = np.arange(len(entries))[:, None], np.argsort(-entries, axis=1, kind="stable")
    ranked = entries[order] * (np.arange(entries.shape[1]) < left[:, None])
    terms = ranked * kind(ranked)
    factors = terms.sum(axis=1, keepdims=True)
    shares = np.bincount(labels[order].ravel(), (terms / factors).ravel(), columns)
    return float(np.log(factors).sum()), np.asarray(shares, dtype=np.float64)
