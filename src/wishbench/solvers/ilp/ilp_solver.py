"""The options and the base class of the integer program's engines."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pydantic import Field

from wishbench.core import options
from wishbench.parity.system import ParitySystem
from wishbench.solvers.engine import EngineSolver
from wishbench.solvers.ilp.encodings import Encoding
from wishbench.solvers.ilp.formulation import Formulation
from wishbench.solvers.progress import Progress


class IlpOptions(options.Options):
    encoding: Encoding = Field(
        "xor", description="Of the XORs; xor is the tuned formulation, and cuts adds parity cuts"
    )
    warm_start: bool | None = Field(
        None, description="Start from a solution of the XORs; by default, only if tuned"
    )
    relaxation_only: bool = Field(False, description="Solve the LP relaxation and stop")


class IlpSolver(EngineSolver):
    """Branch and bound on the integer program. Its unit of work is the node."""

    Options = IlpOptions

    def prepare(self) -> None:
        super().prepare()
        chosen = self.options
        self.formulation = Formulation(self.terms, chosen.encoding, chosen.relaxation_only)
        self.is_tuned_search = self.formulation.is_tuned and not chosen.relaxation_only
        self.warm_start = self.is_tuned_search if chosen.warm_start is None else chosen.warm_start

    def initial_details(self) -> dict[str, Any]:
        return {"warm_start": self.warm_start, "nodes": 0, "lp_bound": None}


def offer_point(point: Sequence[float], system: ParitySystem, progress: Progress) -> None:
    """An engine's values of the model's variables count only if they are a solution."""
    bits = np.rint(point).astype(np.uint8)
    if np.abs(np.array(point) - bits).max() < 1e-4 and system.satisfied_by(bits):
        progress.offer(bits)
