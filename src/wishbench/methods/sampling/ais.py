"""Annealed importance sampling (Neal): each chain is a run of its own."""

from typing import Any, ClassVar, Literal

from pydantic import Field

from wishbench.core import options as settings
from wishbench.methods.problem import Problem
from wishbench.methods.proposals.annealing import SingleRuns
from wishbench.methods.sampling.search import SamplingMethod


class Ais(SamplingMethod):
    """An estimate, and a lower bound that holds with probability `1 - delta`.

    A unit of work is one Gibbs sweep, counted over all runs.
    """

    revision = 3
    sampler = SingleRuns
    needs_tables = False
    priority = 40
    trial_options: ClassVar = {"runs": 1, "temperatures": 2}

    class Options(settings.Options):
        runs: int = Field(32, ge=1, le=10**6)
        temperatures: int | None = Field(None, ge=1)
        delta: float = Field(0.05, gt=0, lt=1)
        tolerance: float = Field(0.02, gt=0)
        bound: Literal["markov", "betting"] = settings.added(
            "markov",
            description="betting is tighter once a dozen runs agree, and holds at any time",
        )

    @classmethod
    def entries(cls, problem: Problem) -> list[dict[str, Any]]:
        return [{"bound": "betting", "tolerance": 0.01}]

    @classmethod
    def suits_marginals(cls, problem: Problem) -> bool:
        """`smc` anneals the same chains, and its rows have more even weights."""
        return False
