"""The Cholesky bound as a method: its options, and where it is of use."""

from typing import Any, ClassVar

from pydantic import Field

from wishbench.core import options as settings
from wishbench.methods.problem import Problem
from wishbench.methods.proposals.cholesky import CholeskyLeaves
from wishbench.methods.sampling.search import SamplingMethod

MAX_SPINS = 4000


class Cholesky(SamplingMethod):
    """For pairwise binary models. Both bounds hold together with probability `1 - delta`.

    A unit of work is one evaluation of the bound and its gradient, with its share of sampling.
    """

    revision = 2
    sampler, gives_upper_bound = CholeskyLeaves, True
    needs_tables = False
    priority, prior_weight = 28, 1.0
    trial_options: ClassVar = {"width": 1e-12}

    class Options(settings.Options):
        delta: float = Field(0.05, gt=0, lt=1)
        cuts: bool = Field(True, description="Tighten the bound with triangle cuts")
        splitting: bool = Field(True, description="Split the model on its spins")
        sampling: bool = Field(True, description="Without it, there is only a certain upper bound")
        width: float = Field(1e-3, gt=0, description="Stop once the interval is this narrow")
        memory_gb: float | None = Field(None, gt=0, description="For its matrices and leaves")

    def obstacle(self, problem: Problem) -> str | None:
        return problem.obstacle_for_spins("cholesky", MAX_SPINS)

    def obstacle_for_rows(self, problem: Problem) -> str | None:
        if problem.spins and not problem.spins.is_lossless:
            return "cholesky cannot sample a model with zeros or very negative entries"
        return self.obstacle(problem)

    @classmethod
    def entries(cls, problem: Problem) -> list[dict[str, Any]]:
        """On a sparse model it never comes near mini-buckets."""
        return [{}] if problem.outline.num_factors > 4 * problem.outline.num_variables else []
