"""One pass over a window: every solution whose path there is within a threshold."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from wishbench.core.arrays import Bits, Floats, Ints, Words
from wishbench.core.kernel_cache import njit
from wishbench.parity.gf2 import pack, unpack
from wishbench.parity.system import Echelon, ParitySystem
from wishbench.solvers.coset.cover import CHECK_BITS, SIEVE_BITS, Window
from wishbench.solvers.coset.progress import CosetProgress
from wishbench.solvers.coset.tails import Tails
from wishbench.solvers.coset.trellis import Trellis
from wishbench.solvers.lanes import Lanes, gather, look_up

MAX_SPARE = 8
_BATCH = 256
_CHECKS = np.uint64((1 << CHECK_BITS) - 1)
_LANE = np.uint64((1 << SIEVE_BITS) - 1)
_LEAST_PRUNED, _BEST, _CUT, _THRESHOLD = range(4)


class Code(NamedTuple):
    """The solutions as an affine function of a window's values and of a few spare variables.

    Setting depth `t` to 1 XORs `word[t]` into the sieve's word, whose low bits are XORs that lie
    inside the window and must come out 0; `origin` is that word for all zeros. `early` does the
    same for XORs that end at a depth `t` with `ends[t]` set, which prune at once. A solution's
    lanes and checks are `centre_lanes[spare]` plus `lanes[b]` for each bit `b` in which its values
    differ from `centre`; the checks start at word `first_check`.
    """

    word: Words
    origin: np.uint64
    spare_words: Words
    early: Words
    early_origin: np.uint64
    ends: Words
    centre: Words
    centre_lanes: Words
    lanes: Words
    first_check: int


@dataclass(frozen=True, eq=False)
class EncodedWindow:
    """A window with one query's constraints. `checks` XORs lie inside it."""

    window: Window
    code: Code
    checks: int
    echelon: Echelon
    spare: Ints

    def assignment(self, values: Words, spare_values: int) -> Bits:
        x = np.zeros(self.echelon.system.num_variables, np.uint8)
        x[self.window.variables] = unpack(values, self.window.size)[::-1]
        x[self.spare] = (spare_values >> np.arange(len(self.spare))) & 1
        return self.echelon.project(x)


def encode(window: Window, system: ParitySystem, lanes: Lanes) -> EncodedWindow | None:
    """None if the system is inconsistent, or the window leaves too many variables undecided."""
    n, inside, size = system.num_variables, window.variables, window.size
    outside = np.setdiff1d(np.arange(n), inside)
    echelon = system.echelon(np.concatenate((outside, inside[::-1])))
    if echelon is None or len(spare := np.setdiff1d(outside, echelon.pivots)) > MAX_SPARE:
        return None
    solved = len(outside) - len(spare)
    # Row i is the effect of input i on the variables, then on the checks. The constant is last.
    inputs = np.concatenate((inside, spare))
    effect = np.vstack((echelon.system.matrix[:, inputs].T, echelon.system.parities))
    moves = np.zeros((len(effect), n), np.uint8)
    moves[np.arange(len(inputs)), inputs] = 1
    moves[:, echelon.pivots[:solved]] = effect[:, :solved]
    checks = effect[:, solved:]
    word = gather(moves, window.sieve.source)[:, 0] | pack(checks[:, :CHECK_BITS])[:, 0]
    early = pack(checks[:, ::-1][:, :64])[:, 0]
    depth_of = np.zeros(n, np.int64)
    depth_of[inside] = np.arange(size)
    ending = depth_of[echelon.pivots[solved:][::-1][:64]]
    ends = np.zeros(size, np.uint64)
    ends[ending] = np.uint64(1) << np.arange(len(ending), dtype=np.uint64)
    laid_out = lanes.lay_out(moves)
    full = np.hstack((laid_out, pack(checks)))
    centre = full[-1] ^ np.bitwise_xor.reduce(full[:size][window.centre == 1], axis=0)
    code = Code(
        word=word[:size].copy(),
        origin=word[-1],
        spare_words=span(word[size:-1, None])[:, 0].copy(),
        early=early[:size].copy(),
        early_origin=early[-1],
        ends=ends,
        centre=pack(window.centre[::-1]),
        centre_lanes=centre ^ span(full[size:-1]),
        lanes=full[:size][::-1].copy(),
        first_check=laid_out.shape[1],
    )
    return EncodedWindow(window, code, min(CHECK_BITS, checks.shape[1]), echelon, spare)


def span(rows: Words) -> Words:
    """Row `i` is the XOR of the `rows` that the bits of `i` pick."""
    sums = np.zeros((1, rows.shape[1]), np.uint64)
    for row in rows:
        sums = np.vstack((sums, sums ^ row))
    return sums


class Paths(NamedTuple):
    """Partial paths, one at each index: the depth-first stack, or a batch of heads for `_join`."""

    place: Ints
    excess: Floats
    word: Words
    bits: Words


def _paths(count: int, words: int) -> Paths:
    return Paths(
        np.zeros((count, 3), np.int64),
        np.zeros(count),
        np.zeros((count, 2), np.uint64),
        np.zeros((count, words), np.uint64),
    )


class PassResult(NamedTuple):
    """A finished pass: every path with less excess than `reached` was among its `leaves`."""

    reached: float
    leaves: int
    steps: int


def run_pass(
    encoded: EncodedWindow,
    tails: Tails,
    lanes: Lanes,
    threshold: float,
    cut: float,
    progress: CosetProgress,
) -> PassResult | None:
    """Offer the best solution within `threshold`, leaving out those sure to cost `cut` or more.

    Returns None if the limits stop the pass, which then proves nothing.
    """
    window, code = encoded.window, encoded.code
    longest_bucket = int(tails.bucket_start[-1]) // (len(tails.limit) * tails.buckets) + 1
    batch = max(1, min(_BATCH, 16_384 // (longest_bucket * len(code.spare_words))))
    stack, heads = _paths(window.size + 2, len(code.centre)), _paths(batch, len(code.centre))
    stack.word[0] = code.origin, code.early_origin
    state = np.array([np.inf, progress.cost, cut, threshold])
    best = np.zeros(len(code.centre) + 1, np.uint64)
    offset = window.trellis.floor + window.sieve.floor
    height, leaves, first_step = 1, 0, progress.steps
    while height:
        if progress.over:
            return None
        height, steps, scanned = _search(
            window.trellis, tails, code, lanes, window.sieve.tables, offset,
            stack, height, heads, state, best, progress.slice_steps,
        )  # fmt: skip
        progress.steps += steps
        progress.leaves += scanned * tails.buckets
        leaves += scanned * tails.buckets
        if state[_BEST] < progress.cost:
            progress.offer(encoded.assignment(best[:-1], int(best[-1])), state[_BEST])
    return PassResult(
        max(float(state[_LEAST_PRUNED]), threshold), leaves, progress.steps - first_step
    )


@njit(cache=True)
def _search(
    trellis: Trellis,
    tails: Tails,
    code: Code,
    lanes: Lanes,
    sieve: NDArray[np.float32],
    offset: float,
    stack: Paths,
    height: int,
    heads: Paths,
    state: Floats,
    best: Words,
    max_steps: int,
) -> tuple[int, int, int]:
    """Continue for about `max_steps`. Returns the stack's height, the steps and the leaf count."""
    steps, scanned = 0.0, 0
    evaluation = (len(lanes.places) + 6 * code.lanes.shape[1]) / 8
    while height and steps < max_steps:
        height, count, nodes = _walk(trellis, tails, code, stack, height, heads, state)
        visited, evaluated = _join(tails, code, lanes, sieve, offset, heads, count, state, best)
        steps += 1.5 * nodes + 4 * count + 0.6 * visited * len(code.spare_words)
        steps += evaluation * evaluated
        scanned += visited
    return height, int(steps) + 1, scanned


@njit(cache=True)
def _walk(
    trellis: Trellis,
    tails: Tails,
    code: Code,
    stack: Paths,
    height: int,
    heads: Paths,
    state: Floats,
) -> tuple[int, int, int]:
    """Depth first, until `heads` is full of paths whose cells list all their tails in reach.

    Every path within the threshold extends exactly one head or stack entry, unless it breaks an
    XOR. `state[_LEAST_PRUNED]` falls to the least excess that was pruned.
    """
    child, edge_excess = trellis.child, trellis.excess
    listed, cell_offset, limit = tails.listed, tails.cell_offset, tails.limit
    flips, early_flips, ends = code.word, code.early, code.ends
    places, excesses, words, path = stack.place, stack.excess, stack.word, stack.bits[0]
    head_places, head_excesses, head_words, head_bits = heads
    size, threshold, least_pruned = len(flips), state[_THRESHOLD], state[_LEAST_PRUNED]
    count = nodes = 0
    while height and count < len(head_excesses) and nodes < 65_536:
        height -= 1
        node, depth = places[height, 0], places[height, 1]
        excess, word, early = excesses[height], words[height, 0], words[height, 1]
        if depth:
            # Only edges of value 1 wait on the stack. Bit `size - 1 - t` of a path is depth `t`.
            at = size - depth
            path[: at >> 6] = 0
            shift = np.uint64(at & 63)
            path[at >> 6] = ((path[at >> 6] >> shift) | np.uint64(1)) << shift
        while True:
            nodes += 1
            cell = 0 if depth == size else cell_offset[depth] + node
            if depth == size or (listed[depth] and excess + limit[cell] > threshold):
                least_pruned = min(least_pruned, excess + limit[cell])
                head_places[count, 0], head_excesses[count] = cell, excess
                head_words[count, 0] = word
                for w in range(len(path)):
                    head_bits[count, w] = path[w]
                count += 1
                break
            one, flipped = excess + edge_excess[2 * node + 1], early ^ early_flips[depth]
            if not flipped & ends[depth]:
                places[height, 0], places[height, 1] = child[2 * node + 1], depth + 1
                excesses[height] = one
                words[height, 0], words[height, 1] = word ^ flips[depth], flipped
                height += one <= threshold
                least_pruned = min(least_pruned, one if one > threshold else np.inf)
            excess += edge_excess[2 * node]
            if early & ends[depth]:
                break
            if excess > threshold:
                least_pruned = min(least_pruned, excess)
                break
            node, depth = child[2 * node], depth + 1
    state[_LEAST_PRUNED] = least_pruned
    return height, count, nodes


@njit(cache=True)
def _join(
    tails: Tails,
    code: Code,
    lanes: Lanes,
    sieve: NDArray[np.float32],
    offset: float,
    heads: Paths,
    count: int,
    state: Floats,
    best: Words,
) -> tuple[int, int]:
    """Complete each head with the tails that cancel its check bits, sieve them, and price the rest.

    Returns the numbers of leaves visited and of leaves priced.
    """
    bucket_start, tail_excess, tail_word = tails.bucket_start, tails.excess, tails.word
    places, excesses, words, bits = heads
    spare_words, buckets = code.spare_words, tails.buckets
    threshold, least_pruned = state[_THRESHOLD], state[_LEAST_PRUNED]
    cut = min(state[_CUT], state[_BEST]) - offset
    # These two loops have no branch, so their cache misses overlap.
    for h in range(count):
        at = places[h, 0] * (buckets + 1) + (np.int64(words[h, 0]) & (buckets - 1))
        places[h, 1], places[h, 2] = bucket_start[at], bucket_start[at + 1]
    for h in range(count):
        at = min(places[h, 1], len(tail_word) - 1)
        words[h, 1] = tail_word[at] + np.uint64(tail_excess[at] > 0)
    values, codeword = np.empty(bits.shape[1], np.uint64), np.empty(code.lanes.shape[1], np.uint64)
    visited = evaluated = 0
    for h in range(count):
        for j in range(np.uint64(places[h, 1]), np.uint64(places[h, 2])):
            excess = excesses[h] + tail_excess[j]
            if excess > threshold:
                least_pruned = min(least_pruned, excess)
                break
            visited += 1
            joined = words[h, 0] ^ tail_word[j]
            if joined & _CHECKS:
                continue
            for spare in range(len(spare_words)):
                word = (joined ^ spare_words[spare]) >> np.uint64(CHECK_BITS)
                lower_bound = excess
                for lane in range(4):
                    lower_bound += sieve[lane, (word >> np.uint64(lane * SIEVE_BITS)) & _LANE]
                if lower_bound >= cut:
                    continue
                evaluated += 1
                for w in range(len(values)):
                    values[w] = bits[h, w]
                values[0] |= tails.values[j]
                cost = _price(code, lanes, values, spare, codeword)
                if cost < state[_BEST]:
                    state[_BEST], cut = cost, min(cut, cost - offset)
                    for w in range(len(values)):
                        best[w] = values[w]
                    best[-1] = spare
    state[_LEAST_PRUNED] = least_pruned
    return visited, evaluated


@njit(cache=True, inline="always")
def _price(code: Code, lanes: Lanes, values: Words, spare: int, codeword: Words) -> float:
    """The true cost of a leaf: `inf` if it breaks an XOR inside the window."""
    for w in range(len(codeword)):
        codeword[w] = code.centre_lanes[spare, w]
    for v in range(len(values)):
        differing = values[v] ^ code.centre[v]
        while differing:
            bit = 64 * v + np.int64(trailing_zeros(differing))  # type: ignore[call-arg]
            differing &= differing - np.uint64(1)
            for w in range(len(codeword)):
                codeword[w] ^= code.lanes[bit, w]
    broken = np.uint64(0)
    for w in range(code.first_check, len(codeword)):
        broken |= codeword[w]
    return np.inf if broken else look_up(lanes.places, lanes.tables, codeword)
