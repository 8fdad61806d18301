"""The solver: what is prepared for a model, and the order of the steps of a query."""

import copy
import math
from functools import cache
from typing import Literal

import numpy as np
from pydantic import Field

from wishbench.core import options
from wishbench.core.arrays import Ints
from wishbench.core.errors import InputError
from wishbench.core.limits import Limits
from wishbench.core.randomness import RandomBits
from wishbench.models.spin_glass import grid
from wishbench.parity.hashes import Dense
from wishbench.parity.system import Echelon, ParitySystem
from wishbench.solvers.base import Solution, SweepingSolver
from wishbench.solvers.coset.beam import beam_search, steps_per_path
from wishbench.solvers.coset.exhaustive import SMALL_DIMENSION, LaneEnumeration
from wishbench.solvers.coset.order import graph_of, sweeps
from wishbench.solvers.coset.progress import STEP_SECONDS, CosetProgress, nominal_steps
from wishbench.solvers.coset.ranked import RankedStrategy
from wishbench.solvers.coset.ranked_list import MAX_SPINS
from wishbench.solvers.coset.spins import is_spin_glass, spins_of
from wishbench.solvers.coset.trellis import NODE_BYTES, cheapest_path, exact_nodes, trellis_of
from wishbench.solvers.coset.walsh import WalshEnumeration
from wishbench.solvers.coset.windows import WindowStrategy
from wishbench.solvers.lanes import costs_of, lanes_of
from wishbench.solvers.lifted_code.information_sets import InformationSets, Rounds
from wishbench.solvers.local_costs import local_costs_of

MAX_VARIABLES = 4096
_MAX_NODES = 1 << 22
_RANKED_TRELLIS_NODES = 1 << 15
_MAX_WALSH_SPINS = 1024
_HEURISTIC_SHARE, _INCUMBENT_SHARE = 0.08, 0.85
_FIRST_HEURISTIC_STEPS = 5e5


class Coset(SweepingSolver):
    """An anytime exact solver for any binary factor graph; an addition to the paper.

    Its unit of work is a step of 10 to 20 ns. Only its heuristic draws at random.
    """

    revision = 3

    class Options(options.Options):
        strategy: Literal["auto", "windows", "ranked"] = Field(
            "auto", description="`auto` takes `ranked` for a small spin glass that is too wide"
        )
        enumerate: bool = Field(True, description="Price a whole coset where the limits allow it")
        memory_mb: int = Field(768, ge=1, description="Cap on the solver's tables and lists")

    @classmethod
    def warm_up(cls) -> None:
        _load_kernels("windows")
        _load_kernels("ranked")

    def prepare(self) -> None:
        if self.model.num_variables > MAX_VARIABLES:
            raise InputError(
                f"the coset solver takes at most {MAX_VARIABLES:,} binary variables, "
                f"not {self.model.num_variables:,}"
            )
        self._build()
        _load_kernels(self._strategy.name)

    def _build(self) -> None:
        n, self._bytes = self.model.num_variables, self.options.memory_mb << 20
        terms = self._terms = local_costs_of(self.model)
        graph = graph_of(terms)
        order, line = sweeps(graph, np.arange(n))
        self._lanes = lanes_of(terms)
        spins = spins_of(terms) if 0 < n <= _MAX_WALSH_SPINS and is_spin_glass(terms) else None
        self._enumeration = WalshEnumeration(spins) if spins else LaneEnumeration(self._lanes)
        max_nodes = min(_MAX_NODES, self._bytes // 4 // NODE_BYTES)
        too_wide = exact_nodes(terms, order) > max_nodes
        wanted = self.options.strategy
        self._strategy: RankedStrategy | WindowStrategy
        # Beyond 64 spins, windows are better unless most pairs are coupled.
        suits_ranked = too_wide and (n <= 64 or np.count_nonzero(terms.arities == 2) > n * n / 8)
        if spins and n <= MAX_SPINS and (wanted == "ranked" or (wanted == "auto" and suits_ranked)):
            self._trellis = trellis_of(terms, order, min(max_nodes, _RANKED_TRELLIS_NODES))
            self._strategy = RankedStrategy(spins, self._bytes // 2)
        elif wanted == "ranked":
            raise InputError(
                f"the ranked strategy needs a pairwise model of 1 to {MAX_SPINS} binary variables "
                "with no zeros"
            )
        else:
            # Once it is relaxed anyway, the last two bits of width buy little for their time.
            self._trellis = trellis_of(terms, order, max_nodes // 4 if too_wide else max_nodes)
            self._strategy = WindowStrategy(
                terms, graph, line, self._trellis, self._lanes, self._bytes * 3 // 4
            )
        needs_heuristic = isinstance(self._strategy, WindowStrategy) and n > SMALL_DIMENSION
        self._heuristic = InformationSets(terms, self._lanes) if needs_heuristic else None
        self._wants_incumbent = False
        self._cheapest = cheapest_path(self._trellis)[np.argsort(order)]

    def anticipate(self, num_rows: int, limits: Limits) -> None:
        free, steps = self.model.num_variables - num_rows, nominal_steps(limits)
        if self._wants_incumbent or not isinstance(self._strategy, WindowStrategy):
            return
        if self._enumeration.steps(free) > steps:
            self._strategy.anticipate(free, steps)

    def solve(self, system: ParitySystem, limits: Limits, seed: int) -> Solution:
        progress, echelon = self._begin(system, limits)
        if echelon is not None and not progress.over:
            # A beam pays where XORs end all along the sweep, as short ones do, and where
            # the trellis is relaxed, since its cheapest paths may then be poor solutions.
            late = np.isin(self._trellis.order[-len(echelon.pivots) - 8 :], echelon.pivots).sum()
            share = 0.4 if late < len(echelon.pivots) else 0.001
            if not self._trellis.exact and not self.learns:
                share = max(share, 0.2)
            self._beam(echelon, share * min(progress.steps_left, 1e8), progress)
        if echelon is not None and not progress.over:
            self._search(echelon, progress, seed)
        return progress.solution(self._strategy.name)

    def _search(self, echelon: Echelon, progress: CosetProgress, seed: int) -> None:
        """Run the strategy, and then enumeration. If enumeration can finish, reserve its steps.

        If it cannot, the heuristic has a short turn first. Where that finds the best solution so
        far, the heuristic also gets a share of the limit, after the strategy.
        """
        enumeration_steps, steps_left = (
            self._enumeration.steps(len(echelon.free)),
            progress.steps_left,
        )
        if not self.options.enumerate:
            enumeration_steps = math.inf
        if self._heuristic and steps_left <= enumeration_steps and steps_left < math.inf:
            rounds = Rounds(self._heuristic, echelon.system, seed)
            with progress.at_most(min(_INCUMBENT_SHARE * steps_left, _FIRST_HEURISTIC_STEPS)):
                _run_heuristic(rounds, progress)
            if rounds.cost <= progress.cost < math.inf:
                self._share_with(rounds, echelon, progress)
                return
        with progress.at_most(
            min(enumeration_steps, steps_left - enumeration_steps) / 4
            if enumeration_steps < steps_left
            else math.inf
        ):
            if not progress.over:
                self._strategy.search(echelon, progress)
        # Where it cannot finish it may still find an incumbent, which a list does not give.
        if (
            enumeration_steps < steps_left
            or isinstance(self._strategy, RankedStrategy)
            or progress.steps_left > steps_left / 2
        ):
            self._enumeration.run(echelon, progress)

    def _share_with(self, rounds: Rounds, echelon: Echelon, progress: CosetProgress) -> None:
        assert isinstance(self._strategy, WindowStrategy)
        share = _INCUMBENT_SHARE if self._wants_incumbent else _HEURISTIC_SHARE
        with progress.at_most((1 - share) * progress.steps_left):
            if not progress.over:
                self._strategy.search(echelon, progress, use_bands=not self._wants_incumbent)
        _run_heuristic(rounds, progress)

    def for_incumbents(self) -> "Coset":
        clone = copy.copy(self)
        clone._wants_incumbent = True
        return clone

    @property
    def learns(self) -> bool:
        return isinstance(self._strategy, RankedStrategy)

    def plan_for(self, seconds: float) -> None:
        self._strategy.plan_for(seconds)

    @property
    def sweep_order(self) -> Ints | None:
        return self._trellis.order if isinstance(self._strategy, WindowStrategy) else None

    def sweep(self, system: ParitySystem, limits: Limits) -> Solution:
        progress, echelon = self._begin(system, limits)
        if echelon is not None and not progress.over:
            self._beam(echelon, min(progress.steps_left, 1e12), progress)
        return progress.solution("beam")

    def _begin(self, system: ParitySystem, limits: Limits) -> tuple[CosetProgress, Echelon | None]:
        """A first solution and a first bound. A small coset is solved outright."""
        progress = CosetProgress(self._terms.top, limits)
        echelon = system.echelon(self._trellis.order[::-1])
        if echelon is None or self._terms.top == -math.inf:
            progress.prove(math.inf)
            return progress, None
        first = echelon.project(self._cheapest)
        progress.prove(self._trellis.floor)
        progress.offer(first, costs_of(self._lanes, self._lanes.lay_out(first[None]))[0])
        if not progress.over and len(echelon.free) <= SMALL_DIMENSION:
            LaneEnumeration(self._lanes).run(echelon, progress)
        return progress, echelon

    def _beam(self, echelon: Echelon, steps: float, progress: CosetProgress) -> None:
        n = self.model.num_variables
        width = min(
            steps / steps_per_path(self._terms, self._trellis), self._bytes / 4 / (n / 4 + 100)
        )
        beam_search(self._terms, self._trellis, self._lanes, echelon, max(1, int(width)), progress)


def _run_heuristic(rounds: Rounds, progress: CosetProgress) -> None:
    """Run the heuristic while its next round fits."""
    while (
        not progress.solved and (steps := rounds.next_seconds / STEP_SECONDS) < progress.steps_left
    ):
        progress.steps += math.ceil(steps)
        if rounds.run():
            progress.offer(rounds.best, rounds.cost)


class _CosetWithoutWarmUp(Coset):
    def prepare(self) -> None:
        self._build()


@cache
def _load_kernels(strategy: str) -> None:
    """Compile or load a strategy's kernels, by running it on a small model."""
    solver = _CosetWithoutWarmUp(grid(7, 1.0, 1.0), {"strategy": strategy, "memory_mb": 16})
    for rows in (2, 22, 34, 45):
        solver.solve(Dense().draw(49, rows, RandomBits(0)), Limits(work=1_000_000), 0)
