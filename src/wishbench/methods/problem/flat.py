"""The arrays that the baselines' kernels read."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wishbench.core.arrays import Floats, Ints
from wishbench.core.kernels import kernel
from wishbench.methods.problem.outline import rounding_margin


class FlatModel(NamedTuple):
    """`log w(x)` is `constant`, plus a `unary` entry a variable, plus a `tables` entry a factor.

    A `*_start` array has one entry more than it has rows: row `r` is `start[r]:start[r + 1]`.
    An edge is one place in one factor's scope. Tables are in C order.

    Each of the user's tables had its maximum moved into `constant`. `scale` is the sum of those
    maxima's sizes, and `terms` counts what was summed: they bound every rounding error.
    """

    constant: float
    sizes: Ints
    value_start: Ints  # a variable's row of `unary`, and of any array over values
    unary: Floats
    edge_start: Ints  # a factor's edges
    edge_variable: Ints
    edge_factor: Ints
    edge_stride: Ints
    table_start: Ints
    tables: Floats
    incident_start: Ints  # a variable's row of `incident_edges`
    incident_edges: Ints
    scale: float = 0.0
    terms: int = 0

    @property
    def num_variables(self) -> int:
        return len(self.sizes)

    @property
    def num_factors(self) -> int:
        return len(self.table_start) - 1

    @property
    def has_zeros(self) -> bool:
        return bool(np.isneginf(self.tables).any())

    @property
    def sweep_cells(self) -> int:
        """The cost of one pass that reads each table once for each of its variables."""
        return int(np.diff(self.table_start) @ np.diff(self.edge_start)) + len(self.unary) + 1

    def scopes(self) -> Iterator[list[int]]:
        variables, start = self.edge_variable.tolist(), self.edge_start.tolist()
        return (variables[start[f] : start[f + 1]] for f in range(self.num_factors))

    def table_maxima(self) -> Floats:
        return np.maximum.reduceat(self.tables, self.table_start[:-1])

    def table_minima(self) -> Floats:
        """Each table's least log value, zeros aside."""
        positive = np.where(np.isneginf(self.tables), np.inf, self.tables)
        return np.minimum.reduceat(positive, self.table_start[:-1])

    def crude_upper(self) -> float:
        """The upper bound on log Z that puts every table at its maximum."""
        singles = np.logaddexp.reduceat(self.unary, self.value_start[:-1])
        return float(self.constant + singles.sum() + self.table_maxima().sum())

    def crude_lower(self) -> float:
        """The lower bound on log Z that puts every table at its mean: `-inf` if one has a zero."""
        singles = np.add.reduceat(self.unary, self.value_start[:-1]) / self.sizes
        means = np.add.reduceat(self.tables, self.table_start[:-1]) / np.diff(self.table_start)
        return float(self.constant + singles.sum() + np.log(self.sizes).sum() + means.sum())

    def rounding_margin(self, value: float) -> float:
        return rounding_margin(value, self.scale, self.terms)

    def below(self, value: float) -> float:
        return value - self.rounding_margin(value)

    def above(self, value: float) -> float:
        return value + self.rounding_margin(value)

    @property
    def is_pairwise(self) -> bool:
        return bool((np.diff(self.edge_start) == 2).all())

    def softened(self, penalty: float) -> "FlatModel":
        """The model with each zero raised to `penalty` nats below its table's least other value."""
        floors = np.repeat(self.table_minima() - penalty, np.diff(self.table_start))
        return self._replace(tables=np.maximum(self.tables, floors))


def starts(lengths: Ints) -> Ints:
    """The `*_start` array of rows with these lengths."""
    return np.concatenate(([0], np.cumsum(lengths))).astype(np.int64)


def assemble(
    constant: float, sizes: Ints, unary: Floats, arities: Ints, variables: Ints, tables: Floats
) -> FlatModel:
    """Index factors that are given as their arities, joined scopes and joined tables."""
    edge_start = starts(arities)
    cells = np.ones(len(arities), dtype=np.int64)
    strides = np.empty(len(variables), dtype=np.int64)
    for from_last in range(1, arities.max(initial=0) + 1):
        factors = np.flatnonzero(arities >= from_last)
        edges = edge_start[factors + 1] - from_last
        strides[edges] = cells[factors]
        cells[factors] *= sizes[variables[edges]]
    incident_start = starts(np.bincount(variables, minlength=len(sizes)))
    return FlatModel(
        constant=float(constant),
        sizes=sizes,
        value_start=starts(sizes),
        unary=unary,
        edge_start=edge_start,
        edge_variable=variables,
        edge_factor=np.repeat(np.arange(len(arities)), arities),
        edge_stride=strides,
        table_start=starts(cells),
        tables=tables,
        incident_start=incident_start,
        incident_edges=sorted_by(variables, incident_start),
    )


@kernel
def sorted_by(rows: Ints, start: Ints) -> Ints:
    """A stable `argsort` of `rows`, in linear time, given where each row starts in it."""
    ends, order = start.copy(), rows.copy()
    for place in range(len(rows)):
        order[ends[rows[place]]] = place
        ends[rows[place]] += 1
    return order
