"""Heavy solutions of a query, from information sets of its lifted code.

Order the variables and the disagreements by how sure their marginals are. The first n independent
ones form a spanning tree, and their values fix a configuration. Give each its likelier value. A
solution is then a set of flips that repairs the XORs, and a light set is likely a heavy solution.
"""

from functools import cache

import numpy as np

from wishbench.core.arrays import Bits, Words
from wishbench.core.kernels import kernel, unsigned
from wishbench.models.spin_glass import grid
from wishbench.parity.gf2 import gauss_jordan, pack, unpack
from wishbench.parity.system import ParitySystem
from wishbench.solvers.lanes import Lanes, costs_of, lanes_of
from wishbench.solvers.lifted_code.code import with_disagreements
from wishbench.solvers.lifted_code.decoding import decoding_seconds, light_solutions
from wishbench.solvers.lifted_code.gibbs import annealed_samples
from wishbench.solvers.local_costs import LocalCosts, local_costs_of

MAX_VARIABLES = 4096
_EDGES_A_VARIABLE = 4
_TREE_NOISE, _ORDER_NOISE = 0.3, 0.2
_LIST_BITS = 8, 13
_PRICED = 32


class InformationSets:
    """A heuristic for the queries on one binary model of up to `MAX_VARIABLES`.

    Its marginals take a few tenths of a second at most, and depend on the model alone.
    """

    def __init__(self, terms: LocalCosts, lanes: Lanes) -> None:
        self._lanes, n = lanes, terms.num_variables
        pairs = np.flatnonzero(terms.arities == 2)
        pairs = pairs[np.argsort(-terms.strength[pairs], kind="stable")[: _EDGES_A_VARIABLE * n]]
        edges = terms.scopes[terms.scope_start[pairs, None] + np.arange(2)]
        samples = with_disagreements(annealed_samples(terms), edges)
        ones = samples.sum(axis=0, dtype=np.int64)
        self._log_odds = np.log((ones + 0.5) / (len(samples) - ones + 0.5))
        # Row v marks what changes when variable v is flipped.
        flipped = np.eye(n, n + len(edges), dtype=np.uint8)
        flipped[edges.T, n + np.arange(len(edges))] = 1
        self._generator = pack(flipped)

    def search(
        self, system: ParitySystem, list_bits: int, random: np.random.Generator
    ) -> tuple[Bits, float]:
        """The best solution from one random tree, and its cost. The system must have one."""
        n, sureness = system.num_variables, np.abs(self._log_odds) + 1e-2
        noisy = sureness * random.lognormal(0, _TREE_NOISE, len(sureness))
        rows = self._generator.copy()
        tree = gauss_jordan(rows, np.zeros(n, np.uint8), np.argsort(-noisy, kind="stable"))
        # Row i now flips tree[i], and no other variable of the tree.
        flips = pack(unpack(rows, n))
        likeliest = _sums((self._log_odds[None, tree] > 0).astype(np.uint8), flips)
        broken = system.violated(unpack(likeliest[0], n))
        repairs = ParitySystem(n, _overlaps(system.rows, flips), broken)
        order = np.argsort(sureness[tree] * random.lognormal(0, _ORDER_NOISE, n), kind="stable")
        chosen = light_solutions(repairs, sureness[tree], order, list_bits, _PRICED)
        if not len(chosen):
            # Under short XORs, the lists may not meet on the window. Without one, they do.
            chosen = light_solutions(repairs, sureness[tree], order, 0, _PRICED)
        solutions = unpack(_sums(chosen, flips) ^ likeliest, n)
        costs = costs_of(self._lanes, self._lanes.lay_out(solutions))
        return solutions[costs.argmin()], float(costs.min())


class Rounds:
    """The heuristic on one query. The first rounds are short, and `seconds` adds all of them up.

    Seconds are those of an ordinary core, so that a run without a time limit repeats.
    """

    def __init__(self, sets: InformationSets, system: ParitySystem, seed: int) -> None:
        self._sets, self._system, self._random = sets, system, np.random.default_rng(seed)
        self._list_bits, self.seconds = _LIST_BITS[0], 0.0
        self.best, self.cost = np.zeros(0, np.uint8), np.inf

    @property
    def next_seconds(self) -> float:
        m, n = self._system.num_rows, self._system.num_variables
        return 2e-4 + n * n * (6e-9 + 2e-11 * m) + decoding_seconds(m, n, self._list_bits)

    def run(self) -> bool:
        """One more round. True if it found a new `best` solution, whose cost is `cost`."""
        self.seconds += self.next_seconds
        solution, cost = self._sets.search(self._system, self._list_bits, self._random)
        self._list_bits = min(self._list_bits + 1, _LIST_BITS[1])
        if is_better := cost < self.cost:
            self.best, self.cost = solution, cost
        return is_better


@cache
def warm_up() -> None:
    """Compile or load the kernels."""
    terms = local_costs_of(grid(2, 1.0, 1.0))
    Rounds(InformationSets(terms, lanes_of(terms)), ParitySystem.unconstrained(4), 0).run()


@kernel
def _sums(chosen: Bits, rows: Words) -> Words:
    """For each row of `chosen`, the sum of the `rows` that it marks."""
    sums = np.zeros((len(chosen), rows.shape[1]), np.uint64)
    for i in range(len(chosen)):
        for row in range(len(rows)):
            if chosen[i, row]:
                for word in range(rows.shape[1]):
                    sums[i, word] ^= rows[row, word]
    return sums


@kernel
def _overlaps(left: Words, right: Words) -> Words:
    """Packed rows whose bit `(i, j)` says that `left[i]` and `right[j]` share an odd count."""
    odd = np.zeros((len(left), (len(right) + 63) // 64), np.uint64)
    for i in range(len(left)):
        for j in range(len(right)):
            shared = unsigned(0)
            for word in range(left.shape[1]):
                shared ^= left[i, word] & right[j, word]
            for shift in (32, 16, 8, 4, 2, 1):
                shared ^= shared >> unsigned(shift)
            odd[i, j >> 6] |= (shared & unsigned(1)) << unsigned(j & 63)
    return odd
