"""Hiding a model's structure, so that a method cannot read the answer off its numbering."""

import numpy as np
from pydantic import Field

from wishbench.core import options as settings
from wishbench.core.randomness import RandomBits, derive_seed
from wishbench.models.families.family import Family
from wishbench.models.graph import Factor, FactorGraph


class HidingOptions(settings.Options):
    shuffled: bool = Field(False, description="Renumber the variables and their values by the seed")


class HidingFamily(Family):
    """A family whose models can be `shuffled`. For a spin, that flips its sign at random."""

    def draw(self, seed: int) -> FactorGraph:
        model = self.plain(seed)
        return shuffled(model, seed) if self.options.shuffled else model

    def plain(self, seed: int) -> FactorGraph:
        raise NotImplementedError


def shuffled(model: FactorGraph, seed: int) -> FactorGraph:
    """The same Z, with the variables, each one's values and the factors in a random order."""
    random = RandomBits(derive_seed("shuffled", seed))
    values = [random.permutation(size) for size in model.cardinalities]
    factors = [model.factors[index] for index in random.permutation(len(model.factors))]
    numbers = random.permutation(len(values)).tolist()

    def moved(factor: Factor) -> Factor:
        table = factor.log_table
        for axis, variable in enumerate(factor.scope):
            table = table.take(values[variable], axis)
        return Factor(tuple([numbers[variable] for variable in factor.scope]), table)

    sizes = tuple(model.cardinalities[variable] for variable in np.argsort(numbers))
    return FactorGraph(sizes, tuple(map(moved, factors)))


def all_different(size: int, groups: list[list[int]]) -> tuple[Factor, ...]:
    """A factor for each pair in a group, which forbids them the same of `size` values."""
    pairs = sorted({(u, v) for group in groups for u in group for v in group if u < v})
    table = np.where(np.eye(size, dtype=bool), -np.inf, 0.0)
    return tuple(Factor(pair, table) for pair in pairs)
