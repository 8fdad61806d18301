"""An upper bound on log Z for Bayesian networks: the probability of evidence is at most 1."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from wishbench.core.arrays import Floats
from wishbench.models.graph import FactorGraph
from wishbench.models.pairwise import PairwiseGraph

NORMALISED_WITHIN = 0.02
"""How far from 1 a row of a conditional table may sum, since files round their numbers."""
# A sum this close to 1 is 1 but for the rounding of decimal numbers to doubles.
_ROUNDING = 1e-14


class _Conditional(NamedTuple):
    """A factor read as the table of `child`, and the log of its largest sum over that variable."""

    factor: int
    child: int
    log_sum: float


def log_probability_bound(model: FactorGraph) -> float | None:
    """An upper bound on log Z, if the model is a Bayesian network with any evidence applied.

    Summing out children before their parents multiplies Z by at most each table's largest row
    sum. Every other factor, such as an observed variable's table or a likelihood, multiplies it by
    at most its largest entry. The bound is 0 unless all those multiply to more than 1.
    """
    # A network has one table for each variable, and at most one likelihood.
    if isinstance(model, PairwiseGraph) or not 0 < model.num_factors <= 2 * model.num_variables:
        return None
    terms, candidates = _maxima_and_conditionals(model)
    tables = _network(model, [table for table in candidates if table.log_sum <= _ROUNDING])
    if tables is None and (tables := _network(model, candidates)) is None:
        return None
    for table in tables:
        terms[table.factor] = table.log_sum
    if (terms <= _ROUNDING).all() or (terms == -np.inf).any():
        return 0.0
    return max(0.0, float(terms.sum() + 1e-12 * (np.abs(terms).sum() + len(terms))))


def _maxima_and_conditionals(model: FactorGraph) -> tuple[Floats, list[_Conditional]]:
    """Each factor's largest log entry, and each way in which its rows sum to at most about 1."""
    by_shape = defaultdict(list)
    for index, factor in enumerate(model.factors):
        by_shape[factor.log_table.shape].append(index)
    maxima, found = np.empty(model.num_factors), []
    for shape, indices in by_shape.items():
        logs = np.array([model.factors[index].log_table for index in indices])
        maxima[indices] = logs.reshape(len(indices), -1).max(axis=1)
        # A weight that would underflow is rounded up. One that is rounded down fails the test.
        weights = np.exp(logs.clip(-700.0, 1.0))
        for axis in range(len(shape)):
            log_sums = np.log(weights.sum(axis=1 + axis).reshape(len(indices), -1).max(axis=1))
            found += [
                _Conditional(index, model.factors[index].scope[axis], log_sum)
                for index, log_sum in zip(indices, log_sums.tolist(), strict=True)
                if log_sum <= math.log1p(NORMALISED_WITHIN)
            ]
    return maxima, found


def _network(model: FactorGraph, candidates: list[_Conditional]) -> list[_Conditional] | None:
    """A table for each unobserved variable, with its parents' tables before it; or None."""
    sizes, waiting_for = model.cardinalities, defaultdict(list)
    missing_parents = [0] * len(candidates)
    for at, table in enumerate(candidates):
        for parent in model.factors[table.factor].scope:
            if parent != table.child and sizes[parent] > 1:
                waiting_for[parent].append(at)
                missing_parents[at] += 1
    ready = [table for table, count in zip(candidates, missing_parents, strict=True) if not count]
    table_of: dict[int, _Conditional] = {}
    for table in ready:
        if sizes[table.child] > 1 and table.child not in table_of:
            table_of[table.child] = table
            for at in waiting_for[table.child]:
                missing_parents[at] -= 1
                if not missing_parents[at]:
                    ready.append(candidates[at])
    return list(table_of.values()) if len(table_of) == sum(size > 1 for size in sizes) else None
