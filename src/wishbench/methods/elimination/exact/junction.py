"""A junction tree. For marginals and samples, it keeps its messages for the backward pass.

If the messages are large, the order is cut into segments (checkpointing). Only the messages that
leave their segment are kept. The others are recomputed when the backward pass reaches the segment.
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
from wishbench.methods.elimination.exact.base import Elimination, EliminationCost, Task, normalised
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
    """`tree` splits no bucket. The segments are chosen to fit in `memory` bytes, if any can."""

    algorithm = "junction tree"

    def __init__(self, tree: Tree, memory: float | None = None) -> None:
        self._tree, self._segment_in_memory = tree, -1
        cells = tree.message_cells.astype(np.float64)
        if memory is None:
            memory = usable_bytes(None) if 8 * cells.sum() > _LITTLE_BYTES else GIGABYTE
        ends, choices = cells.cumsum(), []
        for count in 2 ** np.arange(
            len(cells).bit_length() if 8 * ends[-1] > min(memory, _LITTLE_BYTES) else 1
        ):
            segment = np.minimum((ends - cells) * (count / ends[-1]), count - 1).astype(np.int64)
            is_kept = self._leaves_its_segment(segment)
            held = cells[is_kept].sum() + np.bincount(segment, cells * ~is_kept).max()
            peak_bytes = tree.peak_bytes + 8 * held
            extra = tree.seconds[segment < segment[-1]].sum() + peak_bytes * _BYTE_SECONDS
            choices.append((max(peak_bytes, memory), float(extra), float(peak_bytes), segment))
        _, extra, self._peak_bytes, self._segment = min(choices, key=lambda choice: choice[:2])
        cuts = [0, *(np.flatnonzero(np.diff(self._segment)) + 1).tolist(), len(cells)]
        self._segments = [np.arange(first, end) for first, end in itertools.pairwise(cuts)]
        self._seconds, self.cells = float(2.3 * tree.seconds.sum() + extra), tree.order.cells
        self._sample_seconds = _READ_SECONDS * (len(tree.links.member) + 4 * len(tree.model.unary))

    def cost(self, task: Task) -> EliminationCost:
        if task == "log_z":
            return EliminationCost(float(self._tree.seconds.sum()), self._tree.peak_bytes)
        return EliminationCost(self._seconds / (1 + (task == "samples")), self._peak_bytes)

    def log_partition(self) -> Working[float]:
        passes = Passes(self._tree)
        yield from passes.one_more()
        return passes.value

    def marginals(self) -> Working[Floats]:
        model, passes = self._tree.model, self._passes
        if not (yield from self._has_weight()):
            return np.zeros_like(model.unary)
        for index, clusters in reversed(list(enumerate(self._segments))):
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
        # Only the values must outlast a segment, so batches of one size share their other arrays.
        blank = {
            size: batch_of(tree.links, size) for size in {min(_BATCH, count), count - firsts[-1]}
        }
        batches = [blank[min(_BATCH, count - first)] for first in firsts]
        batches = [batch._replace(x=batch.x.copy()) for batch in batches]
        keys = random.words(len(batches))
        for index, clusters in reversed(list(enumerate(self._segments))):
            yield from self._send(index)
            for batch, key in zip(batches, keys, strict=True):
                extend(proposal, batch, int(clusters[-1]) + 1, int(clusters[0]), key, 0.0)
                yield self._sample_seconds * len(batch.free) * len(clusters) / len(rows)
        for first, batch in zip(firsts, batches, strict=True):
            rows[tree.variables, first : first + _BATCH] = batch.x.reshape(len(rows), -1)
        return rows.T

    def _has_weight(self) -> Working[bool]:
        """Whether Z is positive. The first call makes the forward pass."""
        if math.isnan(self.log_z):
            for index in range(len(self._segments)):
                yield from self._send(index)
            tree, tables = self._tree, self._passes.tables
            self.log_z = float(tree.model.constant + tables.values[tables.offset[tree.roots]].sum())
        return self.log_z > -math.inf

    def _send(self, index: int) -> Steps:
        if index != self._segment_in_memory:
            clusters, self._segment_in_memory = self._segments[index], -1
            yield from self._passes.run(np.full(len(clusters), SEND), clusters)
            self._segment_in_memory = index

    def _leaves_its_segment(self, segment: Ints) -> np.ndarray:
        """Whether each message goes to another segment, or to no cluster."""
        links, messages = self._tree.links, self._tree.messages
        is_root = links.begin[messages] == links.end[messages]
        return is_root | (segment[links.member[links.begin[messages] - is_root]] != segment)

    @cached_property
    def _passes(self) -> Passes:
        """Its array holds the model, the kept messages, one segment's others, and the marginals."""
        tree, model = self._tree, self._tree.model
        given, is_kept = tree.links.first_message, self._leaves_its_segment(self._segment)
        offset, mirror = (
            np.zeros(len(tree.links.cells) + 1, np.int64),
            np.full(len(tree.links.cells), -1),
        )
        offset[: given + 1] = starts(tree.links.cells[:given])
        kept = offset[given] + starts(tree.message_cells * is_kept)
        passing = starts(tree.message_cells * ~is_kept)[:-1]
        passing += kept[-1] - passing[np.searchsorted(self._segment, self._segment)]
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
