"""A junction tree. For marginals and samples it keeps its messages, for the pass back.

Where they are many, the order is cut into stretches. Only the messages that leave their
stretch are kept, and the others are sent again when the pass back reaches it.
"""

import itertools
import math
from functools import cached_property

import numpy as np

from wishbench.core.arrays import Floats, Ints
from wishbench.core.memory import GIGABYTE, usable_bytes
from wishbench.core.randomness import RandomBits
from wishbench.methods.elimination.blocks import DIVIDE, SEND
from wishbench.methods.elimination.cluster_tables import Tables
from wishbench.methods.elimination.exact.base import Cost, Elimination, Task, normalised
from wishbench.methods.elimination.passes import Passes
from wishbench.methods.elimination.proposal import Proposal, batch_of, extend
from wishbench.methods.elimination.tree import Tree
from wishbench.methods.problem.flat import starts
from wishbench.methods.steps import Steps, Working

_LITTLE_BYTES = 1e7
_BATCH, _READ_SECONDS = 256, 2e-9
# What it takes to claim a byte of fresh memory.
_BYTE_SECONDS = 7e-10


class Junction(Elimination):
    """`tree` splits no bucket. It holds at most `memory` bytes, if any choice of stretches can."""

    algorithm = "junction tree"

    def __init__(self, tree: Tree, memory: float | None = None) -> None:
        self._tree, self._resident = tree, -1
        cells = tree.message_cells.astype(np.float64)
        if memory is None:
            memory = usable_bytes(None) if 8 * cells.sum() > _LITTLE_BYTES else GIGABYTE
        ends, choices = cells.cumsum(), []
        for count in 2 ** np.arange(
            len(cells).bit_length() if 8 * ends[-1] > min(memory, _LITTLE_BYTES) else 1
        ):
            stretch = np.minimum((ends - cells) * (count / ends[-1]), count - 1).astype(np.int64)
            is_kept = self._leaves_its(stretch)
            held = cells[is_kept].sum() + np.bincount(stretch, cells * ~is_kept).max()
            peak_bytes = tree.peak_bytes + 8 * held
            extra = tree.seconds[stretch < stretch[-1]].sum() + peak_bytes * _BYTE_SECONDS
            choices.append((max(peak_bytes, memory), float(extra), float(peak_bytes), stretch))
        _, extra, self._peak_bytes, self._stretch = min(choices, key=lambda choice: choice[:2])
        cuts = [0, *(np.flatnonzero(np.diff(self._stretch)) + 1).tolist(), len(cells)]
        self._stretches = [np.arange(first, end) for first, end in itertools.pairwise(cuts)]
        self._seconds, self.cells = float(2.3 * tree.seconds.sum() + extra), tree.order.cells
        self._sample_seconds = _READ_SECONDS * (len(tree.links.member) + 4 * len(tree.model.unary))

    def cost(self, task: Task) -> Cost:
        if task == "log_z":
            return Cost(float(self._tree.seconds.sum()), self._tree.peak_bytes)
        return Cost(self._seconds / (1 + (task == "samples")), self._peak_bytes)

    def log_partition(self) -> Working[float]:
        passes = Passes(self._tree)
        yield from passes.one_more()
        return passes.value

    def marginals(self) -> Working[Floats]:
        model, passes = self._tree.model, self._passes
        if not (yield from self._has_weight()):
            return np.zeros_like(model.unary)
        for index, clusters in reversed(list(enumerate(self._stretches))):
            yield from self._send(index)
            yield from passes.run(np.full(len(clusters), DIVIDE), clusters[::-1])
        first = passes.tables.mirror[model.num_factors]
        found = passes.tables.values[first : first + len(model.unary)]
        return normalised(model, found)

    def draw(self, count: int, random: RandomBits) -> Working[Ints]:
        tree, tables = self._tree, self._passes.tables
        rows = np.zeros((len(tree.variables), count), np.int64)
        if not (yield from self._has_weight()):
            return rows.T
        proposal, firsts = (
            Proposal(tree.links, tables.values, tables.offset),
            range(0, count, _BATCH),
        )
        # Only the values outlast a stretch, so batches of one size share the rest.
        blank = {
            size: batch_of(tree.links, size) for size in {min(_BATCH, count), count - firsts[-1]}
        }
        batches = [blank[min(_BATCH, count - first)] for first in firsts]
        batches = [batch._replace(x=batch.x.copy()) for batch in batches]
        keys = random.words(len(batches))
        for index, clusters in reversed(list(enumerate(self._stretches))):
            yield from self._send(index)
            for batch, key in zip(batches, keys, strict=True):
                extend(proposal, batch, int(clusters[-1]) + 1, int(clusters[0]), key, 0.0)
                yield self._sample_seconds * len(batch.free) * len(clusters) / len(rows)
        for first, batch in zip(firsts, batches, strict=True):
            rows[tree.variables, first : first + _BATCH] = batch.x.reshape(len(rows), -1)
        return rows.T

    def _has_weight(self) -> Working[bool]:
        """After the pass forward, which is made once."""
        if math.isnan(self.log_z):
            for index in range(len(self._stretches)):
                yield from self._send(index)
            tree, tables = self._tree, self._passes.tables
            self.log_z = float(tree.model.constant + tables.values[tables.offset[tree.roots]].sum())
        return self.log_z > -math.inf

    def _send(self, index: int) -> Steps:
        if index != self._resident:
            clusters, self._resident = self._stretches[index], -1
            yield from self._passes.run(np.full(len(clusters), SEND), clusters)
            self._resident = index

    def _leaves_its(self, stretch: Ints) -> np.ndarray:
        """Whether each message goes to another stretch, or to no cluster."""
        links, messages = self._tree.links, self._tree.messages
        is_root = links.begin[messages] == links.end[messages]
        return is_root | (stretch[links.member[links.begin[messages] - is_root]] != stretch)

    @cached_property
    def _passes(self) -> Passes:
        """In turn: the model, the kept messages, a stretch's others, and the marginals."""
        tree, model = self._tree, self._tree.model
        given, is_kept = tree.links.first_message, self._leaves_its(self._stretch)
        offset, mirror = (
            np.zeros(len(tree.links.cells) + 1, np.int64),
            np.full(len(tree.links.cells), -1),
        )
        offset[: given + 1] = starts(tree.links.cells[:given])
        kept = offset[given] + starts(tree.message_cells * is_kept)
        passing = starts(tree.message_cells * ~is_kept)[:-1]
        passing += kept[-1] - passing[np.searchsorted(self._stretch, self._stretch)]
        offset[tree.messages] = np.where(is_kept, kept[:-1], passing)
        end = int((offset[tree.messages] + tree.message_cells).max())
        mirror[model.num_factors : given] = end + model.value_start[:-1]
        # A message's marginal is needed between the same two clusters as the message, backwards.
        places, room = tree.recycled
        values = np.zeros(end + len(model.unary) + room + 1)
        mirror[tree.messages] = end + len(model.unary) + places
        mirror[tree.roots], values[-1] = len(values) - 1, 1.0
        values[: len(model.tables)] = model.tables
        values[len(model.tables) :][: len(model.unary)] = model.unary
        weight, entropy, slope, rate, scale = np.ones((5, len(tree.messages)))
        backward = np.zeros(len(weight) + 1, np.int64)
        return Passes(
            tree, Tables(values, offset, mirror, backward, weight, entropy, slope, rate, scale)
        )
