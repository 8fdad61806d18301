"""Importance sampling from weighted mini-buckets (Liu, Fisher and Ihler), after a search."""

from typing import ClassVar

from pydantic import Field

from wishbench.methods.elimination.draws import warm_up_draws
from wishbench.methods.elimination.exact.plan import is_intractable
from wishbench.methods.elimination.ladder import TreeOptions
from wishbench.methods.problem import Problem
from wishbench.methods.proposals.mini_buckets import MiniBuckets
from wishbench.methods.sampling.search import SamplingMethod
from wishbench.models.ordering import warm_up_orders


class WmbSampling(SamplingMethod):
    """Both bounds hold together with probability `1 - delta`, wherever it is stopped.

    A unit of work is one sample, and allows the search one node. Without a time limit, it also
    sizes the tree.
    """

    revision = 3
    sampler, gives_upper_bound = MiniBuckets, True
    priority, prior_weight = 30, 1.0
    trial_options: ClassVar = {"i_bound": 1, "orders": 1}

    class Options(TreeOptions):
        delta: float = Field(0.05, gt=0, lt=1)
        search: bool = Field(True, description="Lower the weights' cap by best-first search")
        width: float = Field(1e-3, gt=0, description="Stop once the interval is this narrow")

    def warm_up(self) -> None:
        warm_up_orders()
        super().warm_up()
        warm_up_draws()

    @classmethod
    def suits_marginals(cls, problem: Problem) -> bool:
        return not (problem.spins and is_intractable(problem))
