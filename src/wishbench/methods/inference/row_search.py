"""A sampling search that also keeps the samples of each round, and adds up their marginals."""

import math

import numpy as np

from wishbench.core.randomness import RandomBits, derive_seed
from wishbench.methods.effort import Effort
from wishbench.methods.inference.accumulator import MarginalAccumulator
from wishbench.methods.inference.missing import UNCONFIRMED_SHARE, missing_share
from wishbench.methods.inference.mixture import RoundResult
from wishbench.methods.inference.reservoir import Reservoir
from wishbench.methods.portfolio.intersection import Intersection
from wishbench.methods.problem import Problem
from wishbench.methods.proposals.base import DRAWS_FOR_ROWS, Batch, Round
from wishbench.methods.sampling.search import SamplingMethod, SamplingSearch
from wishbench.methods.steps import Steps

# Effective samples for each row: above this, a better proposal gains little.
_GOOD_SHARE = 0.3
# While a good round is unconfirmed, it lasts only until the effort has grown by this factor.
_UNCONFIRMED_GROWTH = 4.0
_CELL_SECONDS, _BATCH_SECONDS = 4e-9, 3e-4


class RowSearch(SamplingSearch):
    """Each round keeps up to `kept_rows` of its rows. `known` has the bounds of all searches."""

    keep_rows = True

    def __init__(
        self,
        name: str,
        method: SamplingMethod,
        problem: Problem,
        effort: Effort,
        seed: int,
        kept_rows: int,
        known: Intersection,
    ) -> None:
        super().__init__(method, problem, effort, seed)
        self.name, self._kept_rows, self._known = name, kept_rows, known
        self._sizes = np.array(problem.graph.cardinalities)
        self._row_random = RandomBits(derive_seed(seed, "rows"))
        self._round: Round | None = None
        self._earlier: list[RoundResult] = []

    @property
    def has_drawn(self) -> bool:
        return self._round is not None

    @property
    def results(self) -> list[RoundResult]:
        """The result of each round that has a sample of positive weight."""
        if self._round is None or self._accumulator.is_empty:
            return self._earlier
        current, accumulator = self._round, self._accumulator
        latest = RoundResult(
            self.name,
            accumulator.probabilities,
            accumulator.accuracy,
            current.log_mean,
            current.lower,
            accumulator.rows,
            accumulator.draws,
            accumulator.effective_rows,
            accumulator.effective_draws,
            max(current.spent, _BATCH_SECONDS),
            self._reservoir,
        )
        return [*self._earlier, latest]

    def steps(self) -> Steps:
        yield from super().steps()
        while self._round and not (self._round.is_released or self._accumulator.is_empty):
            yield from self._go_on(self._round)

    def receive(self, current: Round, batch: Batch) -> float:
        assert batch.rows is not None
        if current is not self._round:
            self._earlier = self.results
            self._round = current
            self._accumulator = MarginalAccumulator(self._sizes)
            kept = self._kept_rows
            self._reservoir = Reservoir(kept, self._row_random) if kept else None
        log_weights = batch.log_weights.reshape(len(batch.log_weights), -1)
        is_positive = log_weights.ravel() > -np.inf
        drawn = (batch.rows if is_positive.all() else batch.rows[is_positive]).astype(np.int64)
        rows = self.problem.configurations(drawn, self._row_random)
        self._accumulator.add(rows, log_weights)
        if self._reservoir:
            self._reservoir.add(rows, log_weights.ravel()[is_positive])
        return _BATCH_SECONDS + _CELL_SECONDS * (11 * rows.size - 10 * drawn.size)

    def after(self, finished: Round) -> Steps:
        """Keep drawing from a good proposal.

        If the answer is unconfirmed, stop after a while: a better proposal may find the missing
        weight.
        """
        ends_at = _UNCONFIRMED_GROWTH * self.effort.spent
        while finished is self._round and self._is_good:
            missing = missing_share(finished.log_mean, self._known.bounds[1])
            if missing >= UNCONFIRMED_SHARE and self.effort.spent >= ends_at:
                return
            yield from self._go_on(finished)

    @property
    def _is_good(self) -> bool:
        accumulator = self._accumulator
        enough = max(_GOOD_SHARE * accumulator.rows, DRAWS_FOR_ROWS)
        return accumulator.accuracy.effective_samples >= enough

    def _go_on(self, current: Round) -> Steps:
        current.seconds, current.count = self.effort.spent / 4, math.inf
        return self.draw(current)
