"""What every exact elimination offers."""

import math
from abc import ABC, abstractmethod
from typing import Literal, NamedTuple

import numpy as np

from wishbench.core.arrays import Floats, Ints
from wishbench.core.randomness import RandomBits
from wishbench.methods.problem.flat import FlatModel
from wishbench.methods.steps import Working

Task = Literal["log_z", "marginals", "samples"]


class EliminationCost(NamedTuple):
    """Predicted time and memory. For samples it omits the drawing, which any sampler also pays."""

    seconds: float
    peak_bytes: float
    is_parallel: bool = False


class Elimination(ABC):
    """Marginals and samples set `log_z`. If that is `-inf`, what they return means nothing."""

    algorithm: str
    cells = 0.0
    """The number of table cells, which is what a work limit counts."""
    log_z = math.nan

    @abstractmethod
    def cost(self, task: Task) -> EliminationCost: ...

    @abstractmethod
    def log_partition(self) -> Working[float]: ...

    @abstractmethod
    def marginals(self) -> Working[Floats]:
        """The probability of each of the flat model's values."""

    @abstractmethod
    def draw(self, count: int, random: RandomBits) -> Working[Ints]:
        """Independent samples of the flat model, as rows."""


class Independent(Elimination):
    """For a model that has no factor left."""

    algorithm = "junction tree"

    def __init__(self, flat: FlatModel) -> None:
        self._flat, self.log_z = flat, flat.crude_upper()

    def cost(self, task: Task) -> EliminationCost:
        return EliminationCost(0.0, 0.0)

    def log_partition(self) -> Working[float]:
        yield from ()
        return self.log_z

    def marginals(self) -> Working[Floats]:
        yield 0.0
        return softmax(self._flat, self._flat.unary)

    def draw(self, count: int, random: RandomBits) -> Working[Ints]:
        start, chances = self._flat.value_start, softmax(self._flat, self._flat.unary)
        rows = np.empty((self._flat.num_variables, count), np.int64)
        for variable, row in enumerate(rows):
            sums = chances[start[variable] : start[variable + 1]].cumsum()
            row[:] = np.searchsorted(sums[:-1], random.uniform(0.0, sums[-1], count), side="right")
            yield 1e-5 + 4e-8 * count
        return rows.T


def softmax(flat: FlatModel, logs: Floats) -> Floats:
    """Each variable's probabilities, in proportion to `exp(logs)`."""
    tops = np.maximum.reduceat(logs, flat.value_start[:-1])
    return normalised(flat, np.exp(logs - np.repeat(tops, flat.sizes)))


def normalised(flat: FlatModel, weights: Floats) -> Floats:
    return weights / np.repeat(np.add.reduceat(weights, flat.value_start[:-1]), flat.sizes)
