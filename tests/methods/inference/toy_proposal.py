"""All that a new proposal takes: uniform samples, whose weights the tables' maxima cap."""

import numpy as np

from wishbench.core import options
from wishbench.methods.proposals.base import Batch, Proposal, Round, Sampler
from wishbench.methods.sampling.search import SamplingMethod


class Uniform(Proposal):
    def __init__(self, flat):
        self.flat, self.log_cap = flat, flat.constant + np.log(flat.sizes).sum()

    def draw(self, count, random, keep_rows):
        flat = self.flat
        rows = np.array([random.uniform(0, size, count) for size in flat.sizes], int).T
        logs = flat.unary[flat.value_start[:-1] + rows].sum(axis=1)
        cells = np.add.reduceat(
            rows[:, flat.edge_variable] * flat.edge_stride, flat.edge_start[:-1], 1
        )
        yield count * self.draw_seconds
        return Batch(self.log_cap + logs + flat.tables[flat.table_start[:-1] + cells].sum(1), rows)


class OneRound(Sampler):
    def improve(self):
        yield Round(Uniform(self.flat))


class Toy(SamplingMethod):
    sampler = OneRound

    class Options(options.Options):
        delta: float = 0.05
