"""Running a decoder until it is feasible, and projecting it if it never is."""

import math
from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from wishbench.core import options
from wishbench.core.limits import Limits
from wishbench.core.randomness import RandomBits
from wishbench.models.graph import FactorGraph
from wishbench.parity.system import Echelon, ParitySystem
from wishbench.solvers.engine import EngineSolver
from wishbench.solvers.message_passing import kernels
from wishbench.solvers.message_passing.decimation import decimate, least_reliable, most_reliable
from wishbench.solvers.message_passing.iterations import DecoderRun
from wishbench.solvers.message_passing.network import Network
from wishbench.solvers.progress import Progress
from wishbench.solvers.terms import Terms

_ITERATIONS_BETWEEN_DECODINGS = 20
_CLOSED_GAP = 1e-6


class _Schedule(options.Options):
    max_iterations: int = Field(10_000, ge=0, description="Then round and project")
    min_iterations: int = Field(
        100, ge=0, description="Run this long even if a decoding is feasible, and keep the best"
    )


class _DampedSchedule(_Schedule):
    damping: float = Field(0.5, ge=0, lt=1, description="The old message's share of the new one")


class _Decoder(EngineSolver):
    """Section 6.2's procedure. Its unit of work is the iteration: one update of every factor."""

    rule: ClassVar[int]

    @classmethod
    def warm_up(cls) -> None:
        super().warm_up()
        net, nothing = Network.of(Terms.of(FactorGraph((), ()))), np.zeros(0)
        kernels.iterate(net, cls.rule, 0.0, nothing, nothing, np.zeros(0, np.uint8), 0.0, 1, False)
        kernels.dual_bound(net, nothing)

    def prepare(self) -> None:
        super().prepare()
        self._network = Network.of(self.terms)

    def initial_details(self) -> dict[str, Any]:
        return {"iterations": 0, "projected": False}

    def search(
        self,
        system: ParitySystem,
        echelon: Echelon,
        progress: Progress,
        limits: Limits,
        seed: int,
    ) -> dict[str, Any]:
        last = self.options.max_iterations
        last = last if limits.work is None else min(last, limits.work)
        damping = getattr(self.options, "damping", 0.0)
        run = DecoderRun(self._network.with_checks(system), self.rule, damping, progress, last)
        self.advance(run, self.options.min_iterations)
        self.finish(run, last, seed)
        projected = not run.is_feasible and progress.bound > -math.inf
        if projected:
            progress.offer(echelon.project(run.beliefs > 0))
        return {"iterations": progress.work, "projected": projected}

    def advance(self, run: DecoderRun, count: int, until_feasible: bool = False) -> None:
        """Make `count` iterations."""
        while count > 0 and not run.is_over and not (until_feasible and run.is_feasible):
            count -= run.step(count, until_feasible)
            if self.rule == kernels.MPLP:
                dual = kernels.dual_bound(run.net, run.messages)
                run.progress.prove(
                    self.terms.constant + dual if dual >= run.net.floor else -math.inf
                )

    def finish(self, run: DecoderRun, last: int, seed: int) -> None:
        """Go on until a decoding is feasible."""
        self.advance(run, last, until_feasible=True)


class SumProduct(_Decoder):
    """Loopy belief propagation, decoded by each variable's likelier value."""

    Options = _DampedSchedule
    rule = kernels.SUM_PRODUCT


class MaxProduct(_Decoder):
    """Loopy max-product."""

    Options = _DampedSchedule
    rule = kernels.MAX_PRODUCT


class Mplp(_Decoder):
    """Globerson and Jaakkola's coordinate descent on the LP's dual, which is a proven bound."""

    class Options(_Schedule):
        decoding: Literal["global", "local"] = Field(
            "global", description="global fixes variables to break ties; local only rounds beliefs"
        )

    rule = kernels.MPLP
    revision = 2

    def finish(self, run: DecoderRun, last: int, seed: int) -> None:
        """Decode both ways, again and again until one is feasible."""
        if self.options.decoding == "local":
            return super().finish(run, last, seed)
        random, progress = RandomBits(seed), run.progress
        while not run.is_over and progress.value < progress.bound - _CLOSED_GAP:
            for choose in (most_reliable, least_reliable):
                decimate(run, choose, random)
            if run.is_feasible:
                break
            self.advance(run, _ITERATIONS_BETWEEN_DECODINGS)
