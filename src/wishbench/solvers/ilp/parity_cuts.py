"""The encoding `cuts`: what a model's queries share, and setting one of them up."""

import math
from typing import Any

import numpy as np
from pyscipopt import Model, Variable

from wishbench.core.limits import Clock
from wishbench.models.graph import FactorGraph
from wishbench.parity.system import Echelon, ParitySystem
from wishbench.solvers.ilp.formulation import Formulation
from wishbench.solvers.ilp.scip_plugins import InformationSetHeuristic, ParitySeparator
from wishbench.solvers.lanes import lanes_of
from wishbench.solvers.lifted_code import information_sets, separation
from wishbench.solvers.lifted_code.cuts import Checks
from wishbench.solvers.local_costs import local_costs_of
from wishbench.solvers.progress import Progress

_FIRST_ROUNDS = 5
_PARAMETERS: dict[str, Any] = {
    # The separator says when the root is done.
    "separating/maxroundsroot": -1,
    "separating/maxstallroundsroot": -1,
    "separating/maxcutsroot": 100_000,
    "separating/maxrounds": 6,
    "separating/poolfreq": -1,
    "constraints/xor/sepafreq": -1,
    "lp/rowagelimit": 5,
    # The heuristic finds the solutions, so the tree is there for the bound.
    "nodeselection/bfs/stdpriority": 1_000_000,
}


class ParityCuts:
    """The heuristic runs only `with_heuristic`, so that a cold start stays cold."""

    def __init__(self, model: FactorGraph, formulation: Formulation, with_heuristic: bool) -> None:
        separation.warm_up()
        lifted, self.formulation = formulation.lifted, formulation
        columns = formulation.base.columns[: len(lifted.terms.fields)]
        self.costs = np.array([-column.gain for column in columns])
        self.edges = np.array(lifted.edges, np.int64).reshape(-1, 2)
        self.cycles = Checks.of(lifted.cycles, np.zeros(len(lifted.cycles), np.uint8))
        self.earlier: separation.EarlierCuts | None = None
        self.sets = None
        if with_heuristic and 0 < model.num_variables <= information_sets.MAX_VARIABLES:
            information_sets.warm_up()
            terms = local_costs_of(model)
            self.sets = information_sets.InformationSets(terms, lanes_of(terms))

    def carry_between_queries(self) -> None:
        """From now on, a query starts from an earlier one's cuts where they hold for it."""
        self.earlier = separation.EarlierCuts()


class CutsQuery:
    """One query's plug-ins. The heuristic's first rounds run at once, as the warm start.

    Under a time limit, they go on for `first_share` of it.
    """

    def __init__(
        self,
        shared: ParityCuts,
        system: ParitySystem,
        echelon: Echelon,
        progress: Progress,
        seed: int,
        first_share: float,
    ) -> None:
        self._shared, self._echelon, self._progress = shared, echelon, progress
        self._rounds = shared.sets and information_sets.Rounds(shared.sets, echelon.system, seed)
        if self._rounds:
            _run_first(self._rounds, progress, first_share)
        self._separation = separation.Separation(
            shared.costs, shared.edges, shared.cycles, system, echelon, seed
        )

    def include_in(self, problem: Model, columns: list[Variable]) -> None:
        shared, cuts, progress = self._shared, self._separation, self._progress
        if shared.earlier:
            cuts.relaxation = shared.earlier.best_for(self._echelon, shared.costs)
        self._separator = ParitySeparator(cuts, columns, progress.clock)
        self._plugins: list[ParitySeparator | InformationSetHeuristic] = [self._separator]
        if self._rounds:
            self._plugins.append(
                InformationSetHeuristic(self._rounds, shared.formulation, columns, cuts, progress)
            )
        for plugin in self._plugins:
            plugin.include_in(problem)
        problem.setParams(_PARAMETERS)

    def finish(self) -> dict[str, Any]:
        """The details for the record, once SCIP has stopped."""
        for plugin in self._plugins:
            if plugin.error:
                raise plugin.error
        if self._shared.earlier:
            self._shared.earlier.add(self._echelon, self._separation.relaxation)
        return {"cut_rounds": self._separation.relaxation.rounds, "cuts": self._separator.count}


def _run_first(rounds: information_sets.Rounds, progress: Progress, share: float) -> None:
    clock, count = progress.clock, 0
    turn = Clock(share * clock.remaining if clock.remaining < math.inf else 0)
    while (count < _FIRST_ROUNDS or not turn.expired) and clock.remaining > rounds.next_seconds:
        rounds.run()
        count += 1
    if rounds.cost < math.inf:
        progress.offer(rounds.best)
