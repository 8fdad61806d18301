"""Samples of dense spins, one spin at a time, from the Cholesky bound's factor."""

import numpy as np

from wishbench.methods.inference.samplers.sampler import GROUPS, Batch, Sampler, Source
from wishbench.methods.stepwise import Working
from wishbench.methods.variational.cholesky import Cholesky as Bound
from wishbench.methods.variational.cholesky.leaves import renumbered
from wishbench.methods.variational.cholesky.sampler import draw, pulls_of, sample_seconds
from wishbench.methods.variational.cholesky.tree import Tree

_BOUND_SHARE = 0.3
_FEWEST_ROWS, _MOST_ROWS = 32, 2048


class Cholesky(Sampler):
    """A group is one sample."""

    name, needs_tables = "cholesky", False

    def obstacle(self) -> str | None:
        if self.problem.spins and not self.problem.spins.is_faithful:
            return "cholesky cannot sample a model with zeros or very negative entries"
        return Bound().obstacle(self.problem)

    def is_promising(self) -> bool:
        return bool(Bound.entries(self.problem)) and not self.problem.layers

    def source(self, effort: float) -> Working[Source | None]:
        assert self.problem.spins
        whole, variables = renumbered(self.problem.spins)
        tree, spent = Tree(whole, use_cuts=True, may_split=False), 0.0
        for step in tree.grow():
            yield step
            if (spent := spent + step) > _BOUND_SHARE * effort and tree.count:
                break
        leaf, count = tree.leaves[0], self.problem.outline.num_variables
        model, variables = leaf.part_of(whole), variables[leaf.spins]
        pulls, each = pulls_of(model, leaf), sample_seconds(len(variables))
        size = self.rows_for(effort / GROUPS, each, _FEWEST_ROWS, _MOST_ROWS)

        def batch() -> Working[Batch]:
            spins, log_weights = draw(model, pulls, size, self.random)
            yield size * each
            rows = spins[np.argsort(variables)[-count:]].T < 0
            if len(variables) == count:
                # With no fields, one spin was held at +1, and each row stands for its negation too.
                rows ^= self.random.bits(size, 1).astype(bool)
            return Batch(rows, log_weights, np.arange(size))

        return batch
