"""The solver extension point."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from wishbench.core import options as settings
from wishbench.core.arrays import Ints
from wishbench.core.errors import InputError
from wishbench.core.limits import Limits
from wishbench.core.plugins import Plugin, Registry
from wishbench.models.graph import FactorGraph
from wishbench.parity.system import ParitySystem


class TracePoint(NamedTuple):
    """Both bounds at one moment: `-inf` is no incumbent yet, and `inf` no proven bound yet."""

    seconds: float
    work: int
    value: float
    bound: float


@dataclass(frozen=True, eq=False)
class Solution:
    """What a solver claims. The harness checks it, and derives the value and status from it.

    `assignment` is the best 0/1 vector found that satisfies the system, if any. `bound` is proven:
    no solution has a greater log weight. It is `inf` if nothing is proven, `-inf` if no solution
    has positive weight, and the assignment's own log weight if that is optimal. `details` holds
    JSON scalars for the record; a key whose value is a clock time ends in `seconds`.
    """

    assignment: ArrayLike | None = None
    bound: float = math.inf
    trace: Sequence[TracePoint] = ()
    details: Mapping[str, Any] = field(default_factory=dict)


class Solver(Plugin, ABC):
    """Answers `max log w(x)` subject to `Ax = b (mod 2)` on one binary factor graph.

    Do what depends on the model alone in `prepare`: it runs once, outside every query's limits.
    Declare settings in a nested `Options` class; their values are in `self.options`.
    """

    def __init__(
        self, model: FactorGraph, options: settings.Options | Mapping[str, Any] | None = None
    ) -> None:
        super().__init__(options)
        if not model.is_binary:
            raise InputError("a solver takes a binary model: encode its variables in bits first")
        self.model = model
        self.prepare()

    @classmethod
    def warm_up(cls) -> None:
        """Compile or load code. WISH calls this before its budget starts; `prepare` comes after."""

    def prepare(self) -> None:
        """Build what every query on `self.model` shares, and load any compiled code."""

    def anticipate(self, num_rows: int, limits: Limits) -> None:
        """Prepare for queries of this size and limit, where that depends on the model alone.

        WISH calls this before each query, so that a short one is not all set-up.
        """

    def plan_for(self, seconds: float) -> None:
        """Take a hint: all the coming queries will last `seconds` together."""

    def for_incumbents(self) -> "Solver":
        """The solver to ask when a heavy solution matters more than a tight bound."""
        return self

    @property
    def learns(self) -> bool:
        """Whether work on one time-limited query is kept, and improves the answers to others."""
        return False

    @abstractmethod
    def solve(self, system: ParitySystem, limits: Limits, seed: int) -> Solution:
        """The best answer within `limits`, on one core.

        With no time limit, the answer must depend on the arguments alone, not on earlier calls.
        """


class SweepingSolver(Solver):
    """A solver that decides the variables in a fixed order, `sweep_order`.

    It finds heavy solutions cheaply when the XORs' last variables are spread along that order.
    """

    @property
    @abstractmethod
    def sweep_order(self) -> Ints | None:
        """The order in which `sweep` decides the variables; None if it does not suit the model."""

    @abstractmethod
    def sweep(self, system: ParitySystem, limits: Limits) -> Solution:
        """Spend all of `limits` on the incumbent."""


SOLVERS: Registry[Solver] = Registry("solver", "wishbench.solvers", Solver)
