"""Bounds from permanents as a method: its options, and where it is of use."""

from typing import Any

import numpy as np
from pydantic import Field

from wishbench.core import options as settings
from wishbench.methods.problem import Problem
from wishbench.methods.proposals.matching import MAX_ENTRIES, CoverSampler
from wishbench.methods.sampling.search import SamplingMethod

MAX_VALUES, _MANY_VARIABLES = 30_000, 1000


class Matching(SamplingMethod):
    """Both bounds hold together with probability `1 - delta`, wherever it is stopped.

    A unit of work is one sample. With none, the answer is an upper bound that is certain.
    """

    revision = 2
    sampler, gives_upper_bound = CoverSampler, True
    priority, prior_weight = 25, 1.0

    class Options(settings.Options):
        delta: float = Field(0.05, gt=0, lt=1)
        width: float = Field(1e-3, gt=0, description="Stop once the interval is this narrow")
        subset_bits: int = Field(
            16, ge=0, le=16, description="Sum a group exactly if that takes 2^this states or fewer"
        )

    def obstacle(self, problem: Problem) -> str | None:
        flat = problem.flat
        if (values := len(flat.unary)) > MAX_VALUES:
            return f"matching takes at most {MAX_VALUES:,} values, not {values:,}; try wmb_is"
        if not flat.has_zeros:
            return (
                "matching needs variables that must differ, and once the model is simplified "
                "no table has a zero; try wmb_is"
            )
        if (entries := np.count_nonzero(flat.tables)) > MAX_ENTRIES:
            return (
                f"matching takes at most {MAX_ENTRIES:,} entries below their tables' maxima, "
                f"not {entries:,}; try wmb_is"
            )
        return None

    @classmethod
    def entries(cls, problem: Problem) -> list[dict[str, Any]]:
        """It competes only if most variables have a choice of three, and zeros with two others.

        A large sparse model takes long to cover, and its small groups do not beat mini-buckets.
        """
        flat = problem.flat
        if not flat.num_factors or len(flat.unary) > MAX_VALUES or np.median(flat.sizes) < 3:
            return []
        has_zeros = np.minimum.reduceat(flat.tables, flat.table_start[:-1]) == -np.inf
        is_pair = np.diff(flat.edge_start) == 2
        ends = flat.edge_variable[(has_zeros & is_pair)[flat.edge_factor]]
        degree = np.median(np.bincount(ends, minlength=flat.num_variables))
        return [{}] if degree >= (2 if flat.num_variables <= _MANY_VARIABLES else 8) else []
