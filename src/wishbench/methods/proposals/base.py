"""What a proposal offers, and the sampler that makes ever better ones."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from wishbench.core.arrays import Floats
from wishbench.core.randomness import RandomBits
from wishbench.methods.effort import Effort
from wishbench.methods.problem import Problem
from wishbench.methods.problem.flat import FlatModel
from wishbench.methods.sampling.betting import Weights
from wishbench.methods.steps import Working

BATCH_CELLS = 2**22
"""About the most values that the rows of a batch should hold."""
DRAWS_FOR_ROWS = 20
"""The independent draws that it takes to measure the error of marginals."""
POOR_SHARE = 0.05
"""Where fewer of the single samples than this are effective, populations give better rows."""


class Batch(NamedTuple):
    """Independent draws. A draw is one sample, or a population whose members depend on each other.

    Over the members of a draw, the mean of `weight * f(row)` is an unbiased estimate of the sum of
    `w(x) f(x)` over all x. So its mean weight estimates Z.
    """

    log_weights: Floats
    """One for each draw, or a row for each draw with one for each of its members."""
    rows: np.ndarray | None = None
    """The flat model's values, a row for each weight. One of weight 0 may hold anything."""
    is_for_upper_only: bool = False
    """Whether the weights may serve the upper bound alone, as their mean may be above Z."""


class Proposal(ABC):
    """A fixed way of drawing. If no draw's weight can exceed `log_cap`, it gives an upper bound."""

    log_cap: float | None = None
    draw_seconds = 1e-6
    """The nominal effort of one draw."""
    missed_share = 0.0
    """The share of its distribution that rounding may keep it from."""

    @abstractmethod
    def draw(self, count: int, random: RandomBits, keep_rows: bool) -> Working[Batch]: ...

    def batch_size(self, drawn: int) -> int:
        """How many draws to make next. The size for 0 is the least that is worth its overhead."""
        return max(16, min(drawn // 4, 2**18))

    def margin(self, problem: Problem, log_weight: float) -> float:
        """How far rounding may have moved a log weight of about this size."""
        return 100 * problem.outline.rounding_margin(log_weight)


@dataclass(eq=False)
class Round:
    """Draws from one proposal, with a part of delta that is fixed before the first of them.

    It ends after `seconds` more of drawing, or at `count` draws. A sampler may raise either and
    yield it again.
    """

    proposal: Proposal
    delta_share: float = 1.0
    """Its share of the delta that earlier rounds have left."""
    seconds: float = math.inf
    count: float = math.inf
    work_a_draw: float = 1.0
    markov_count: int | None = None
    """If given, the lower bound is Markov's on this many draws, and not a bet."""

    # The loop fills in the rest.
    weights: Weights = field(default_factory=Weights, init=False)
    drawn: int = field(default=0, init=False)
    spent: float = field(default=0.0, init=False)
    log_mean: float = field(default=-math.inf, init=False)
    lower: float = field(default=-math.inf, init=False)

    @property
    def is_released(self) -> bool:
        return "proposal" not in vars(self)

    def release(self) -> None:
        """Drop the proposal, so that keeping the round's results does not keep its memory."""
        vars(self).pop("proposal", None)


Rounds = Iterator[float | Round]
"""Nominal seconds for each step of improving, and a `Round` wherever it is time to draw."""


class Sampler(ABC):
    """Write `improve`. While it works, it may set the attributes below."""

    lower, upper = -math.inf, math.inf
    """Bounds that are certain."""
    is_solved = False
    """Whether those bounds differ by rounding alone."""
    estimate: tuple[float, float] | None = None
    """A log Z that rests on no sample, and a guess at its error."""
    reason: str | None = None
    """Why a value is missing, if that is not for lack of samples."""
    refusal: str | None = None

    def __init__(
        self, problem: Problem, options: Any, effort: Effort, random: RandomBits, keep_rows: bool
    ) -> None:
        self.problem, self.options, self.effort = problem, options, effort
        self.random, self.keep_rows = random, keep_rows
        self.details: dict[str, Any] = {}
        effort.allow(work=10**5)
        self.prepare()

    @property
    def flat(self) -> FlatModel:
        return self.problem.flat

    def prepare(self) -> None:  # noqa: B027
        """Set what is known without any work."""

    @abstractmethod
    def improve(self) -> Rounds:
        """Ever better proposals, sized to the effort. The last must stay usable when this ends."""

    def describe(self, latest: Round) -> dict[str, Any]:
        """The details of the round that is being drawn."""
        return {"samples": latest.drawn}
