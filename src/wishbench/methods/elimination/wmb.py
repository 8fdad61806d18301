"""Weighted mini-buckets with moment matching: an upper bound that tightens with the i-bound."""

from typing import Any, ClassVar

from wishbench.core.randomness import RandomBits
from wishbench.methods.base import LogZ
from wishbench.methods.elimination.ladder import IBoundSchedule, TreeOptions
from wishbench.methods.elimination.pieces.choice import warm_up_pieces
from wishbench.methods.problem import Problem
from wishbench.methods.proposals.base import Round
from wishbench.methods.steps import Steps
from wishbench.methods.stepwise import Search, Stepwise
from wishbench.models.ordering import warm_up_orders


class _Bounding(Search):
    def steps(self) -> Steps:
        trees = IBoundSchedule(
            self.problem, self.options, self.effort, RandomBits(self.seed), False
        )
        if self.flat.num_factors == 0:
            trees.lower, trees.is_solved = self.flat.below(self.flat.crude_upper()), True
        self._publish(trees)
        for step in () if trees.is_solved else trees.improve():
            assert not isinstance(step, Round)
            if trees.upper != self.found.upper:
                self._publish(trees)
            yield step
        self.refusal = trees.refusal
        self._publish(trees)

    def _publish(self, trees: IBoundSchedule) -> None:
        lower, upper, details = trees.lower, trees.upper, dict(trees.details)
        if trees.is_solved:
            self.found = LogZ(lower / 2 + upper / 2, lower, upper, "deterministic", None, details)
        else:
            reason = "mini-buckets give no lower bound once a bucket is split"
            self.found = LogZ(upper, None, upper, "deterministic", reason, details)


class WeightedMiniBuckets(Stepwise):
    """A mini-bucket holds at most `i_bound + 1` variables, so `i_bound` = the width is exact.

    A unit of work is one pass over the final tree.
    """

    revision = 3
    is_random = False
    stops_by_itself = True
    Options = TreeOptions
    search = _Bounding
    trial_options: ClassVar = {"i_bound": 1, "orders": 1}

    def warm_up(self) -> None:
        warm_up_orders()
        warm_up_pieces()
        super().warm_up()

    @classmethod
    def entries(cls, problem: Problem) -> list[dict[str, Any]]:
        """None: `wmb_is` builds the same trees."""
        return []
