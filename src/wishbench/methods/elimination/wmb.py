"""Weighted mini-buckets with moment matching: an upper bound that tightens with the i-bound."""

from typing import Any, ClassVar

from wishbench.methods.elimination.ladder import Ladder, TreeOptions
from wishbench.methods.elimination.pieces.choice import warm_up_pieces
from wishbench.methods.problem import Problem
from wishbench.methods.stepwise import Stepwise
from wishbench.models.ordering import warm_up_orders


class WeightedMiniBuckets(Stepwise):
    """A mini-bucket holds at most `i_bound + 1` variables, so `i_bound` = the width is exact.

    A unit of work is one pass over the final tree.
    """

    revision = 2
    is_random = False
    stops_by_itself = True
    Options = TreeOptions
    search = Ladder
    trial_options: ClassVar = {"i_bound": 1, "orders": 1}

    def warm_up(self) -> None:
        warm_up_orders()
        warm_up_pieces()
        super().warm_up()

    @classmethod
    def entries(cls, problem: Problem) -> list[dict[str, Any]]:
        """None: `wmb_is` climbs the same ladder of trees."""
        return []
