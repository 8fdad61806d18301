"""Pricing every member of a coset, block by block."""

import numpy as np

from wishbench.core.arrays import Bits
from wishbench.parity.system import Echelon
from wishbench.solvers.coset.leaves import span
from wishbench.solvers.coset.progress import CosetProgress
from wishbench.solvers.lanes import Lanes, costs_of

SMALL_DIMENSION = 12


def generators(echelon: Echelon) -> tuple[Bits, Bits]:
    """One solution, and a row for each free variable. Adding any of the rows gives a solution."""
    free, system = echelon.free, echelon.system
    rows = np.zeros((len(free), system.num_variables), np.uint8)
    rows[np.arange(len(free)), free] = 1
    rows[:, echelon.pivots] = system.matrix[:, free].T
    return echelon.project(np.zeros(system.num_variables, np.uint8)), rows


def member(origin: Bits, rows: Bits, index: int) -> Bits:
    """`origin` plus the rows that the bits of `index` pick."""
    picked = [bool(index >> bit & 1) for bit in range(len(rows))]
    return origin ^ np.bitwise_xor.reduce(rows[picked], axis=0)


class LaneEnumeration:
    """Table look-ups for each member: right for any model."""

    def __init__(self, lanes: Lanes) -> None:
        self._lanes = lanes

    def steps(self, dimension: int) -> float:
        """The work of pricing a coset with `dimension` free variables."""
        return (1 + len(self._lanes.places) / 8) * 2.0 ** min(dimension, 1000)

    def run(self, echelon: Echelon, progress: CosetProgress) -> None:
        """Price one block, and more until the limits end. Pricing all proves optimality."""
        origin, rows = generators(echelon)
        low, high = rows[:SMALL_DIMENSION], rows[SMALL_DIMENSION:]
        block = span(self._lanes.lay_out(low))
        for index in range(1 << len(high)):
            if index and progress.over:
                return
            start = member(origin, high, index)
            costs = costs_of(self._lanes, block ^ self._lanes.lay_out(start))
            progress.leaves += len(costs)
            progress.steps += int(self.steps(len(low)))
            progress.offer(member(start, low, int(costs.argmin())), costs.min())
        progress.prove(np.inf)
