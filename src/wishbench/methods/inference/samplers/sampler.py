"""What every source of weighted samples offers."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar, NamedTuple

import numpy as np

from wishbench.core.arrays import Floats, Ints
from wishbench.core.randomness import RandomBits
from wishbench.methods.problem import Problem
from wishbench.methods.problem.flat import FlatModel
from wishbench.methods.stepwise import STEP_SECONDS, Search, Steps, Working

BATCH_CELLS = 2**22
"""About the most values that a batch should hold."""
GROUPS = 20
"""The independent groups that a source should give, at least, in the effort it was made for."""


class Batch(NamedTuple):
    """Rows of the flat model's values, in `groups` of equal size that are numbered from 0.

    Groups are independent. Within one, the mean of `weight * f(row)` is an unbiased estimate of the
    sum of `w(x) f(x)`. A row of weight 0 may hold anything.
    """

    rows: np.ndarray
    log_weights: Floats
    groups: Ints


Source = Callable[[], Working[Batch]]
"""Draws another batch from the same proposal."""


class Sampler(ABC):
    """Makes ever better sources, for ever more effort."""

    name: ClassVar[str]
    needs_tables: ClassVar[bool] = True

    def __init__(self, problem: Problem, random: RandomBits) -> None:
        self.problem, self.random = problem, random

    @property
    def flat(self) -> FlatModel:
        return self.problem.flat

    def obstacle(self) -> str | None:
        """Why it does not apply, if it does not."""
        return None

    def is_promising(self) -> bool:
        """Whether it deserves a trial beside the others."""
        return True

    @abstractmethod
    def source(self, effort: float) -> Working[Source | None]:
        """The one that suits these nominal seconds of making it and drawing from it, if any."""

    def rows_for(self, seconds: float, sample_seconds: float, least: int, most: int) -> int:
        """How many rows a batch should have, if it is to take these seconds."""
        most = min(most, BATCH_CELLS // self.problem.outline.num_variables)
        return int(max(least, min(most, seconds / sample_seconds)))


def in_steps(search: Search) -> Steps:
    """All of a search that has no time limit."""
    while not search.is_done:
        before = search.spent
        search.advance(STEP_SECONDS)
        yield search.spent - before
