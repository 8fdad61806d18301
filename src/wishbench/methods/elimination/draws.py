"""Weights from one mini-bucket tree: of single samples, or of populations that are resampled."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from wishbench.core.arrays import Floats, Ints
from wishbench.core.randomness import RandomBits
from wishbench.methods.elimination.passes import Passes, Progress
from wishbench.methods.elimination.pieces.choice import warm_up_pieces
from wishbench.methods.elimination.proposal import (
    Batch,
    batch_of,
    begin_at,
    extend,
    root_of,
    search,
)
from wishbench.methods.elimination.tree import Tree
from wishbench.methods.problem import Problem, warm_up_models
from wishbench.methods.sampling.resampling import log_mean, systematic
from wishbench.methods.steps import STEP_SECONDS, Working

_WIDEST_BATCH, _BATCH_CELLS, _POPULATION_CELLS = 256, 2**17, 2**25
_READ_SECONDS, _NODE_SECONDS = 6e-10, 3e-7
_EVEN = 0.5


class Draws:
    """Every weight has mean Z over `exp(cap)`, and none is above 1. Search lowers `cap`."""

    def __init__(self, passes: Progress, most_nodes: int, random: RandomBits) -> None:
        self._tree = passes.proposal()
        links = self._tree.links
        self._random, self._most_nodes, self.bound = random, most_nodes, passes.value
        self._nodes = root_of(links, most_nodes)
        self._count, self._widest = len(links.sizes), int(links.sizes.max())
        reads = len(links.cells) * (2 + links.sizes.mean()) + len(links.member) / 4
        self.sample_seconds = float(reads + 6 * links.sizes.sum()) * _READ_SECONDS
        # The last variable whose draw reads each one. Resampling need move no others.
        begin, end = links.begin[links.first_message :: 2], links.end[links.first_message :: 2]
        widths, bucket = end - begin, np.repeat(np.arange(self._count), np.diff(links.bucket_start))
        axes = np.repeat(end - widths.cumsum(), widths) + np.arange(widths.sum())
        self._last_reader = np.arange(self._count)
        np.minimum.at(self._last_reader, links.member[axes], np.repeat(bucket, widths))
        self.settle()

    @property
    def can_search(self) -> bool:
        return bool(self._nodes.counts[0] < self._most_nodes and self._nodes.counts[1])

    @property
    def is_enumerated(self) -> bool:
        """Whether every leaf is a whole configuration, so that `cap` is log Z."""
        return not self._nodes.counts[1]

    def search(self) -> float:
        """One step of the search, and its cost. Call `settle` after the last."""
        seconds = _NODE_SECONDS + 8 * self.sample_seconds / self._count
        splits = max(1, int(STEP_SECONDS / seconds))
        before = self._nodes.counts[0]
        search(self._tree, self._nodes, batch_of(self._tree.links, 1), splits, self._most_nodes)
        return float(seconds * min(splits, self._nodes.counts[0] - before))

    def settle(self) -> None:
        self._leaves = np.flatnonzero(self._nodes.is_leaf[: self._nodes.counts[0]])
        losses = self._nodes.loss[self._leaves]
        least = losses.min(initial=math.inf)
        self._mass = np.cumsum(np.exp(least - losses))
        self.searched_nats = float(least - math.log(self._mass[-1])) if len(losses) else math.inf
        self.cap = self.bound - self.searched_nats

    def samples(self, most: float, pool: ThreadPoolExecutor | None, jobs: int) -> Floats:
        """The log weights of a step's samples for each job, from leaves drawn by their bounds."""
        width = int(np.clip(_BATCH_CELLS // max(self._widest, self._count // 8), 8, _WIDEST_BATCH))
        width = int(min(width, max(8, 4 * STEP_SECONDS / self.sample_seconds)))
        each = width * int(np.clip(STEP_SECONDS / self.sample_seconds / width / 2, 1, 64))
        counts = [int(min(each, most - job * each)) for job in range(jobs) if most > job * each]
        seeds = self._random.words(len(counts)).tolist()
        draw = pool.map if pool else map
        return np.concatenate(list(draw(self._job, counts, [width] * jobs, seeds)))

    def _job(self, count: int, width: int, seed: int) -> Floats:
        random, width = RandomBits(seed), min(width, count)
        batches = -(-count // width)
        bars = random.uniform(0.0, self._mass[-1], batches * width)
        leaves = self._leaves[np.searchsorted(self._mass[:-1], bars, side="right")]
        batch, found = batch_of(self._tree.links, width), np.empty((batches, width))
        for index, key in enumerate(random.words(batches)):
            begin_at(self._nodes, leaves[index * width : (index + 1) * width], batch)
            extend(self._tree, batch, self._count, 0, key, 0.0)
            found[index] = batch.log_weights
        return found.ravel()[:count]

    def population(self, seconds: float) -> Working[float]:
        """The log of one unbiased estimate, from as many samples as these nominal seconds buy.

        Whenever the weights have become uneven, the samples are drawn anew by weight, and all get
        the mean weight. That keeps the expected total, so the last mean is still unbiased.
        """
        most = _POPULATION_CELLS // max(self._count, 2 * self._widest)
        size = int(max(16, min(seconds / self.sample_seconds, most, 2**15)))
        batch = yield from self._resampled(size, _EVEN, None)
        return log_mean(batch.log_weights) + self.searched_nats

    def configurations(self, size: int, even: float) -> Working[tuple[Ints, Floats]]:
        """A population's values, a row for each variable in the tree's order, and its log weights.

        It is drawn anew whenever its effective share falls below `even`. The weights' mean is Z.
        """
        history = list[tuple[int, Ints]]()
        batch = yield from self._resampled(size, even, history)
        x, lineage = batch.x.reshape(self._count, size), np.arange(size)
        ends = [self._count, *(reached for reached, _ in history)]
        # A variable that was left where it lay belongs to each sample's ancestor of that time.
        for end, (reached, parents) in zip(ends[-2::-1], history[::-1], strict=True):
            left = np.flatnonzero((reached <= self._last_reader) & (self._last_reader < end))
            x[left] = x[left][:, lineage := parents[lineage]]
        return x, self.bound + batch.log_weights

    def _resampled(
        self, size: int, even: float, history: list[tuple[int, Ints]] | None
    ) -> Working[Batch]:
        batch, key = batch_of(self._tree.links, size), self._random.words(1)[0]
        x, each = batch.x.reshape(self._count, size), size * self.sample_seconds / self._count
        end, stride = self._count, max(1, int(STEP_SECONDS / each))
        while end:
            reached = extend(self._tree, batch, end, max(0, end - stride), key, even)
            if reached < 0:
                reached = -reached - 1
                live = reached + np.flatnonzero(self._last_reader[reached:] < reached)
                x[live] = x[live][:, parents := systematic(batch.log_weights, self._random)]
                if history is not None:
                    history.append((reached, parents))
                batch.log_weights[:] = log_mean(batch.log_weights)
            yield each * (end - reached)
            end = reached
        return batch


def warm_up_draws() -> None:
    warm_up_pieces()
    problem = Problem(warm_up_models()[0])
    passes = Passes(Tree(problem.flat, problem.orders.best, 2))
    list(passes.one_more())
    draws = Draws(passes, 2, RandomBits(0))
    draws.search()
    draws.samples(1, None, 1)
