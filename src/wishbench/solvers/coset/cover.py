"""Covers: windows of variables that share the model's terms among them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wishbench.core.arrays import Bits, Ints
from wishbench.core.limits import Clock
from wishbench.core.randomness import RandomBits
from wishbench.solvers.coset.order import Graph, sweeps
from wishbench.solvers.coset.sharing import share_out
from wishbench.solvers.coset.trellis import Trellis, cheapest_path, trellis_of
from wishbench.solvers.lanes import pool_of, take_group
from wishbench.solvers.local_costs import LocalCosts

CHECK_BITS = 16
SIEVE_LANES = 4
SIEVE_BITS = 12
ROUND_DOWN = 1 - 2.0**-22
"""A non-negative double times this is still no greater than before once it is a float32."""

_SAMPLES = 2048
_PASSING_SHARE = 0.01


@dataclass(frozen=True, eq=False)
class Sieve:
    """A quick lower bound on the cost outside a window: `floor` plus four table look-ups.

    Bit `i` of the sieve's word is variable `source[i]`; its low `CHECK_BITS` are left free.
    `first_percentile` is that of the bound over random assignments.
    """

    source: Ints
    tables: NDArray[np.float32]
    floor: float
    first_percentile: float


@dataclass(frozen=True, eq=False)
class Window:
    """The first `size` depths of `trellis`. `centre` is their cheapest assignment."""

    trellis: Trellis
    size: int
    centre: Bits
    sieve: Sieve

    @property
    def variables(self) -> Ints:
        return self.trellis.order[: self.size]


Cover = tuple[Window, ...]
"""An assignment costs at least the sum, over the windows, of floor plus excess of its path."""


def single_window(trellis: Trellis, size: int) -> Cover:
    """A prefix of the whole model's trellis, which prices the other variables at their best."""
    blank = Sieve(np.full(64, -1), np.zeros((SIEVE_LANES, 1 << SIEVE_BITS), np.float32), 0.0, 0.0)
    return (Window(trellis, size, cheapest_path(trellis)[:size], blank),)


def bands(
    terms: LocalCosts, graph: Graph, line: Ints, size: int, count: int, max_nodes: int, clock: Clock
) -> Cover | None:
    """`count` evenly spaced intervals of `size` variables along `line`, unless time runs out."""
    starts = np.linspace(0, len(line) - size, count).round().astype(int)
    orders = [sweeps(graph, line[start : start + size])[0] for start in starts]
    parts, trellises = share_out(terms, orders, max_nodes)
    windows = []
    for index, trellis in enumerate(trellises):
        if clock.expired:
            return None
        sieve = _sieve(parts, trellises, index, max_nodes)
        windows.append(Window(trellis, size, cheapest_path(trellis), sieve))
    return tuple(windows)


def _sieve(parts: list[LocalCosts], trellises: list[Trellis], index: int, max_nodes: int) -> Sieve:
    """The sieve of window `index`.

    Its tables hold the other windows' strongest terms, and its floor bounds their remaining ones.
    """
    others = [r for r in range(len(parts)) if r != index]
    terms = parts[index]._replace(tables=np.sum([parts[r].tables for r in others], axis=0))
    eligible = np.sum([parts[r].strength for r in others], axis=0) * (terms.arities <= SIEVE_BITS)
    pool = pool_of(terms, eligible)
    source = np.full(64, -1)
    tables = np.zeros((SIEVE_LANES, 1 << SIEVE_BITS), np.float32)
    floor, sampled, random = 0.0, np.zeros(_SAMPLES), RandomBits(0)
    for lane in range(SIEVE_LANES):
        variables, table = take_group(terms, pool, SIEVE_BITS)
        table = np.minimum(table, 1e30)
        source[CHECK_BITS + lane * SIEVE_BITS :][: len(variables)] = variables
        tables[lane, : len(table)] = (table - table.min()) * ROUND_DOWN
        floor += table.min()
        sampled += tables[lane, random.words(_SAMPLES) % np.uint64(len(table))]
    taken = pool.left < eligible
    for r in others:
        rest = parts[r]._replace(strength=parts[r].strength * ~taken)
        changed = parts[r].strength[taken].any()
        floor += (
            trellis_of(rest, trellises[r].order, max_nodes) if changed else trellises[r]
        ).floor
    return Sieve(source, tables, floor, floor + np.sort(sampled)[int(_SAMPLES * _PASSING_SHARE)])
