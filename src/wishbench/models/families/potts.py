"""Potts glasses on a torus, whose Z is not known."""

import numpy as np
from pydantic import Field

from wishbench.core.randomness import RandomBits
from wishbench.models import spin_glass
from wishbench.models.families.hidden import HidingFamily, HidingOptions
from wishbench.models.graph import Factor, FactorGraph


class Potts(HidingFamily):
    """`size` x `size` variables, numbered by rows. An edge counts its coupling if its ends agree.

    The grid wraps in both directions. Each value of each variable has a field of its own.
    """

    class Options(HidingOptions):
        kind: spin_glass.Kind = "mixed"
        size: int = Field(ge=3, le=500)
        coupling: float = Field(4.0, ge=0, allow_inf_nan=False)
        field: float = Field(0.1, ge=0, allow_inf_nan=False)
        states: int = Field(4, ge=2, le=32, description="The values of each variable")

    def plain(self, seed: int) -> FactorGraph:
        chosen, random = self.options, RandomBits(seed)
        n, states = chosen.size, chosen.states
        edges = [(v, v - v % n + (v + 1) % n) for v in range(n * n)]
        edges += [(v, (v + n) % (n * n)) for v in range(n * n)]
        fields = random.uniform(-chosen.field, chosen.field, n * n * states).reshape(-1, states)
        least = -chosen.coupling if chosen.kind == "mixed" else 0.0
        couplings = random.uniform(least, chosen.coupling, len(edges))
        factors = [Factor((v,), field) for v, field in enumerate(fields)]
        factors += [Factor(e, w * np.eye(states)) for e, w in zip(edges, couplings, strict=True)]
        return FactorGraph((states,) * (n * n), tuple(factors))
