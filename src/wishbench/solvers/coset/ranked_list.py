"""A list of a spin glass's heaviest configurations, by Russian-doll branch and bound."""

import math
from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from wishbench.core.arrays import Floats, Ints, Words
from wishbench.core.kernel_cache import njit
from wishbench.core.limits import Clock
from wishbench.solvers.coset.progress import SLICE_STEPS
from wishbench.solvers.coset.sphere import NIBBLE, Spheres, ceiling_of, spheres_of
from wishbench.solvers.coset.spins import Spins

MAX_SPINS = 128
# Up to here the optimum is found first. Beyond, that may never end, so the list starts above it.
_MAXIMISED_SPINS = 64
CONFIGURATION_BYTES = 48
_GROWTH, _LAST_GROWTH = 2.5, 16
_LARGEST_SUBPROBLEM = 34


class Prefix(NamedTuple):
    """The list's first `length` entries are all the configurations that cost less than `floor`.

    `steps` is the total work of listing them.
    """

    steps: int
    length: int
    floor: float


class RankedList:
    """Configurations, cheapest first. The list grows by one prefix at a time, for all queries.

    A configuration is a row of words, and its bit `d` is variable `order[d]`.
    """

    def __init__(self, spins: Spins, max_bytes: int) -> None:
        self.order = _strongest_first(spins)
        self._words = -(-len(self.order) // 64)
        self.configurations, self.costs = np.empty((0, self._words), np.uint64), np.empty(0)
        self.prefixes = [Prefix(0, 0, -math.inf)]
        self.steps, self.finished = 0, False
        self.seconds_left = math.inf
        """The time that all coming queries will spend on the list, if known."""
        self._mean, self._seconds = spins.mean, 0.0
        self._fields = spins.fields[self.order]
        self._couplings = np.ascontiguousarray(spins.couplings[np.ix_(self.order, self.order)])
        self._capacity = max(16, max_bytes // (CONFIGURATION_BYTES + 24 * (self._words - 1)))
        self._subproblem_optima = np.zeros(len(self.order) + 1)
        self._subproblem_optima[:-_LARGEST_SUBPROBLEM] = np.inf
        self._spheres = spheres_of(self._fields, self._couplings)
        self._scale = np.abs(self._fields).sum() + np.abs(self._couplings).sum() / 2
        self._slices = self._grow()

    def advance(self) -> None:
        """One more slice of work."""
        timer = Clock()
        self.finished = not next(self._slices, False)
        self._seconds += timer.elapsed
        self.seconds_left -= timer.elapsed

    def _grow(self) -> Iterator[bool]:
        n = len(self.order)
        for first in reversed(range(max(1, n + 1 - _LARGEST_SUBPROBLEM), n - 1)):
            # Without fields a spin flip is a symmetry, so spin `first` can be +1.
            self._subproblem_optima[first] = yield from self._maximise(
                first + 1, self._couplings[first]
            )
        if n <= _MAXIMISED_SPINS:
            best = yield from self._maximise(0, self._fields)
        else:
            best = ceiling_of(self._fields, self._couplings)
        gap, step, work = 0.0, 3 * self._scale / n**1.5, 0
        while True:
            before = self.steps
            threshold = best - gap - step
            found, energies = yield from self._list(threshold)
            if len(found) == self._capacity:
                if step < 1e-3 * (gap + 1e-3 * self._scale):
                    return
                step /= 3
                continue
            # Earlier lists are prefixes of this one: the sort is stable and the walk the same.
            ranks = np.argsort(-energies, kind="stable")
            self.configurations, self.costs = found[ranks], self._mean - energies[ranks]
            self.steps += 10 * len(found)
            whole = len(found) == 2**n
            self.prefixes.append(
                Prefix(self.steps, len(found), math.inf if whole else self._mean - threshold)
            )
            if whole or len(found) > self._capacity / 2:
                return
            growth = (self.steps - before) / max(work, 1)
            gap, work = gap + step, self.steps - before
            # A prefix that is cut short proves nothing, so the last is sized to the time left.
            affordable = self.seconds_left / max(1e-9, self._seconds * work / self.steps)
            is_last = _GROWTH / 2 < affordable < _LAST_GROWTH
            aim = math.log(affordable if is_last else _GROWTH) / math.log(max(growth, 1.01))
            step *= min(aim, 4) if is_last else float(np.clip(aim, 0.7, 2))

    def _maximise(self, first: int, fields: Floats) -> Generator[bool, None, float]:
        """The greatest energy of the spins from `first` on."""
        threshold = np.array([self._subproblem_optima[first] if first else -self._scale])
        yield from self._walk(first, fields, threshold, self.configurations[:0], np.empty(0))
        return float(threshold[0])

    def _list(self, threshold: float) -> Generator[bool, None, tuple[Words, Floats]]:
        found = np.empty((self._capacity, self._words), np.uint64)
        energies = np.empty(self._capacity)
        with_margin = np.array([threshold - 1e-12 * self._scale])
        count = yield from self._walk(0, self._fields, with_margin, found, energies)
        return found[:count], energies[:count]

    def _walk(
        self, first: int, fields: Floats, threshold: Floats, found: Words, energies: Floats
    ) -> Generator[bool, None, int]:
        n = len(self.order)
        local_fields, energy, tried = (
            np.zeros((n + 1, n)),
            np.zeros(n + 1),
            np.zeros(n + 1, np.int64),
        )
        local_fields[first] = fields
        position = np.array([first, 0, 0, 0])
        while position[0] >= first and not 0 < len(found) == position[2]:
            nodes = _descend(
                self._couplings, self._subproblem_optima, self._spheres, first, local_fields,
                energy, tried, position, threshold, found, energies, SLICE_STEPS // 4,
            )  # fmt: skip
            self.steps += 4 * nodes
            yield True
        return int(position[2])


def _strongest_first(spins: Spins) -> Ints:
    """Each next spin is the one most strongly coupled to those before it."""
    squared_couplings = spins.couplings**2
    priority = spins.fields**2 + squared_couplings.mean(axis=1)
    order = []
    for _ in range(len(priority)):
        order.append(int(priority.argmax()))
        priority += squared_couplings[order[-1]]
        priority[order[-1]] = -np.inf
    return np.array(order)


@njit(cache=True, fastmath={"reassoc", "contract", "nsz"})
def _descend(
    couplings: Floats,
    subproblem_optima: Floats,
    spheres: Spheres,
    first: int,
    local_fields: Floats,
    energy: Floats,
    tried: Ints,
    position: Ints,
    threshold: Floats,
    found: Words,
    energies: Floats,
    max_nodes: int,
) -> int:
    """Resume a depth-first walk over the configurations whose energy is above `threshold[0]`.

    They are listed in `found`. If `found` has length 0, each one raises `threshold[0]` instead. The
    spins from depth `d` on add at most `sum(abs(local_fields[d]))` plus `subproblem_optima[d]`, the
    optimum of their couplings alone. A walk from depth 0 also prunes by `spheres`. `position` holds
    the depth, the low word of bits, the count and the high word.
    """
    n = len(couplings)
    depth, bits, count = position[0], np.uint64(position[1]), position[2]
    high_bits = np.uint64(position[3])
    base, parts = spheres
    y = np.empty(parts.shape[3])
    nodes = 0
    while depth >= first and nodes < max_nodes:
        if tried[depth] == 2:
            depth -= 1
            continue
        down = (local_fields[depth, depth] < 0) != (tried[depth] == 1)
        spin = -1.0 if down else 1.0
        tried[depth] += 1
        nodes += 1
        value = energy[depth] + spin * local_fields[depth, depth]
        gain_bound = 0.0
        here, below = np.uint64(depth), np.uint64(depth + 1)
        for v in range(below, np.uint64(n)):
            field = local_fields[here, v] + spin * couplings[here, v]
            local_fields[below, v] = field
            gain_bound += abs(field)
        if value + gain_bound + subproblem_optima[depth + 1] <= threshold[0]:
            continue
        place = here & np.uint64(63)
        if depth < 64:
            bits = (bits & ~(np.uint64(1) << place)) | (np.uint64(down) << place)
        else:
            high_bits = (high_bits & ~(np.uint64(1) << place)) | (np.uint64(down) << place)
        if first == 0 and depth + 8 < n:
            width = np.uint64((n - depth + 6) // 8 * 8)
            for v in range(width):
                y[v] = 0.0
            for q in range(depth // NIBBLE + 1):
                word = bits if NIBBLE * q < 64 else high_bits
                part = parts[below, q, (word >> np.uint64(NIBBLE * q % 64)) & np.uint64(15)]
                for v in range(width):
                    y[v] += part[v]
            gain_bound = base[below]
            for v in range(width):
                gain_bound += y[v] * y[v]
            if value + gain_bound <= threshold[0]:
                continue
        if depth + 1 < n:
            depth += 1
            energy[depth], tried[depth] = value, 0
        elif len(found) == 0:
            threshold[0] = value
        else:
            found[count, -1] = high_bits
            found[count, 0], energies[count] = bits, value
            count += 1
            if count == len(found):
                break
    position[0], position[1], position[2] = depth, np.int64(bits), count
    position[3] = np.int64(high_bits)
    return nodes
