"""Samples of variables that must differ, group by group, as `matching` draws them."""

import math

import numpy as np

from wishbench.core.limits import Limits
from wishbench.methods.inference.existence import check_log_z
from wishbench.methods.inference.samplers.sampler import Batch, Sampler, Source, in_steps
from wishbench.methods.stepwise import STEP_SECONDS, Steps, Working
from wishbench.methods.variational.matching.draws import OPERATION_SECONDS, Layout, draw
from wishbench.methods.variational.matching.method import Covering, Matching

_MOST_ROWS = 2**13


class _Plan(Covering):
    """The search of `matching`, up to where it would sample."""

    layout: Layout | None = None

    def _sample(self, layout: Layout, margin: float) -> Steps:
        self.layout, self.cap = layout, self._cap
        yield 0.0


class Matchings(Sampler):
    """A group is one sample. More effort makes it no better."""

    name = "matching"
    _plan: _Plan | None = None

    def obstacle(self) -> str | None:
        return Matching().obstacle(self.problem)

    def is_promising(self) -> bool:
        return bool(Matching.entries(self.problem))

    def source(self, effort: float) -> Working[Source | None]:
        if self._plan is None:
            self._plan = _Plan(Matching(), self.problem, Limits(), int(self.random.words(1)[0]))
            yield from in_steps(self._plan)
        if not (layout := self._plan.layout):
            check_log_z(self.problem, -math.inf)
            return None
        cap, size = self._plan.cap, 1

        def batch() -> Working[Batch]:
            nonlocal size
            count, key = size, self.random.words(1)[0]
            log_weights, taken = np.empty(count), np.zeros(count * len(layout.row_sums), np.int64)
            seconds = OPERATION_SECONDS * draw(
                layout, self.flat, key, -math.inf, log_weights, taken
            )
            size = self.rows_for(STEP_SECONDS, seconds / count, 1, min(4 * count, _MOST_ROWS))
            yield seconds
            rows = layout.value[taken.reshape(count, -1)[:, layout.row_of_variable]]
            return Batch(rows, cap + log_weights, np.arange(count))

        return batch
