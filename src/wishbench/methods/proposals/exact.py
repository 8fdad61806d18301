"""Independent samples from an exact elimination. Each has the weight Z."""

from typing import Any

import numpy as np

from wishbench.core.randomness import RandomBits
from wishbench.methods.elimination.exact.base import Elimination
from wishbench.methods.proposals.base import Batch, Proposal, Round, Rounds, Sampler
from wishbench.methods.steps import Working


class ExactSamples(Proposal):
    def __init__(self, elimination: Elimination) -> None:
        self._elimination = elimination

    def batch_size(self, drawn: int) -> int:
        """An elimination may have to be repeated for each batch, so they grow quickly."""
        return max(64, 3 * drawn)

    def draw(self, count: int, random: RandomBits, keep_rows: bool) -> Working[Batch]:
        rows = yield from self._elimination.draw(count, random)
        return Batch(np.full(count, self._elimination.log_z), rows)


class FromElimination(Sampler):
    def __init__(self, elimination: Elimination, *given: Any) -> None:
        super().__init__(*given)
        self._elimination = elimination

    def improve(self) -> Rounds:
        yield (current := Round(ExactSamples(self._elimination), count=1))
        log_z, outline = self._elimination.log_z, self.problem.outline
        self.lower, self.upper, self.is_solved = outline.below(log_z), outline.above(log_z), True
        current.count = np.inf
        yield current
