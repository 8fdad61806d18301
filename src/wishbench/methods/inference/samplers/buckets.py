"""Samples from a mini-bucket tree, or from an elimination that is exact."""

import math
from contextlib import closing

import numpy as np

from wishbench.core.limits import Limits
from wishbench.core.randomness import RandomBits
from wishbench.methods.elimination.draws import Draws
from wishbench.methods.elimination.ladder import Ladder
from wishbench.methods.elimination.passes import Progress
from wishbench.methods.elimination.tree import Tree
from wishbench.methods.elimination.wmb import WeightedMiniBuckets
from wishbench.methods.inference.exact import is_hopeless
from wishbench.methods.inference.exact.elimination import Elimination
from wishbench.methods.inference.exact.junction import Junction
from wishbench.methods.inference.existence import check_log_z
from wishbench.methods.inference.samplers.sampler import (
    BATCH_CELLS,
    GROUPS,
    Batch,
    Sampler,
    Source,
    in_steps,
)
from wishbench.methods.problem import Problem
from wishbench.methods.sampling.resampling import effective_count
from wishbench.methods.stepwise import Steps, Working

_TREE_SHARE = 0.45
_SINGLES, _MOST_MEMBERS = 512, 2**14
# Below this effective share of single samples, populations do better.
_POOR_SHARE, _EVEN = 0.05, 0.5


class _Trees(Ladder):
    """The climb of `wmb`, for as many nominal milliseconds as its work limit says."""

    least_gain = 0.05

    def plan(self) -> None:
        self.allowance = 1e-3 * self.work_left

    def _tighten(self, ends_at: float, may_grow: bool = False) -> Steps:
        return super()._tighten(min(ends_at, self.allowance), may_grow)


class MiniBuckets(Sampler):
    """A group is one sample, or where their weights are too uneven a population."""

    name = "wmb_is"

    def is_promising(self) -> bool:
        return not (self.problem.spins and is_hopeless(self.problem))

    def source(self, effort: float) -> Working[Source | None]:
        limits = Limits(work=math.ceil(1e3 * _TREE_SHARE * effort))
        with closing(_Trees(WeightedMiniBuckets(), self.problem, limits, 0)) as search:
            yield from in_steps(search)
        assert search.passes
        return (yield from self.source_from(search.passes, (1 - _TREE_SHARE) * effort))

    def source_from(self, passes: Progress, effort: float) -> Working[Source]:
        if passes.value == -math.inf:
            check_log_z(self.problem, passes.value)
        if isinstance(passes.tree, Tree) and passes.tree.is_exact:
            return exact_source(self, Junction(passes.tree), effort)
        draws, places = Draws(passes, 0, self.random), np.argsort(passes.tree.variables)
        size = self.rows_for(effort / GROUPS, draws.sample_seconds, 16, _SINGLES)
        _, pilot = yield from draws.configurations(size, 0.0)
        is_poor = pilot.max() == -np.inf or effective_count(pilot) < max(2, _POOR_SHARE * size)
        if is_poor:
            size = self.rows_for(effort / GROUPS / 2, draws.sample_seconds, 16, _MOST_MEMBERS)

        def draw() -> Working[Batch]:
            x, log_weights = yield from draws.configurations(size, _EVEN * is_poor)
            return Batch(x[places].T, log_weights, np.arange(size) * (not is_poor))

        return draw


class ExactSamples(Sampler):
    """For marginals of variables that simplifying summed out, where only what is left is narrow."""

    name = "exact_samples"

    def __init__(self, problem: Problem, random: RandomBits, elimination: Elimination) -> None:
        super().__init__(problem, random)
        self._elimination = elimination

    def source(self, effort: float) -> Working[Source | None]:
        yield 0.0
        return exact_source(self, self._elimination, effort)


def exact_source(sampler: Sampler, elimination: Elimination, effort: float) -> Source:
    cells = sampler.problem.graph.num_variables
    size = int(max(GROUPS, min(BATCH_CELLS / cells, effort / 4 / (5e-8 * cells))))

    def draw() -> Working[Batch]:
        rows = yield from elimination.draw(size, sampler.random)
        check_log_z(sampler.problem, elimination.log_z)
        return Batch(rows, np.full(size, elimination.log_z), np.arange(size))

    return draw
