"""The forward and backward passes of weighted mini-buckets (Liu and Ihler), in short steps.

A bucket's mini-buckets have positive weights that sum to 1, and finite shifts that sum to 0. By
Holder's inequality, a forward pass is then an upper bound on log Z. Backward passes only guide
the choice of weights and shifts, so nothing that they round or neglect can break the bound. With
no bucket split, one forward pass is the collect pass of a junction tree, and is exact.
"""

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import ClassVar, Protocol

import numpy as np

from wishbench.core.arrays import Floats, Ints
from wishbench.methods.elimination.blocks import (
    MATCH,
    RECEIVE,
    SEND,
    WEIGH,
    scratch_for,
    work_on,
)
from wishbench.methods.elimination.cluster_tables import Tables
from wishbench.methods.elimination.proposal import Proposal
from wishbench.methods.elimination.tree import Tree
from wishbench.methods.problem.flat import starts
from wishbench.methods.steps import STEP_SECONDS, Steps

# A task's cost, in sweeps over its cluster, by its action.
_SWEEPS = np.array([1.3, 0.1, 1.0, 1.2, 1.3])


class Layout(Protocol):
    """What a search knows of a tree, however its mini-buckets were chosen."""

    layout: ClassVar[str]
    variables: Ints
    i_bound: int
    is_exact: bool

    @property
    def peak_bytes(self) -> float: ...
    def cost(self, passes: int) -> float: ...


class Progress(ABC):
    """A tree's messages. `value` is the last whole pass's bound, and `least` the best so far.

    The messages belong to that bound only between passes.
    """

    tree: Layout
    slope: ClassVar[float]
    """Doubling the tree gains about this share of what its later passes do."""

    def __init__(self) -> None:
        self.bounds, self.gain = list[float](), math.inf

    @abstractmethod
    def one_more(self) -> Steps: ...

    @abstractmethod
    def margin(self, value: float) -> float:
        """What rounding may have taken off a bound near `value`."""

    @abstractmethod
    def proposal(self) -> Proposal: ...

    @property
    def count(self) -> int:
        return len(self.bounds)

    @property
    def value(self) -> float:
        return self.bounds[-1] if self.bounds else math.inf

    @property
    def least(self) -> float:
        return min(self.bounds)

    @property
    def next_cost(self) -> float:
        return self.tree.cost(self.count + 1) - (self.tree.cost(self.count) if self.count else 0)

    def _record(self, value: float) -> None:
        change = abs(self.value - value) if value > -math.inf else 0.0
        # A pass that overshoots shortens the step, so the next may gain again.
        self.gain = change if self.count < 2 else (change + self.gain / 2) / 1.5
        self.bounds.append(value)


class Passes(Progress):
    """Over a tree whose buckets were split greedily, or not at all."""

    tree: Tree
    slope = 0.1

    def __init__(self, tree: Tree, tables: Tables | None = None) -> None:
        super().__init__()
        self.tree, self.tables = tree, tables or _tables_for(tree)
        self._scratch, self._step = scratch_for(tree.links, tree.bucket), 1.0

    def proposal(self) -> Proposal:
        return Proposal(self.tree.links, self.tables.values, self.tables.offset)

    def one_more(self) -> Steps:
        """The shifts' step is halved whenever a pass overshoots."""
        tree, tables = self.tree, self.tables
        clusters = np.flatnonzero(tree.links.is_relaxed | (self.count == 0))
        if self.count:
            yield from self.run(np.full(len(clusters), RECEIVE), clusters[::-1])
        split = np.flatnonzero(tree.is_split)
        leaders = split[split == tree.links.bucket_start[tree.bucket[split]]]
        actions = np.repeat([WEIGH, MATCH, SEND], [len(split), len(leaders), len(clusters)])
        clusters = np.concatenate((split, leaders, clusters))
        order = np.argsort(3 * tree.bucket[clusters] + actions, kind="stable")
        yield from self.run(actions[order], clusters[order])
        with np.errstate(over="ignore"):
            value = float(tree.model.constant + tables.values[tables.offset[tree.roots]].sum())
        self._step = self._step / 2 if value > self.value else min(1.0, self._step * 1.1)
        self._record(value)

    def margin(self, value: float) -> float:
        """Shifts cancel within a bucket, and one pass moves none by more than 50."""
        shifts = 1e-14 * 50 * self.count * int(self.tree.is_split.sum())
        return self.tree.model.rounding_margin(value) + shifts

    def run(self, actions: Ints, clusters: Ints) -> Iterator[float]:
        """Take each action on its cluster, in turn."""
        tree = self.tree
        seconds = tree.seconds[clusters] * _SWEEPS[actions]
        runs = np.where(
            actions == MATCH, 1, tree.message_cells[clusters] // tree.links.run[clusters]
        )
        pieces = np.minimum(runs, np.ceil(np.minimum(seconds / STEP_SECONDS, 1e5))).astype(np.int64)
        of = np.repeat(np.arange(len(pieces)), pieces)
        piece = np.arange(len(of)) - starts(pieces)[of]
        ends = [runs[of] * (piece + side) // pieces[of] for side in (0, 1)]
        tasks = np.column_stack((actions[of], clusters[of], *ends))
        for first, end, cost in in_steps((seconds / pieces)[of]):
            work_on(tree.links, self.tables, self._scratch, tasks[first:end], self._step)
            yield cost


def in_steps(seconds: Floats) -> list[tuple[int, int, float]]:
    """Tasks of these costs, in runs of about one step: each run's first task, end and cost."""
    done = np.append(0, np.cumsum(seconds))
    cuts = np.flatnonzero(np.diff(done // STEP_SECONDS)) + 1
    runs = itertools.pairwise(np.unique([0, *cuts, len(seconds)]).tolist())
    return [(first, end, float(done[end] - done[first])) for first, end in runs]


def _tables_for(tree: Tree) -> Tables:
    """The model's tables come first. An exact tree then needs its recycled messages only."""
    model, links, (places, room) = tree.model, tree.links, tree.recycled
    cells, given = links.cells.copy(), links.first_message
    cells[given:] *= not tree.is_exact
    offset = starts(cells)
    backward = offset[-1] + starts(tree.message_cells * tree.is_split)
    shared = backward[-1] + starts(tree.shift_cells)
    mirror = np.full(len(cells), -1)
    if tree.is_exact:
        offset[tree.messages] = shared[-1] + places
    else:
        mirror[tree.messages] = np.where(links.is_relaxed, shared[-1] + places, -1)
        mirror[tree.messages + 1], mirror[tree.roots] = shared[:-1], -1
    values = np.zeros(shared[-1] + room)
    values[: len(model.tables)] = model.tables
    values[len(model.tables) :][: len(model.unary)] = model.unary
    weight = 1 / np.diff(links.bucket_start)[tree.bucket]
    entropy, slope, scale = np.zeros((3, len(weight)))
    rate = np.full(len(weight), 2.0)
    return Tables(values, offset, mirror, backward, weight, entropy, slope, rate, scale)
