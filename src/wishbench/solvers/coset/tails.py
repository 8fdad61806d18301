"""Tail lists: the cheapest ways to finish a window from each node, bucketed by their check bits."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wishbench.core.arrays import Floats, Ints, Words
from wishbench.core.kernel_cache import njit
from wishbench.solvers.coset.cover import ROUND_DOWN, Window
from wishbench.solvers.coset.trellis import Trellis

TAIL_DEPTHS = 64
SPACING = 3
ENTRY_BYTES = 20
MIN_LENGTH = 8
ENTRIES_PER_BUCKET = 8


class Tails(NamedTuple):
    """At a listed depth `t`, a node's cell is `cell_offset[t] + node`; the last depth has cell 0.

    A cell lists every tail whose excess is below its `limit`. The entries whose low check bits
    are `b` run from `bucket_start[cell * (buckets + 1) + b]` to the next, cheapest first. Each has
    its excess (rounded down), the XOR of its variables' words, and its values, the last in bit 0.
    """

    listed: NDArray[np.bool_]
    cell_offset: Ints
    limit: Floats
    buckets: int
    bucket_start: NDArray[np.int32]
    excess: NDArray[np.float32]
    word: Words
    values: Words


class TailStore:
    """Room for the lists of one pass at a time. Memory is touched only as it is needed."""

    def __init__(self, max_bytes: int) -> None:
        self.capacity = max(1, min(max_bytes // ENTRY_BYTES, 2**31 - 1))
        self._excess = np.empty(self.capacity, np.float32)
        self._word = np.empty(self.capacity, np.uint64)
        self._values = np.empty(self.capacity, np.uint64)

    @staticmethod
    def nodes(window: Window) -> int:
        """The number of nodes whose lists are made on the way."""
        layer_start = window.trellis.layer_start
        return int(layer_start[window.size] - layer_start[max(0, window.size - TAIL_DEPTHS)])

    def longest(self, window: Window, entries: float) -> int:
        """The list length at which building makes at most `entries` entries, and all fit."""
        layers = np.diff(window.trellis.layer_start)[: window.size]
        made, stored = self.nodes(window), layers[_listed(window.size)[:-1]].sum()
        length = int(min(entries / made, (self.capacity - 1) / max(stored, 2 * layers.max())))
        return length if length >= MIN_LENGTH and stored else 1

    def build(
        self, window: Window, words: Words, checks: int, threshold: float, length: int
    ) -> tuple[Tails, int]:
        """Lists of up to `length` tails for paths within `threshold`, and the entries made."""
        listed = _listed(window.size) & (length > 1)
        layer_start = window.trellis.layer_start[: window.size + 2]
        cells = 1 + np.concatenate(([0], np.cumsum(np.diff(layer_start) * listed)))
        buckets = 1 << min(checks, (length // ENTRIES_PER_BUCKET // 2).bit_length())
        tails = Tails(
            listed,
            cells[:-1] - layer_start[:-1],
            np.full(cells[-1], np.inf),
            buckets,
            np.ones(cells[-1] * (buckets + 1), np.int32),
            self._excess,
            self._word,
            self._values,
        )
        # Cell 0 holds the empty tail alone.
        tails.bucket_start[0] = tails.excess[0] = tails.word[0] = tails.values[0] = 0
        if length == 1:
            return tails, 0
        return tails, _fill(tails, window.trellis, words, threshold, length)


def _listed(size: int) -> NDArray[np.bool_]:
    to_go = size - np.arange(size + 1)
    return (to_go >= 4) & (to_go <= TAIL_DEPTHS) & (to_go % SPACING == TAIL_DEPTHS % SPACING)


@njit(cache=True)
def _fill(tails: Tails, trellis: Trellis, words: Words, threshold: float, length: int) -> int:
    """Merge each node's list from its two children's, from the last depth back.

    Every tail cheaper than a node's limit is in its list. A list ends with an entry of excess
    `inf`, so that a merge needs no test for its end.
    """
    layer_start, child, edge_excess = trellis.layer_start, trellis.child, trellis.excess
    size = len(words)
    top = max(0, size - TAIL_DEPTHS)
    inner = (layer_start[top + 1 : size + 1] - layer_start[top:size]).max()
    last = layer_start[size + 1] - layer_start[size]
    room = max(inner * (length + 1), 2 * last)
    excess, word = np.empty((2, room)), np.empty((2, room), np.uint64)
    values = np.empty((2, room), np.uint64)
    start = np.empty((2, max(inner, last) + 1), np.int64)
    limit = np.full(start.shape, np.inf)
    for state in range(last):
        side, at = size % 2, 2 * state
        start[side, state] = at
        excess[side, at], excess[side, at + 1], word[side, at], values[side, at] = 0.0, np.inf, 0, 0
    made = 0
    for depth in range(size - 1, top - 1, -1):
        new, old = depth % 2, 1 - depth % 2
        from_excess, from_word, from_values = excess[old], word[old], values[old]
        to_excess, to_word, to_values = excess[new], word[new], values[new]
        flip, bit = words[depth], np.uint64(1) << np.uint64(size - 1 - depth)
        out = np.uint64(0)
        states = layer_start[depth + 1] - layer_start[depth]
        for state in range(states):
            node = layer_start[depth] + state
            zero, one = edge_excess[2 * node], edge_excess[2 * node + 1]
            left = child[2 * node] - layer_start[depth + 1]
            right = child[2 * node + 1] - layer_start[depth + 1]
            i, j = np.uint64(start[old, left]), np.uint64(start[old, right])
            complete = min(zero + limit[old, left], one + limit[old, right])
            useful = min(complete, threshold - trellis.behind[node], 1e300)
            start[new, state] = out
            end = out + np.uint64(length)
            while True:
                a, b = zero + from_excess[i], one + from_excess[j]
                if min(a, b) > useful or out == end:
                    break
                second = np.uint64(b < a)
                mask = np.uint64(0) - second
                source = i ^ ((i ^ j) & mask)
                to_excess[out] = min(a, b)
                to_word[out] = from_word[source] ^ (flip & mask)
                to_values[out] = from_values[source] | (bit & mask)
                i, j, out = i + np.uint64(1) - second, j + second, out + np.uint64(1)
            limit[new, state] = min(complete, a, b)
            to_excess[out] = np.inf
            out += np.uint64(1)
        start[new, states] = out
        made += start[new, states]
        if tails.listed[depth]:
            cell = tails.cell_offset[depth] + layer_start[depth]
            tails.limit[cell : cell + states] = limit[new, :states]
            _sort_into_buckets(
                tails, cell, start[new, : states + 1], to_excess, to_word, to_values, length
            )
    return made


@njit(cache=True)
def _sort_into_buckets(
    tails: Tails, cell: int, start: Ints, excess: Floats, word: Words, values: Words, length: int
) -> None:
    """Copy one layer's lists into their cells by a stable counting sort on the bucket."""
    buckets, bucket_start = tails.buckets, tails.bucket_start
    to_excess, to_word, to_values = tails.excess, tails.word, tails.values
    mask = np.uint64(buckets - 1)
    cursor = np.empty(buckets, np.uint64)
    for state in range(len(start) - 1):
        entries = range(np.uint64(start[state]), np.uint64(start[state + 1] - 1))
        cursor[:] = 0
        for j in entries:
            cursor[word[j] & mask] += np.uint64(1)
        out = np.uint64(1 + (cell + state - 1) * length)
        for bucket in range(buckets):
            bucket_start[(cell + state) * (buckets + 1) + bucket] = out
            cursor[bucket], out = out, out + cursor[bucket]
        bucket_start[(cell + state) * (buckets + 1) + buckets] = out
        for j in entries:
            place = cursor[word[j] & mask]
            cursor[word[j] & mask] = place + np.uint64(1)
            to_excess[place] = min(excess[j], 1e30) * ROUND_DOWN
            to_word[place], to_values[place] = word[j], values[j]
