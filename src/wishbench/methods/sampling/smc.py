"""Population annealing. Its chains depend on each other, so a whole population is one draw."""

from typing import ClassVar

from pydantic import Field

from wishbench.core import options as settings
from wishbench.methods.proposals.annealing import Populations
from wishbench.methods.sampling.search import SamplingMethod


class Smc(SamplingMethod):
    """An estimate, and a lower bound that holds with probability `1 - delta`, whenever it stops.

    A unit of work is one Gibbs sweep, counted over all chains.
    """

    revision = 2
    sampler = Populations
    needs_tables = False
    priority = 45
    trial_options: ClassVar = {"populations": 1}

    class Options(settings.Options):
        populations: int = Field(4, ge=1, le=10**6, description="Independent ones, in each round")
        chains: int | None = Field(None, ge=1, description="In a population; by default it grows")
        delta: float = Field(0.05, gt=0, lt=1)
        tolerance: float = Field(0.005, gt=0)
        memory_gb: float = Field(1.0, gt=0)
