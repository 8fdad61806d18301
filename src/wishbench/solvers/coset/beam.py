"""Beam search along a trellis: quick incumbents, and no proof."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wishbench.core.arrays import Floats, Ints, Words
from wishbench.core.kernel_cache import njit
from wishbench.parity.gf2 import pack, unpack
from wishbench.parity.system import Echelon
from wishbench.solvers.coset.progress import SLICE_STEPS, CosetProgress
from wishbench.solvers.coset.trellis import Trellis
from wishbench.solvers.lanes import Lanes, costs_of
from wishbench.solvers.local_costs import LocalCosts

_BINS = 1024
_NARROWEST_BEAM_STEPS = 50_000
_LOOKAHEAD_DISCOUNT = 0.3
"""The share of a path's least remaining cost that its score ignores: later XORs may forbid it."""


class _Dues(NamedTuple):
    """Depth `t` adds the terms `terms[start[t] : start[t + 1]]`.

    `depths` has the depth of each variable in the terms' scopes.
    """

    start: Ints
    terms: Ints
    depths: Ints


def steps_per_path(terms: LocalCosts, trellis: Trellis) -> float:
    n = max(1, terms.num_variables)
    return n * (1.2 + n / 400) + (0 if trellis.exact else 0.2 * len(terms.scopes))


def beam_search(
    terms: LocalCosts,
    trellis: Trellis,
    lanes: Lanes,
    echelon: Echelon,
    width: int,
    progress: CosetProgress,
) -> None:
    """Offer the best of `width` paths. Each pivot must be its row's last variable in the trellis.

    When the limits run out, the beam narrows to a millisecond's work and still reaches the last
    depth. A relaxed trellis only estimates the remaining cost: a path stores all its values, so its
    cost so far comes from the true terms.
    """
    order = trellis.order
    n = len(order)
    rows = pack(echelon.system.matrix[:, order])
    row_at = np.full(n, -1)
    row_at[np.argsort(order)[echelon.pivots]] = np.arange(len(rows))
    paths = np.zeros((2, width, rows.shape[1]), np.uint64)
    nodes, excess = np.zeros((2, width), np.int64), np.zeros((2, width))
    by_depth = np.argsort(trellis.due, kind="stable")
    terms_by_depth = _Dues(
        np.searchsorted(trellis.due[by_depth], np.arange(n + 1)),
        by_depth,
        np.argsort(order)[terms.scopes],
    )
    per_depth = steps_per_path(terms, trellis) / n
    depth, count, narrowest = 0, 1, min(width, 1 + _NARROWEST_BEAM_STEPS // n)
    while depth < n and count:
        width = int(
            np.clip(progress.steps_left / (per_depth * (n - depth)), narrowest, paths.shape[1])
        )
        stop = min(n, depth + 1 + min(n // 16, SLICE_STEPS // width))
        count, visited = _advance(
            terms, terms_by_depth, trellis, rows, echelon.system.parities, row_at, paths,
            nodes, excess, depth, stop, count, width,
        )  # fmt: skip
        progress.steps += int(visited * per_depth)
        depth = stop
    if count:
        best = unpack(paths[n % 2, excess[n % 2, :count].argmin()], n)[np.argsort(order)]
        progress.offer(best, costs_of(lanes, lanes.lay_out(best[None]))[0])


@njit(cache=True, inline="always")
def parity(word: np.uint64) -> np.uint64:
    for shift in (32, 16, 8, 4, 2, 1):
        word ^= word >> np.uint64(shift)
    return word & np.uint64(1)


@njit(cache=True)
def _advance(
    terms: LocalCosts,
    terms_by_depth: _Dues,
    trellis: Trellis,
    rows: Words,
    parities: NDArray[np.uint8],
    row_at: Ints,
    paths: Words,
    nodes: Ints,
    excess: Floats,
    start: int,
    stop: int,
    count: int,
    width: int,
) -> tuple[int, int]:
    """Extend the beam from depth `start` to `stop`. Side `depth % 2` of each array holds it."""
    child, edge_excess, ahead = trellis.child, trellis.excess, trellis.ahead
    scope_start, table_start, tables = terms.scope_start, terms.table_start, terms.tables
    due_start, due_terms, depths = terms_by_depth
    relaxed = not trellis.exact
    edges = np.empty(2 * max(width, count), np.int64)
    parents = np.empty(len(edges), np.int32)
    scores = np.empty(len(edges))
    visited = 0
    for depth in range(start, stop):
        old, new, row, words = depth % 2, 1 - depth % 2, row_at[depth], depth // 64 + 1
        found, low, high = 0, np.inf, -np.inf
        for i in range(count):
            first, last = 0, 1
            if row >= 0:
                row_sum = np.uint64(parities[row])
                for w in range(words):
                    row_sum ^= rows[row, w] & paths[old, i, w]
                first = last = int(parity(row_sum) == 1)
            for edge in range(2 * nodes[old, i] + first, 2 * nodes[old, i] + last + 1):
                step = edge_excess[edge]
                if relaxed and step < np.inf:
                    step = ahead[child[edge]] - ahead[edge >> 1]
                    for due in range(due_start[depth], due_start[depth + 1]):
                        term, index = due_terms[due], 0
                        for entry in range(scope_start[term + 1] - 1, scope_start[term] - 1, -1):
                            at = depths[entry]
                            bit = int(
                                paths[old, i, at >> 6] >> np.uint64(at & 63) & np.uint64(1) == 1
                            )
                            index = 2 * index + (edge & 1 if at == depth else bit)
                        step += tables[table_start[term] + index]
                if step < np.inf:
                    score = excess[old, i] + step - _LOOKAHEAD_DISCOUNT * ahead[child[edge]]
                    edges[found], parents[found], scores[found] = edge, i, score
                    low, high = min(low, score), max(high, score)
                    found += 1
        visited += count
        if found > width:
            found = _keep_best(edges, parents, scores[:found], low, high, width)
        for j in range(found):
            i, edge = parents[j], edges[j]
            for w in range(words):
                paths[new, j, w] = paths[old, i, w]
            paths[new, j, words - 1] |= np.uint64(edge & 1) << np.uint64(depth % 64)
            nodes[new, j], excess[new, j] = (
                child[edge],
                scores[j] + _LOOKAHEAD_DISCOUNT * ahead[child[edge]],
            )
        count = found
    return count, visited


@njit(cache=True)
def _keep_best(
    edges: Ints, parents: NDArray[np.int32], scores: Floats, low: float, high: float, width: int
) -> int:
    """Move the `width` candidates of lowest score to the front, by a histogram of the scores."""
    scale = (_BINS - 1) / max(high - low, 1e-12)
    counts = np.zeros(_BINS, np.int32)
    for score in scores:
        counts[int((score - low) * scale)] += 1
    last, room = 0, width
    while counts[last] < room:
        room -= counts[last]
        last += 1
    kept = 0
    for j in range(len(scores)):
        bin_index = int((scores[j] - low) * scale)
        edges[kept], parents[kept], scores[kept] = edges[j], parents[j], scores[j]
        tied = (bin_index == last) & (room > 0)
        room -= tied
        kept += (bin_index < last) | tied
    return kept
