"""A flat model as a tensor network in which each index joins two tensors."""

import itertools
from typing import NamedTuple

import numpy as np

from wishbench.core.arrays import Floats
from wishbench.methods.problem.flat import FlatModel
from wishbench.methods.steps import Working

# A variable whose tensor would be larger becomes a chain of tensors.
_MOST_CELLS = 256
# An SVD would lose the digits of an entry below this, so its table goes whole to one side.
_LEAST_SPLIT, _NOISE = 1e-8, 1e-15
_FACTOR_SECONDS, _CELL_SECONDS = 3e-5, 1e-8


class Leg(NamedTuple):
    """`matrix` has a row for each value of the variable, and a column for each of the index."""

    name: int
    matrix: Floats


Network = list[tuple[Floats, list[int]]]
"""Each tensor with its indices. Their contraction is Z, but for the model's constant."""


def most_cells(model: FlatModel) -> float:
    """A bound on the number of entries in the network."""
    cells = np.maximum(model.sizes.astype(float) ** 3, _MOST_CELLS)
    return float(cells @ np.diff(model.incident_start) + len(model.tables))


def network_of(model: FlatModel) -> Working[Network]:
    """A tensor for each variable. A pair's table is split between its two, by its SVD."""
    network: Network = []
    legs: list[list[Leg]] = [[] for _ in model.sizes]
    names, tables = itertools.count(), np.exp(model.tables)
    for factor, scope in enumerate(model.scopes()):
        table = tables[model.table_start[factor] : model.table_start[factor + 1]]
        table = table.reshape(model.sizes[scope])
        if len(scope) == 2 and table.min() < _LEAST_SPLIT:
            factor_legs = [Leg(name := next(names), table), Leg(name, np.eye(len(table.T)))]
        elif len(scope) == 2:
            left, values, right = np.linalg.svd(table, full_matrices=False)
            roots, name = np.sqrt(values[values >= _NOISE * values[0]]), next(names)
            factor_legs = [Leg(name, side[:, : len(roots)] * roots) for side in (left, right.T)]
        else:
            factor_legs = [Leg(next(names), np.eye(size)) for size in table.shape]
            network.append((table, [leg.name for leg in factor_legs]))
        for variable, leg in zip(scope, factor_legs, strict=True):
            legs[variable].append(leg)
        yield _FACTOR_SECONDS + _CELL_SECONDS * table.size
    beliefs = np.split(np.exp(model.unary), model.value_start[1:-1])
    for tensor, variable_legs in zip(beliefs, legs, strict=True):
        size, indices = len(tensor), list[int]()
        for place, leg in enumerate(variable_legs):
            is_full = len(indices) >= 2 and tensor.size * leg.matrix.shape[1] > _MOST_CELLS * size
            if is_full and place < len(variable_legs) - 1:
                network.append((tensor, [link := next(names), *indices]))
                tensor, indices = np.eye(size), [link]
            if place < len(variable_legs) - 1:
                tensor = np.einsum("x...,xi->x...i", tensor, leg.matrix)
            else:
                tensor = np.tensordot(tensor, leg.matrix, (0, 0))
            indices.append(leg.name)
            yield _FACTOR_SECONDS / 3 + _CELL_SECONDS * tensor.size
        network.append((tensor if variable_legs else np.array(tensor.sum()), indices))
    return network
