"""Making a model smaller for as long as a claim still fails on it."""

from collections.abc import Callable, Iterator

import numpy as np

from wishbench.models.graph import Factor, FactorGraph


def size_of(model: FactorGraph) -> tuple[int, int]:
    return model.num_variables, sum(factor.log_table.size for factor in model.factors)


def shrunk(
    model: FactorGraph, fails: Callable[[FactorGraph], bool], is_over: Callable[[], bool]
) -> FactorGraph:
    """Takes one simplification after another, until none of them `fails` or the time `is_over`."""
    while True:
        for simpler in _simplifications(model):
            if is_over():
                return model
            if fails(simpler):
                model = simpler
                break
        else:
            return model


def _simplifications(model: FactorGraph) -> Iterator[FactorGraph]:
    sizes, factors = model.cardinalities, model.factors
    for variable in range(len(sizes) if len(sizes) > 1 else 0):
        for value in range(min(sizes[variable], 2)):
            yield _without(model, variable, value)
    for count in sorted({len(factors) // 2, len(factors) // 4, 1} - {0}, reverse=True):
        for first in range(0, len(factors), count):
            yield FactorGraph(sizes, factors[:first] + factors[first + count :])
    for variable, size in enumerate(sizes):
        if size > 2:
            yield _with_fewer_values(model, variable, max(2, size // 2))
    rounded = tuple(Factor(factor.scope, np.rint(factor.log_table)) for factor in factors)
    if any(
        (new.log_table != old.log_table).any() for new, old in zip(rounded, factors, strict=True)
    ):
        yield FactorGraph(sizes, rounded)


def _without(model: FactorGraph, variable: int, value: int) -> FactorGraph:
    factors = (
        Factor(tuple(v - (v > variable) for v in factor.scope), factor.log_table)
        for factor in model.condition({variable: value}).factors
    )
    sizes = model.cardinalities
    return FactorGraph(sizes[:variable] + sizes[variable + 1 :], tuple(factors))


def _with_fewer_values(model: FactorGraph, variable: int, size: int) -> FactorGraph:
    def cut(factor: Factor) -> Factor:
        kept = tuple(slice(size if v == variable else None) for v in factor.scope)
        return Factor(factor.scope, np.array(factor.log_table[kept]))

    sizes = model.cardinalities
    return FactorGraph(
        (*sizes[:variable], size, *sizes[variable + 1 :]), tuple(map(cut, model.factors))
    )
