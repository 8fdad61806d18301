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
_LARGEST_DOLL = 34


class Rung(NamedTuple):
    """After `steps` in all: the first `length` of the list hold all that cost less than `floor`."""

    steps: int
    length: int
    floor: float


class Ranking:
    """A list, cheapest first, that grows rung by rung along the same path whoever asks.

    A configuration is a row of words, and its bit `d` is variable `order[d]`.
    """

    def __init__(self, spins: Spins, max_bytes: int) -> None:
        self.order = _strongest_first(spins)
        self._words = -(-len(self.order) // 64)
        self.configurations, self.costs = np.empty((0, self._words), np.uint64), np.empty(0)
        self.rungs = [Rung(0, 0, -math.inf)]
        self.steps, self.finished = 0, False
        self.seconds_left = math.inf
        """What the list can still expect in all, where that is known."""
        self._mean, self._seconds = spins.mean, 0.0
        self._fields = spins.fields[self.order]
        self._couplings = np.ascontiguousarray(spins.couplings[np.ix_(self.order, self.order)])
        self._capacity = max(16, max_bytes // (CONFIGURATION_BYTES + 24 * (self._words - 1)))
        self._dolls = np.zeros(len(self.order) + 1)
        self._dolls[:-_LARGEST_DOLL] = np.inf
        self._spheres = spheres_of(self._fields, self._couplings)
        self._scale = np.abs(self._fields).sum() + np.abs(self._couplings).sum() / 2
        self._climb = self._rungs()

    def advance(self) -> None:
        """One more slice of work."""
        timer = Clock()
        self.finished = not next(self._climb, False)
        self._seconds += timer.elapsed
        self.seconds_left -= timer.elapsed

    def _rungs(self) -> Iterator[bool]:
        n = len(self.order)
        for first in reversed(range(max(1, n + 1 - _LARGEST_DOLL), n - 1)):
            # Without fields a spin flip is a symmetry, so spin `first` can be +1.
            self._dolls[first] = yield from self._maximise(first + 1, self._couplings[first])
        if n <= _MAXIMISED_SPINS:
            best = yield from self._maximise(0, self._fields)
        else:
            best = ceiling_of(self._fields, self._couplings)
        gap, step, work = 0.0, 3 * self._scale / n**1.5, 0
        while True:
            before = self.steps
            least = best - gap - step
            found, energies = yield from self._list(least)
            if len(found) == self._capacity:
                if step < 1e-3 * (gap + 1e-3 * self._scale):
                    return
                step /= 3
                continue
            # Earlier rungs are prefixes of this list: the sort is stable and the walk the same.
            ranks = np.argsort(-energies, kind="stable")
            self.configurations, self.costs = found[ranks], self._mean - energies[ranks]
            self.steps += 10 * len(found)
            whole = len(found) == 2**n
            self.rungs.append(
                Rung(self.steps, len(found), math.inf if whole else self._mean - least)
            )
            if whole or len(found) > self._capacity / 2:
                return
            growth = (self.steps - before) / max(work, 1)
            gap, work = gap + step, self.steps - before
            # A rung that is cut short proves nothing, so the last is sized to the time left.
            affordable = self.seconds_left / max(1e-9, self._seconds * work / self.steps)
            is_last = _GROWTH / 2 < affordable < _LAST_GROWTH
            aim = math.log(affordable if is_last else _GROWTH) / math.log(max(growth, 1.01))
            step *= min(aim, 4) if is_last else float(np.clip(aim, 0.7, 2))

    def _maximise(self, first: int, fields: Floats) -> Generator[bool, None, float]:
        """The greatest energy of the spins from `first` on."""
        least = np.array([self._dolls[first] if first else -self._scale])
        yield from self._walk(first, fields, least, self.configurations[:0], np.empty(0))
        return float(least[0])

    def _list(self, least: float) -> Generator[bool, None, tuple[Words, Floats]]:
        found = np.empty((self._capacity, self._words), np.uint64)
        energies = np.empty(self._capacity)
        bar = np.array([least - 1e-12 * self._scale])
        count = yield from self._walk(0, self._fields, bar, found, energies)
        return found[:count], energies[:count]

    def _walk(
        self, first: int, fields: Floats, least: Floats, found: Words, energies: Floats
    ) -> Generator[bool, None, int]:
        n = len(self.order)
        felt, energy, tried = np.zeros((n + 1, n)), np.zeros(n + 1), np.zeros(n + 1, np.int64)
        felt[first] = fields
        position = np.array([first, 0, 0, 0])
        while position[0] >= first and not 0 < len(found) == position[2]:
            nodes = _descend(
                self._couplings, self._dolls, self._spheres, first, felt, energy, tried, position,
                least, found, energies, SLICE_STEPS // 4,
            )  # fmt: skip
            self.steps += 4 * nodes
            yield True
        return int(position[2])


def _strongest_first(spins: Spins) -> Ints:
    """Each next spin is the one most strongly tied to those before it."""
    ties = spins.couplings**2
    pull = spins.fields**2 + ties.mean(axis=1)
    order = []
    for _ in range(len(pull)):
        order.append(int(pull.argmax()))
        pull += ties[order[-1]]
        pull[order[-1]] = -np.inf
    return np.array(order)


@njit(cache=True, fastmath={"reassoc", "contract", "nsz"})
def _descend(
    couplings: Floats,
    dolls: Floats,
    spheres: Spheres,
    first: int,
    felt: Floats,
    energy: Floats,
    tried: Ints,
    position: Ints,
    least: Floats,
    found: Words,
    energies: Floats,
    allowed: int,
) -> int:
    """Resume a depth-first walk over the configurations whose energy is above `least[0]`.

    They are listed in `found`; if that has no room at all, each raises `least[0]` instead. The
    spins from depth `d` on add at most the sizes of the fields `felt[d]`, plus `dolls[d]`, the
    best that their own couplings can give; in a walk from depth 0 they also keep to
    `spheres`. `position` is the depth, the first word of bits, the count and the second word.
    """
    n = len(couplings)
    depth, bits, count = position[0], np.uint64(position[1]), position[2]
    more = np.uint64(position[3])
    base, parts = spheres
    y = np.empty(parts.shape[3])
    nodes = 0
    while depth >= first and nodes < allowed:
        if tried[depth] == 2:
            depth -= 1
            continue
        down = (felt[depth, depth] < 0) != (tried[depth] == 1)
        spin = -1.0 if down else 1.0
        tried[depth] += 1
        nodes += 1
        value = energy[depth] + spin * felt[depth, depth]
        hope = 0.0
        here, below = np.uint64(depth), np.uint64(depth + 1)
        for v in range(below, np.uint64(n)):
            field = felt[here, v] + spin * couplings[here, v]
            felt[below, v] = field
            hope += abs(field)
        if value + hope + dolls[depth + 1] <= least[0]:
            continue
        place = here & np.uint64(63)
        if depth < 64:
            bits = (bits & ~(np.uint64(1) << place)) | (np.uint64(down) << place)
        else:
            more = (more & ~(np.uint64(1) << place)) | (np.uint64(down) << place)
        if first == 0 and depth + 8 < n:
            width = np.uint64((n - depth + 6) // 8 * 8)
            for v in range(width):
                y[v] = 0.0
            for q in range(depth // NIBBLE + 1):
                word = bits if NIBBLE * q < 64 else more
                part = parts[below, q, (word >> np.uint64(NIBBLE * q % 64)) & np.uint64(15)]
                for v in range(width):
                    y[v] += part[v]
            hope = base[below]
            for v in range(width):
                hope += y[v] * y[v]
            if value + hope <= least[0]:
                continue
        if depth + 1 < n:
            depth += 1
            energy[depth], tried[depth] = value, 0
        elif len(found) == 0:
            least[0] = value
        else:
            found[count, -1] = more
            found[count, 0], energies[count] = bits, value
            count += 1
            if count == len(found):
                break
    position[0], position[1], position[2] = depth, np.int64(bits), count
    position[3] = np.int64(more)
    return nodes
